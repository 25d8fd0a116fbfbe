package dual

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// multipleOfStart gives the form start·exp(rate·t·output) for a lone field whose start spans orders of magnitude, as a
// product over many coordinates does, and the conditions that this form meets. Nearly all of such a field's norm lies
// at points too rare to be drawn, so only its logarithm can be learnt.
//
// The field must keep the sign of its start. By the maximum principle it does if its equation is of first order in time
// and of second in space at most, and if 0 meets every term but the start. Otherwise there is no such form.
func multipleOfStart(profile *analysis.Profile) (field expr.Expr, met []*problems.Term) {
	const manyOrders, rounding = 0.1, 1e-12 // of the RMS
	p, inside := profile.Problem, residuals.InsidePoints(profile.Problem)
	if len(p.Fields) > 1 || p.Fields[0].Min.Exists() && !p.Fields[0].Min.Is(0) || p.Fields[0].Max.Exists() ||
		!analysis.CanMarch(p) || analysis.OrdersInTime(p)[0] != 1 {
		return field, nil
	}
	start, ofStart := homogeneousFrom(profile)
	if ofStart == nil {
		return field, nil
	}
	values := inside.Evaluate(start)[0]
	size := numbers.RMS(values)
	if oneSign := floats.Min(values) > 0 || floats.Max(values) < 0; !oneSign || !(medianSize(values) < manyOrders*size) {
		return field, nil
	}
	met = []*problems.Term{ofStart}
	for _, term := range p.Terms {
		if term.Kind != problems.Condition || term == ofStart || analysis.OrderOf(term) > 0 {
			continue
		}
		if !(numbers.RMS(profile.Probe[term].Evaluate(start)[0]) < rounding*size) {
			return field, nil // the field must fall to 0 on a wall where its start does not
		}
		met = append(met, term)
	}
	t := p.Coordinates[p.Time()]
	exponent := expr.Scale(max(startingRate(p, start, inside), 1/t.Width()), expr.Sub(expr.Coord(p.Time()), expr.Const(t.Min)))
	return expr.Mul(start, expr.Apply(expr.OpExp, expr.Mul(exponent, expr.Output(0, p.Fields[0].Of)))), met
}

// homogeneousFrom finds the one term that 0 does not meet, if that gives the field's value at the start.
func homogeneousFrom(profile *analysis.Profile) (start expr.Expr, ofStart *problems.Term) {
	p := profile.Problem
	for _, term := range p.Terms {
		var atZero []expr.Expr
		for _, row := range term.Rows {
			atZero = append(atZero, expr.Substitute(row, []expr.Expr{expr.Const(0)}, nil))
		}
		if analysis.OrderOf(term) > 2 {
			return start, nil
		}
		if numbers.RMS(residuals.MissesOf(term, slices.Concat(profile.Probe[term].Evaluate(atZero...)...))) == 0 {
			continue
		}
		initial, _ := analysis.IsInitial(p, term)
		slope := expr.Partial(term.Rows[0], p.FieldValue(0))
		if ofStart != nil || !initial || term.Inequality || len(term.Rows) > 1 || analysis.OrderOf(term) > 0 || slope.Op() != expr.OpConst ||
			term.Region.Pieces[0].Filter.Test.Exists() || expr.Uses(atZero[0], expr.OpAbs, expr.OpMin, expr.OpMax, expr.OpSelect, expr.OpColumn) {
			return start, nil
		}
		start, ofStart = analysis.Pinned(expr.Neg(expr.Div(atZero[0], slope)), p.Time(), p.Coordinates[p.Time()].Min), term
	}
	return start, ofStart
}

// startingRate is the usual size of u_t/u at the start, by the equations.
func startingRate(p *problems.Problem, start expr.Expr, inside points.Set) (rate float64) {
	change := expr.Derive(p.FieldValue(0), expr.IndexOf(p.Time()))
	for _, term := range p.Terms {
		if term.Kind == problems.Equation {
			relative := expr.Div(term.Rows[0], expr.Mul(expr.Partial(term.Rows[0], change), p.FieldValue(0)))
			rate = max(rate, numbers.PositiveOr(medianSize(inside.Evaluate(expr.Substitute(relative, []expr.Expr{start}, nil))[0]), 0))
		}
	}
	return rate
}

func medianSize(values []float64) float64 {
	sizes := make([]float64, len(values))
	for i, value := range values {
		sizes[i] = math.Abs(value)
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}
