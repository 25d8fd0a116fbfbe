package analysis

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// HardForms are output transforms, by which conditions hold for any weights. The zero value has none.
type HardForms struct {
	fields map[int]hardForm
	Met    []*problems.Term // the conditions that hold by construction
	Notes  []string         // why the others stay soft
}

// hardForm is onEdges + distance·network, or else the box low + (high - low)·sigmoid(network).
type hardForm struct {
	onEdges, distance expr.Expr
	low, high         expr.Expr
}

// givenValue reads a term as "field = value", with no other field in it.
func givenValue(term *problems.Term) (field int, value expr.Expr, ok bool) {
	slopes := expr.Sensitivities(term.Rows[0], expr.OpField)
	if term.Inequality || term.IsNonlocal() || len(term.Rows) > 1 || len(slopes) != 1 || slopes[0].Leaf.Index() != "" || expr.Uses(slopes[0].Slope, expr.OpField) {
		return 0, expr.Expr{}, false
	}
	field = slopes[0].Leaf.ID()
	atZero := expr.Substitute(term.Rows[0], slices.Repeat([]expr.Expr{expr.Const(0)}, field+1), nil)
	return field, expr.Neg(expr.Div(atZero, slopes[0].Slope)), true
}

// HardForms meets every condition that a transform can, as the hard-constraint methods do.
func (profile *Profile) HardForms() HardForms {
	p, probe := profile.Problem, profile.Probe
	h := HardForms{fields: map[int]hardForm{}}
	taken := map[int][]*problems.Term{}
	for _, term := range p.Terms {
		if term.Kind != problems.Condition || term.Joins {
			continue
		}
		field, _, ok := givenValue(term)
		why := "it does not give the value of one field"
		if ok && p.Settings.Hard == "box" {
			h.widenBox(p, term, probe)
			why = "a box only bounds the field"
		} else if ok {
			var form hardForm
			together := append(slices.Clone(taken[field]), term)
			form, why = distanceForm(p, field, together, probe)
			if why == "" {
				h.fields[field], taken[field], h.Met = form, together, append(h.Met, term)
				continue
			}
		}
		h.Notes = append(h.Notes, fmt.Sprintf("the condition %q stays soft: %s", term.Name, why))
	}
	maps.DeleteFunc(h.fields, func(_ int, form hardForm) bool { return !form.distance.Exists() && form.low == form.high })
	return h
}

// widenBox makes a field's box hold the values that a condition gives it. The field's own bounds come first.
func (h HardForms) widenBox(p *problems.Problem, term *problems.Term, probe residuals.Sample) {
	field, value, _ := givenValue(term)
	values := probe[term].Evaluate(expr.Substitute(value, nil, expr.Constants(p.Starts())))[0]
	low, high := expr.Const(floats.Min(values)), expr.Const(floats.Max(values))
	if old, ok := h.fields[field]; ok {
		low, high = expr.Apply(expr.OpMin, low, old.low), expr.Apply(expr.OpMax, high, old.high)
	}
	if f := p.Fields[field]; !f.Min.Exists() && !f.Max.Exists() && !f.Shape.Exists() {
		h.fields[field] = hardForm{low: low, high: high}
	}
}

// SmoothHardForms gives the hard forms that cannot hurt: every condition on the field is met, and by values with no kink, which
// the transform would carry through the whole domain.
func (profile *Profile) SmoothHardForms() HardForms {
	p, h := profile.Problem, HardForms{fields: map[int]hardForm{}}
	conditions, spoilt := make([][]*problems.Term, len(p.Fields)), make([]bool, len(p.Fields))
	for _, term := range p.Terms {
		if term.Kind != problems.Condition {
			continue
		}
		_, _, isValue := givenValue(term)
		kinked := expr.Uses(term.Rows[0], expr.OpAbs, expr.OpMin, expr.OpMax, expr.OpSelect, expr.OpSqrt, expr.OpLog, expr.OpCall)
		curved := slices.ContainsFunc(term.Region.Pieces, func(piece problems.Piece) bool { return piece.Surface.Exists() })
		for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			conditions[leaf.ID()], spoilt[leaf.ID()] = append(conditions[leaf.ID()], term), spoilt[leaf.ID()] || !isValue || kinked || curved
		}
	}
	for field, own := range conditions {
		if len(own) == 0 || spoilt[field] {
			continue
		}
		if form, why := distanceForm(p, field, own, profile.Probe); why == "" {
			h.fields[field], h.Met = form, append(h.Met, own...)
		}
	}
	return h
}
