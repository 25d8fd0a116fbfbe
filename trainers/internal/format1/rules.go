package format1

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// These are the decisions that the first release derived again on resuming, as it made them.

// isWarmUp tells whether Adam was only taking the first steps for Gauss-Newton, as on a device without fast float64.
func (m *migration) isWarmUp(statement map[string]string, loss table) bool {
	const mostParameters, mostStreams = 3500, 40
	setting := func(name string) string { return statement["train."+name] }
	if setting("optimizer") != "auto" {
		return setting("optimizer") == "gauss-newton"
	}
	model := m.Model(read[*stored.Model](m, loss, "model"))
	if m.Err != nil || !slices.Contains([]string{"dc-pinn", "pinn", "pinn-ineq"}, setting("method")) || setting("derivatives") == "nested" ||
		setting("precision") == "float32" {
		return false
	}
	if setting("layers") == "[]" {
		return !slices.Equal(model.Ansatz.Networks[0].Hidden, []int{40, 40, 40}) // Adam's own default
	}
	var indices []expr.Index
	for _, term := range m.Problem.Terms {
		for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			indices = append(indices, leaf.Index())
		}
	}
	return model.Ansatz.Size() <= mostParameters && len(networks.Streams(indices)) <= mostStreams
}

// window gives a march's open window, and the names of all its terms.
func (m *migration) window(march table) (_ object, names []string) {
	p, t := m.Problem, m.Problem.Time()
	m.Require(t >= 0 && len(p.Data) == 0, "march")
	if m.Err != nil {
		return nil, nil
	}
	from, length, to := read[float64](m, march, "from"), read[float64](m, march, "length"), p.Coordinates[t].Max
	if from+1.25*length < to {
		to = from + length
	}
	if isFirst := read[table](m, march, "last") == nil; isFirst {
		return object{"to": to, "terms": p.TermNames()}, p.TermNames()
	}
	orders := slices.Repeat([]int{1}, len(p.Fields))
	for _, term := range p.Terms {
		if !isInitial(p, term) {
			names = append(names, term.Name)
		}
		for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			if term.Kind == problems.Equation {
				orders[leaf.ID()] = max(orders[leaf.ID()], len(slices.DeleteFunc(leaf.Index().Coordinates(), func(c int) bool { return c != t })))
			}
		}
	}
	terms, starts := slices.Clone(names), []object{}
	for field := range p.Fields {
		quantity := p.FieldValue(field)
		for order := range orders[field] {
			name := fmt.Sprintf("%s at t = %g", p.LeafName(quantity), from)
			names, starts = append(names, name), append(starts, object{"name": name, "field": field, "order": order})
			quantity = expr.Derive(quantity, expr.IndexOf(t))
		}
	}
	return object{"to": to, "terms": terms, "starts": starts}, names
}

func isInitial(p *problems.Problem, term *problems.Term) bool {
	return !slices.ContainsFunc(term.Region.Pieces, func(piece problems.Piece) bool {
		pin, fixed := piece.Pinned(p.Time())
		return !fixed || !pin.Value.Is(p.Coordinates[p.Time()].Min)
	})
}
