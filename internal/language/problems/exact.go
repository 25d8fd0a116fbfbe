package problems

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

func (p *Problem) readExact(root *entry) error {
	for _, e := range root.get("exact").list() {
		if l, index := p.lawNamed(e.key); l != nil && index == "" {
			known, err := l.readFormula(e)
			if err != nil {
				return err
			}
			l.Space.Exact = []Named{{l.Name, known}}
			continue
		}
		quantities, err := p.quantity(e.key)
		if err != nil {
			return e.blame(err)
		}
		known, err := p.typedOf(e.value)
		if err != nil {
			return e.blame(err)
		}
		if known.isReal() && len(quantities) == 2 {
			known.im = expr.Const(0)
		}
		if len(known.parts()) != len(quantities) {
			return e.fault("it has %d real parts, and this formula %d; give a real number, a complex one or a vector, as it is", len(quantities), len(known.parts()))
		}
		for k, value := range known.parts() {
			if expr.Uses(value, expr.OpField, expr.OpColumn) {
				return e.fault("a known solution cannot use a field; write it in coordinates and constants")
			}
			name := quantities[k].Name
			if !p.isShared(e.key) {
				name += p.suffix()
			} else if p.current > 1 {
				continue
			}
			p.Exact = append(p.Exact, Named{name, value})
		}
	}
	return nil
}

// quantity reads something that a model gives, and that can be compared with known values. It gives its real parts.
func (p *Problem) quantity(text string) ([]Named, error) {
	v, err := p.typedOf(text)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(v.parts(), func(e expr.Expr) bool {
		return !expr.Uses(e, expr.OpField, expr.OpUnknown) || expr.Uses(e, expr.OpColumn)
	}) {
		return nil, fmt.Errorf("%q is nothing that is learnt; name a field, a definition or a derivative", text)
	}
	return v.named(text), nil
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
