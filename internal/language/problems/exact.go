package problems

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

func (p *Problem) readExact(root *entry) error {
	for _, e := range root.get("exact").list() {
		if _, err := p.quantity(e.key); err != nil {
			return e.blame(err)
		}
		value, err := p.valueOf(e.value)
		if err == nil && expr.Uses(value, expr.OpField, expr.OpColumn) {
			err = errors.New("a known solution cannot use a field; write it in coordinates and constants")
		}
		if err != nil {
			return e.blame(err)
		}
		p.Exact = append(p.Exact, Named{e.key, value})
	}
	return nil
}

// quantity reads something that a model gives, and that can be compared with known values.
func (p *Problem) quantity(text string) (expr.Expr, error) {
	value, err := p.valueOf(text)
	if err == nil && (!expr.Uses(value, expr.OpField, expr.OpUnknown) || expr.Uses(value, expr.OpColumn)) {
		err = fmt.Errorf("%q is nothing that is learnt; name a field, a definition or a derivative", text)
	}
	return value, err
}

// Known lists the quantities of the exact table, then the first few derivatives of them that each constraint uses, with
// their true values.
func (p *Problem) Known() (quantities []Named, values []expr.Expr) {
	const mostOfATerm = 4
	fields := make([]expr.Expr, len(p.Fields))
	for _, exact := range p.Exact {
		quantity, _ := p.Expression(exact.Name)
		quantities, values = append(quantities, Named{exact.Name, quantity}), append(values, exact.Value)
		if quantity.Op() == expr.OpField && quantity.Index() == "" {
			fields[quantity.ID()] = exact.Value
		}
	}
	for _, term := range p.Terms {
		for k, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			listed := slices.ContainsFunc(quantities, func(q Named) bool { return q.Value == leaf })
			if term.Kind == Constraint && fields[leaf.ID()].Exists() && !listed && k < mostOfATerm {
				quantities, values = append(quantities, Named{p.LeafName(leaf), leaf}), append(values, expr.Substitute(leaf, fields, nil))
			}
		}
	}
	return quantities, values
}
