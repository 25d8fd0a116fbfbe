package direct

import (
	"cmp"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/core/variational"
	"github.com/dcpinn/dcpinn/models"
)

// usualWork is the arithmetic that a run may spend once its estimate is well within the tolerance: some seconds' worth. Until
// then it may spend mostWork, or what --seconds allows.
const usualWork, mostWork = 1e11, 6e12

func (r *run) beginPass(grid variational.Grid) {
	was := r.Grid
	r.Grid, r.Pass, r.Growth, r.Earlier, r.passBegan = grid, r.Pass+1, 1, r.Work, time.Now()
	if !r.open(r.best, r.Best.Scales, warm) {
		r.Grid, r.Stop = was, stops.FoundNoStep
		return
	}
	r.Start = r.search.Objective()
}

// endPass returns false if it has begun a pass that would not end by the deadline.
func (r *run) endPass(solution *variational.Solution, scales variational.Scales, deadline time.Time) bool {
	const mostPasses, safeShare = 60, 0.1
	settings := r.task.Problem.Settings
	errors, unknowns := r.errorsOf(r.best, solution.Model, solution.Tails)
	for k := 0; r.Idle > 0 && k < len(errors); k++ { // changes that have stopped falling are erratic, and one may be small by chance
		errors[k] = max(errors[k], r.Best.Errors[k]/2)
	}
	r.judgeMinimum(solution, slices.Max(errors))
	scales.Objective = r.search.Scale // which would grow without end at a pole
	r.best, r.Best = solution.Model, recordOf(solution, scales)
	r.Best.Errors, r.Best.Unknowns = errors, unknowns
	worst := max(slices.Max(errors), r.Optimality.Change)
	isNoise := r.addNoise() && r.Optimality.Change < r.task.Problem.Tolerance()/10
	if r.Idle++; r.Pass == 1 || worst < 0.9*r.Least {
		r.Idle, r.Least = 0, worst
	}
	finer := r.search.Refined(solution, false)
	growth := float64(finer.Cells()) / float64(r.Grid.Cells())
	_, bytes := r.search.Work()
	cost, allowed, mostIdle := math.Pow(growth, 1.25), mostWork, 10 // the error at a jump falls by fits and starts
	if worst < safeShare*r.task.Problem.Tolerance() && settings.Accuracy == 0 {
		allowed, mostIdle = usualWork, 3
	} else if settings.Seconds > 0 {
		allowed = math.Inf(1)
	}
	switch {
	case r.Optimality.Free != "" || r.Optimality.Conflict != nil:
		r.Stop = "stopped early"
	case worst < settings.Accuracy:
		r.Stop = stops.AccurateEnough
	case isNoise:
		r.Stop = "reached the limit that the noise in the data sets"
	case worst < 1e-9 || growth == 1:
		r.Stop = stops.Converged
	case r.Idle >= mostIdle || r.Pass >= mostPasses:
		r.Stop = "gained no more from a finer grid"
	case r.Work+cost*(r.Work-r.Earlier) > allowed || cost*bytes > memory.Limit()/3:
		r.Stop = "reached the finest grid that it could afford"
	default:
		took, isTimed := time.Since(r.passBegan), !r.passBegan.IsZero()
		r.beginPass(finer)
		return !isTimed || cost*took.Seconds() < 1.5*time.Until(deadline).Seconds()
	}
	return true
}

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
		o.Free = r.search.Freedom(r.random(len(guesses)))
	}
	if r.Standing++; solution.Violation < p.Tolerance() || solution.Penalty < pressing*r.search.Scale ||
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

// addNoise raises the errors of the best model by what the data leaves uncertain. It tells whether that is nearly all of them.
func (r *run) addNoise() (isAll bool) {
	const lead = 30
	if !r.task.Problem.IsMeasured() {
		return false
	}
	b, isAll := &r.Best, true
	b.Directions = r.search.NoiseResponses(r.random(len(guesses) + 1))
	for k, own := range b.Errors {
		y, noise := estimates.Judged(r.best, r.task.Scales, k), 0.0
		for _, direction := range b.Directions {
			change := models.Model{Problem: r.best.Problem, Ansatz: r.best.Ansatz, Parameters: floats.AddTo(make([]float64, len(direction)), r.best.Parameters, direction)}
			noise = math.Hypot(noise, floats.Distance(slices.Concat(change.Evaluate(y.Points, y.Quantities...)...), slices.Concat(r.best.Evaluate(y.Points, y.Quantities...)...), 2))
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

// errorsOf compares a model with an earlier one. An error is no less than the field's top modes.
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

// done goes by the work, or by the digits that are reached.
func (r *run) done() float64 {
	if r.Best.Errors == nil {
		return 0
	}
	return min(max(r.Work/usualWork, math.Log(r.Least)/math.Log(cmp.Or(r.task.Problem.Settings.Accuracy, 1e-9)), 0), 1)
}
