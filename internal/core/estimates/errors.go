package estimates

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// FieldErrors turns a step that corrects the model, and doubts about it, into a relative L2 error of each field.
func (p *Posterior) FieldErrors(correction []float64, doubts [][]float64) (errors []float64, err error) {
	inside := estimatePoints(p.model.Problem)
	for k := range p.model.Problem.Fields {
		quantities := settled(p.model.Problem, k)
		j, err := p.Sensitivity(quantities, inside)
		if err != nil {
			return nil, err
		}
		changes := make([]float64, len(doubts))
		for d, doubt := range doubts {
			changes[d] = floats.Norm(j.Times(doubt), 2)
		}
		errors = append(errors, math.Hypot(floats.Norm(j.Times(correction), 2), numbers.RMS(changes))/p.sizeOf(quantities, inside))
	}
	return errors, nil
}

// sizeOf is the norm that a field's error is relative to. A large offset, as of a temperature in kelvin, must not
// hide an error, and a field that is rightly zero must not inflate one.
func (p *Posterior) sizeOf(quantities []expr.Expr, set points.Set) float64 {
	const least = 1e-3
	values, leaf := slices.Concat(p.model.Evaluate(set, quantities...)...), quantities[0]
	size := numbers.RMS(values)
	if leaf.Index() == "" {
		size = min(size, 4*stat.PopStdDev(values, nil))
	}
	return math.Sqrt(float64(len(values))) * max(size, least*p.scales.Fields[leaf.ID()].Spread*analysis.UnitSize(p.model.Problem, leaf.Index()))
}

// standardErrors are those of the unknowns, in the user's units.
func (p *Posterior) standardErrors() (errors []float64) {
	for k, scale := range p.model.Ansatz.UnknownScales {
		errors = append(errors, scale*math.Sqrt(p.variance(len(p.freedoms)-len(p.model.Problem.Unknowns)+k)))
	}
	return errors
}

// variance is that of the doubts about one parameter, worked out exactly.
func (p *Posterior) variance(column int) float64 {
	unit := make([]float64, len(p.freedoms))
	unit[column] = 1
	inverse, values, total := p.descent(unit), p.Residuals(), 0.0
	for i, influence := range p.Times(inverse) {
		total += influence * influence * values[i] * values[i]
	}
	for i, influence := range inverse {
		total += numbers.Square(influence * p.dampings[i] * p.freedoms[i])
	}
	return total
}

// estimatePoints are those over which an error is estimated.
func estimatePoints(p *problems.Problem) points.Set {
	if p.Settings.Estimate != "data" {
		return residuals.InsidePoints(p)
	}
	var all points.Set
	for _, d := range p.Data {
		all = points.Join(all, points.Set{Coordinates: d.Coordinates})
	}
	return all.Pick(residuals.NewRandom(p, residuals.ScaleStream).Perm(all.Len())[:min(all.Len(), residuals.ProbePoints)])
}

// settled is what the terms can settle of a field: itself, or its first derivatives if only derivatives of it are used
// and it is not alone, as with a pressure or a stream function.
func settled(p *problems.Problem, field int) []expr.Expr {
	var used []expr.Expr
	for _, term := range p.Terms {
		for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			if leaf.ID() == field && !term.Inequality && !slices.Contains(used, leaf) {
				used = append(used, leaf)
			}
		}
	}
	lowest := slices.DeleteFunc(used, func(leaf expr.Expr) bool { return leaf.Index().Order() > 1 })
	if len(lowest) == 0 || slices.Contains(lowest, p.FieldValue(field)) || len(p.Fields) == 1 && len(p.Data) == 0 {
		return []expr.Expr{p.FieldValue(field)}
	}
	return lowest
}
