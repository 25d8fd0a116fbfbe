package patches

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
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

// schedule gives the degree and the tolerance of each pass. The tolerance is the roughness that a patch may keep. It falls
// about as fast as a smooth solution's roughness does with the degree, so a later pass splits mainly where the solution is
// singular.
type schedule struct {
	degree, rise       float64
	inTime, riseInTime float64 // of a march
	digits, gained     float64
}

// scheduleFor rises more slowly where a patch's matrix grows faster with the degree. A window's cost grows with the cube of
// its degree in time, so with two coordinates of space that is kept low.
func scheduleFor(p *problems.Problem, marches bool) schedule {
	s := schedule{8, 3, 8, 3, 3.2, 2.4}
	switch {
	case len(p.Coordinates) == 3 && marches:
		s = schedule{6, 1, 2.5, 0.5, 2, 0.65}
	case len(p.Coordinates) == 3:
		s = schedule{4, 1, 0, 0, 2, 0.65}
	case len(p.Coordinates) == 2 && len(p.Fields) > 1:
		s = schedule{6, 2, 6, 2, 1.6, 1.6}
	}
	for _, term := range p.Terms {
		s.degree = max(s.degree, float64(expr.Order(term.Rows...)+2))
		if marches {
			s.inTime = max(s.inTime, float64(2*analysis.OrderAlong(p.Time(), expr.Leaves(expr.OpField, term.Rows...)...)))
		}
	}
	return s
}

func (r *run) degrees() (degrees legendre.Orders) {
	for c := range r.task.Problem.Coordinates {
		first, rise := r.schedule.degree, r.schedule.rise
		if c == r.time {
			first, rise = r.schedule.inTime, r.schedule.riseInTime
		}
		degrees[c] = int(first + rise*r.level())
	}
	return degrees
}

func (r *run) tolerance() float64 {
	return math.Pow(10, -r.schedule.digits-r.schedule.gained*r.level())
}

// level is how far the schedule has come, in whole strides.
func (r *run) level() float64 { return float64(r.Pass) - r.Behind }

// passStride is the share of the schedule's rise that a pass takes.
func (r *run) passStride() float64 { return math.Exp2(-float64(r.Halvings)) }

// easePass halves the stride if a march is on its way to cost tens of times the last, as where a kink moves through the
// domain, and tells whether it did. The pass must then begin again.
func (r *run) easePass(marched float64) bool {
	const spent, foreseen, fewestDigits, slight = 10, 50, 0.5, 2e9
	work := r.Work - r.WorkBefore
	if r.previous == nil || r.schedule.gained*r.passStride()/2 < fewestDigits || work < max(spent*r.LastWork, slight) || work < marched*foreseen*r.LastWork {
		return false
	}
	r.Halvings++
	r.Behind, r.WorkBefore, r.Tally = r.Behind+r.passStride(), r.Work, r.newTally()
	return true
}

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
	rest := r.system.Rest(r.degrees())
	r.best = r.system.Model(rest)
	if r.time >= 0 {
		r.marchOn(rest)
		return
	}
	r.moveTo(r.system.Prepare(rest))
	r.anchor = r.mesh
}

// powerOfTwo rounds a scale, so that a change in it seldom changes a matrix.
func powerOfTwo(scale float64) float64 { return math.Exp2(math.Round(math.Log2(scale))) }

// leastShare is that of a field's root mean square which its scale keeps.
const leastShare = 1e-3

// leastScale is the share of its guessed size which it keeps.
func (r *run) leastScale() float64 {
	if r.time >= 0 && len(r.task.Problem.Coordinates) == 1 {
		return 1e-60
	}
	return 1e-12
}

// sizes tells how far each field of a solution is from rest, or from 0 if that is nearer.
func (r *run) sizes(s *solved, coefficients []float64) []float64 {
	means, squares := s.Moments(coefficients)
	for f, guess := range r.task.Scales.Fields {
		away := math.Sqrt(max(squares[f]-2*means[f]*guess.Offset+guess.Offset*guess.Offset, 0))
		means[f] = max(min(away, math.Sqrt(squares[f])), leastShare*math.Sqrt(squares[f]), r.leastScale()*guess.Spread)
	}
	return means
}

// endPass takes the best model to be that of a whole pass, and stops the run or counts the next.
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
