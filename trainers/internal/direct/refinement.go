package direct

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/core/variational"
)

// usualWork is the arithmetic that a run may spend once its estimate is well within the tolerance: some seconds' worth. Until
// then it may spend mostWork, or what --seconds allows.
const usualWork, mostWork = 1e11, 6e12

const finest stops.Reason = "reached the finest grid that it could afford"

// isAffordable leaves most of the memory to the last grid's factors, and to garbage.
func isAffordable(bytes float64) bool { return bytes < memory.Limit()/3 }

func (r *run) beginPass(grid variational.Grid) {
	was := r.Grid
	r.Grid, r.Pass, r.Growth, r.Earlier, r.passBegan = grid, r.Pass+1, 1, r.Work, time.Now()
	if !r.tryOpen(r.best, r.Best.Scales, warm) {
		r.Grid, r.Stop = was, stops.FoundNoStep
		return
	}
	if !isAffordable(r.search.Bytes) {
		r.Stop = finest
	}
	r.Start = r.search.Objective()
}

// endPass estimates the error from the change since the last pass, and stops the run or begins a pass on a finer grid. It
// returns false if that pass would not end by the deadline.
func (r *run) endPass(solution *variational.Solution, scales variational.Scales, deadline time.Time) bool {
	const mostPasses, safeShare, chance = 60, 0.1, 5
	settings := r.task.Problem.Settings
	errors, unknowns := r.errorsOf(r.best, solution.Model, solution.Tails)
	for k := 0; r.Idle > 0 && k < len(errors); k++ { // changes that have stopped falling are erratic, and one may be small by chance
		errors[k] = max(errors[k], min(r.Best.Errors[k]/2, chance*errors[k]))
	}
	r.judgeMinimum(solution, slices.Max(errors))
	scales.Objective = r.search.Scale // which would grow without end at a pole
	r.best, r.Best = solution.Model, recordOf(solution, scales)
	r.Best.Errors, r.Best.Unknowns = errors, unknowns
	worst := max(slices.Max(errors), r.Optimality.Change)
	isNoise := r.addNoise() && r.Optimality.Change < r.task.Problem.Tolerance()/10
	r.Idle++
	if r.Pass == 1 || worst < 0.9*r.Least {
		r.Idle, r.Least = 0, worst
	}
	finer := r.search.Refined(solution, false)
	growth := float64(finer.Cells()) / float64(r.Grid.Cells())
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
	case r.Work+cost*(r.Work-r.Earlier) > allowed || !isAffordable(cost*r.search.Bytes):
		r.Stop = finest
	default:
		took, isTimed := time.Since(r.passBegan), !r.passBegan.IsZero()
		r.beginPass(finer)
		return !isTimed || cost*took.Seconds() < 1.5*time.Until(deadline).Seconds()
	}
	return true
}

// done is the share of the run that is over, by the work or by the digits that are reached.
func (r *run) done() float64 {
	if r.Best.Errors == nil {
		return 0
	}
	return min(max(r.Work/usualWork, math.Log(r.Least)/math.Log(cmp.Or(r.task.Problem.Settings.Accuracy, 1e-9)), 0), 1)
}
