package patches

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/stops"
)

// The reasons for which only patches stop.
const (
	outOfMemory   stops.Reason = "split its patches as far as the memory allows"
	gainedNothing stops.Reason = "gained nothing from finer patches"
	workedLong    stops.Reason = "did as much work as it does without a limit on the seconds"
)

const (
	finestTolerance = 1e-10 // a pass that is this fine is the last
	usualAccuracy   = 1e-9  // unless the settings ask for another
)

func (r *run) done() float64 {
	return min(math.Log(r.tolerance())/math.Log(finestTolerance), 1) * float64(r.Pass) / float64(r.Pass+1)
}

// begin sets up the first pass.
func (r *run) begin() {
	r.Strength, r.Reached, r.Tally = 1, -1, r.newTally()
	// A field that grows from 0 is judged by its own size. In space that would chase every thin layer at the start.
	floor := 0.01
	if len(r.task.Problem.Coordinates) == 1 {
		floor = r.leastScale()
	}
	for _, f := range r.task.Scales.Fields {
		r.Scales, r.Floors = append(r.Scales, powerOfTwo(f.Spread)), append(r.Floors, floor*f.Spread)
	}
	rest := r.firstMesh()
	r.best = r.system.Model(rest)
	if r.guide != nil {
		r.best = r.system.Model(r.guide...)
	}
	if r.time >= 0 {
		r.marchOn(rest)
		return
	}
	r.moveTo(r.system.Prepare(rest))
	r.anchor = r.mesh
	if r.task.From != nil { // continuation starts from rest
		r.anchor = r.system.AtRest(r.mesh)
	}
}

// endPass takes the best model to be that of a whole pass. It estimates the error, and stops the run or goes on to the next
// pass.
func (r *run) endPass() {
	asked := r.task.Problem.Settings.Accuracy
	isFinished, isStuck := false, false
	if r.previous != nil || r.time < 0 { // one march cannot tell how its errors grow
		r.Errors, r.StandardErrors = r.errors(r.Tally, r.Changes)
	}
	if r.previous != nil {
		isFinished = r.Tally.isWithin(r.Errors, cmp.Or(asked, usualAccuracy)) || len(r.task.Problem.Data) > 0 && r.Tally.isNoise()
		// A march may be chaotic, and so have no digit right until its passes are fine.
		isStuck = r.time < 0 && !r.isWithin(r.task.Problem.Tolerance()) && !r.Tally.gainsOn(r.Changes)
		r.Changes = r.Tally.Changes
	}
	r.previous, r.Tally, r.Orthogonal = r.best, r.newTally(), false
	switch {
	case isFinished && asked > 0 && r.isWithin(asked):
		r.Stop = stops.AccurateEnough
	case isFinished || r.tolerance() < finestTolerance:
		r.Stop = stops.Converged
	case isStuck:
		r.Stop = gainedNothing
	default:
		r.Pass, r.Behind = r.Pass+1, r.Behind+1-r.passStride()
		r.LastWork, r.WorkBefore = r.Work-r.WorkBefore, r.Work
	}
}

func (r *run) isWithin(accuracy float64) bool {
	return r.Errors != nil && numbers.IsFinite(slices.Max(r.Errors)) && slices.Max(r.Errors) <= accuracy
}

// hasWorkedEnough ends a run that has no limit on its seconds: after about twenty of them if the problem is solved, and
// five times later if not. It counts operations, so that the result does not depend on the machine's speed.
func (r *run) hasWorkedEnough() bool {
	const enough = 3e11
	p := r.task.Problem
	return p.Settings.Seconds == 0 && (r.Work > 5*enough || r.Work > enough && p.Settings.Accuracy == 0 && r.isWithin(p.Tolerance()))
}
