package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/variational"
	"github.com/dcpinn/dcpinn/models"
)

// judgeMinimum compares a pass with the one before. Linear terms that are broken just as much on three grids cannot hold together,
// as a stiff penalty has found their least violation on each.
func (r *run) judgeMinimum(solution *variational.Solution, change float64) {
	const same, far, pressing, steady = 0.02, 0.5, 10, 0.8
	p, o := r.task.Problem, &r.Optimality
	earlier := o.Change
	// A fall that this pass's quadrature takes away and its search wins back is no true one.
	o.Change = max(math.Abs(solution.Objective-r.Best.Objective), r.Start-solution.Objective) / r.search.Scale
	o.IsSteady = r.Pass > 1 && o.Change > steady*earlier
	if r.Pass == 1 && (o.Free == "" || change < far) { // a model that has slid off bears the first grid out
		o.Free = r.search.FindFree(r.random(len(guesses)))
	}
	r.Standing++
	if solution.Violation < p.Tolerance() || solution.Penalty < pressing*r.search.Scale ||
		math.Abs(solution.Violation/r.Best.Violation-1) > same {
		r.Standing = 0
	}
	if r.Standing >= 2 && analysis.HasLinearTerms(p) {
		o.Conflict = solution.Broken
	}
	if solution.Violation > p.Tolerance() {
		o.Free = ""
	}
}

// addNoise adds to the errors of the best model what the noise in the data leaves uncertain. It tells whether the noise makes
// up nearly all of every field's error.
func (r *run) addNoise() (isAll bool) {
	const lead = 30
	if !r.task.Problem.IsMeasured() {
		return false
	}
	b, isAll := &r.Best, true
	b.Directions = r.search.NoiseResponses(r.random(len(guesses) + 1))
	for k, own := range b.Errors {
		y, noise := estimates.Judged(r.best, r.task.Scales, k), 0.0
		best := slices.Concat(r.best.Evaluate(y.Points, y.Quantities...)...)
		for _, direction := range b.Directions {
			moved := models.Model{Problem: r.best.Problem, Ansatz: r.best.Ansatz, Parameters: floats.AddTo(make([]float64, len(direction)), r.best.Parameters, direction)}
			noise = math.Hypot(noise, floats.Distance(slices.Concat(moved.Evaluate(y.Points, y.Quantities...)...), best, 2))
		}
		noise /= y.Size * math.Sqrt(float64(y.Points.Len()*len(y.Quantities)))
		b.Errors[k], isAll = math.Hypot(own, noise), isAll && lead*own < noise
	}
	for _, direction := range b.Directions {
		for k, change := range direction[len(direction)-len(b.Unknowns):] {
			b.Unknowns[k] = math.Hypot(b.Unknowns[k], change)
		}
	}
	return isAll
}

// errorsOf gives the change from an earlier model: relative for each field, and absolute for each unknown. A field's is no less
// than the size of its top modes.
func (r *run) errorsOf(earlier, later *models.Model, tails []float64) (fields, unknowns []float64) {
	for k := range r.task.Problem.Fields {
		y := estimates.Judged(later, r.task.Scales, k)
		change := r.search.Distance(earlier, later, k, y.Quantities)
		if y.Quantities[0].Index() == "" {
			change = max(change, tails[k])
		}
		fields = append(fields, max(change/y.Size, min(r.search.Change, r.search.Enough)))
	}
	for k, value := range earlier.Unknowns() {
		unknowns = append(unknowns, math.Abs(value-later.Unknowns()[k]))
	}
	return fields, unknowns
}
