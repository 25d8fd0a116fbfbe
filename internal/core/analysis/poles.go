package analysis

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Shaped is a row as Gauss-Newton trains it: smoothed if it is a complementarity, and weighed down beside a pole.
func (profile *Profile) Shaped(term *problems.Term, row expr.Expr) expr.Expr {
	return profile.besidePoles(term, profile.Scales.smoothed(term, row))
}

// RowsBesidePoles are a term's rows, weighed down beside any pole of their coefficients.
func (profile *Profile) RowsBesidePoles(term *problems.Term) (rows []expr.Expr) {
	for _, row := range term.Rows {
		rows = append(rows, profile.besidePoles(term, row))
	}
	return rows
}

func (profile *Profile) besidePoles(term *problems.Term, row expr.Expr) expr.Expr {
	if factor, ok := profile.poleFactors()[term]; ok {
		return expr.Mul(factor, row)
	}
	return row
}

// findPoleFactors gives a factor for each equation with a coefficient that is unbounded at a face, as 2/r is at a
// sphere's centre. The few points there would else outweigh all the others, though a miss at them hardly moves the solution.
func (profile *Profile) findPoleFactors() map[*problems.Term]expr.Expr {
	const capped, pole, fewCoordinates = 3, 1e4, 4 // times the median
	p, factors := profile.Problem, map[*problems.Term]expr.Expr{}
	for _, term := range p.Terms {
		if !IsEquation(term) || len(term.Rows) > 1 || len(p.Coordinates) > fewCoordinates {
			continue
		}
		response := expr.Const(0)
		for _, s := range expr.Sensitivities(term.Rows[0], expr.OpField) {
			if !expr.Uses(s.Slope, expr.OpField, expr.OpUnknown, expr.OpColumn) {
				unit := profile.Scales.Fields[s.Leaf.ID()].Spread * UnitSize(p, s.Leaf.Index())
				response = expr.Add(response, expr.Scale(unit, expr.Apply(expr.OpAbs, s.Slope)))
			}
		}
		if !expr.Uses(response, expr.OpCoord) {
			continue
		}
		median := slices.Sorted(slices.Values(profile.Probe[term].Evaluate(response)[0]))[profile.Probe[term].Len()/2]
		if median > 0 && slices.ContainsFunc(nearFaces(p).Evaluate(response)[0], func(value float64) bool { return value > pole*median }) {
			factors[term] = expr.Div(expr.Const(1), expr.Apply(expr.OpMax, expr.Const(1), expr.Scale(1/(capped*median), response)))
		}
	}
	return factors
}

// nearFaces is a few points just inside each face of the box.
func nearFaces(p *problems.Problem) (all points.Set) {
	const each, depth = 4, 1e-9
	inside := residuals.InsidePoints(p)
	for c, coordinate := range p.Coordinates {
		for _, at := range []float64{coordinate.Min + depth*coordinate.Width(), coordinate.Max - depth*coordinate.Width()} {
			all = points.Join(all, inside.Slice(0, min(each, inside.Len())).Moved([]problems.Pin{{Coordinate: c, Value: expr.Const(at)}}, nil))
		}
	}
	return all
}
