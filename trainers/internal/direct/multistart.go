package direct

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/core/variational"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// opening is the barrier and the softness of the penalties that a search begins with. The tags are part of the checkpoint's format.
type opening struct {
	Barrier  float64 `cbor:"barrier"`
	Softness float64 `cbor:"softness"`
}

// A soft opening finds its way round curved constraints, and a firm one is not lured into breaking them. A warm one is for a start
// from the last grid's solution.
var soft, firm, warm, rigid = opening{1e-2, 1e-2}, opening{1e-2, 1e-8}, opening{1e-5, 1e-6}, opening{1e-5, 1e-10}

// guesses has for each attempt the size of the random part of its first guess, in spreads of the fields. The two of a pair have
// opposite signs. The large ones show an objective that has a local minimum but no lower bound.
var guesses = []struct {
	ripple float64
	opening
	steps int // that it may take
}{{0.01, firm, 300}, {-0.3, soft, 200}, {1, firm, 200}, {-1, firm, 200}, {10, firm, 80}, {-10, firm, 80}, {1000, firm, 40}, {-1000, firm, 40}}

// guessed gives a multiple of the scales that the problem's statement suggests. Unknowns and bounded fields get no more than theirs.
func (r *run) guessed(share float64) (s variational.Scales) {
	for k, f := range r.task.Scales.Fields {
		s.Offsets, s.Spreads = append(s.Offsets, f.Offset), append(s.Spreads, share*f.Spread)
		if own := r.task.Problem.Fields[k]; own.Min.Exists() && own.Max.Exists() {
			s.Spreads[k] = min(s.Spreads[k], f.Spread)
		}
	}
	s.Unknowns = floats.ScaleTo(make([]float64, len(r.task.Scales.Unknowns)), min(share, 1), r.task.Scales.Unknowns)
	return s
}

func (r *run) begin() error {
	p := r.task.Problem
	r.Grid, r.Attempt = variational.FirstGrid(p, r.guessed(1).Offsets), -1
	if bytes := variational.NewProgramme(p, r.terms, r.Grid, r.guessed(1), nil).Bytes; !isAffordable(bytes) {
		return p.Fault(0, "the first grid would take %.1f GB of memory, which is too much here; use fewer fields, or --set train.model=network", bytes/1e9)
	}
	if from := r.task.From; from != nil && r.given == nil {
		if from.Ansatz.Patches != nil && len(from.Problem.Objectives) > 0 {
			r.Grid = r.Grid.Toward(from.Ansatz.Patches.Ends())
		}
		r.given = variational.NewProgramme(p, r.terms, r.Grid, r.guessed(1), nil).Imitate(r.task.Guess(), r.task.Starts())
		r.Attempt, r.Growth = 0, 1
		if r.tryOpen(r.given, r.guessed(1), warm) {
			return nil
		}
	}
	if !r.tryNextAttempt() {
		return p.Fault(p.Objectives[0].Line, "the objectives or the terms have no value at any first guess, as with the root or the logarithm of a negative "+
			"number; give a field a min or a max, or a start, as in u = { start = \"1 + x\" }")
	}
	return nil
}

// attempts is the number of first guesses to try. It is 1 if the user has said where to start.
func (r *run) attempts() int {
	if r.given != nil || !slices.ContainsFunc(r.task.Problem.Fields, func(f problems.Field) bool { return !f.Start.Exists() }) {
		return 1
	}
	return len(guesses)
}

// tryNextAttempt begins a search from the next first guess at which every formula has a value, and tells whether there was one.
func (r *run) tryNextAttempt() bool {
	for r.Attempt++; r.Attempt < r.attempts(); r.Attempt++ {
		r.Opened, r.Growth = r.Steps, 1
		if r.tryOpen(r.given, r.guessed(max(math.Abs(guesses[r.Attempt].ripple), 1)), guesses[r.Attempt].opening) {
			return true
		}
	}
	return false
}

// tryOpen begins a search on the present grid, from a model or else from this attempt's guess, and tells whether it could. A
// model's polynomials may stray to where a formula has no value, and are then drawn toward the guess.
func (r *run) tryOpen(from *models.Model, scales variational.Scales, how opening) bool {
	const ofError = 1e-3
	p := r.task.Problem
	pr := variational.NewProgramme(p, r.terms, r.Grid, scales, from)
	enough := []float64{1e-4, 1e-6}[min(r.Pass, 1)]
	if r.Best.Errors != nil {
		enough = min(enough, ofError*r.Least)
	}
	ripple := min(max(guesses[r.Attempt].ripple, -1), 1) // as the scales of a far guess are larger
	for _, share := range []float64{0, 1e-4, 1e-2, 0.1, 1} {
		x := pr.Guess(ripple*(1-share), r.random(r.Attempt/2))
		if from != nil {
			floats.Scale(share, x)
			floats.AddScaled(x, 1-share, pr.Interpolate(from))
		}
		if search := pr.NewSearch(x, how.Barrier, how.Softness, enough); search != nil {
			r.search, r.origin, r.Now, r.Opening = search, from, scales, how
			return true
		}
	}
	return false
}

// conclude acts on a search that has ended. It returns false if the next would not end by the deadline.
func (r *run) conclude(deadline time.Time) bool {
	const leastShare = 1e-3
	solution, scales, outcome := r.search.Solution(), r.search.Rescaled(r.guessed(leastShare)), r.search.Outcome
	isHandled := r.retry(solution, scales)
	switch {
	case isHandled:
	case r.Pass == 0:
		r.endAttempt(solution, scales)
	case outcome == variational.AtMinimum:
		return r.endPass(solution, scales, deadline)
	default:
		r.Stop = stops.FoundNoStep
	}
	return true
}

// retry searches the same grid again if the scales or the opening of the last search were at fault. It tells whether it has
// begun another search, or has stopped the run at an objective with no lower bound.
func (r *run) retry(solution *variational.Solution, scales variational.Scales) bool {
	switch outcome := r.search.Outcome; {
	case outcome == variational.Outgrown:
		return r.followGrowth(solution, scales)
	case outcome == variational.Stalled && r.Opening == warm:
		return r.tryOpen(r.origin, r.Now, firm)
	case outcome == variational.AtMinimum && r.Pass == 0 && r.best != nil && r.improves(solution) && isFarBelow(scales, r.Now):
		return r.tryOpen(solution.Model, scales, firm)
	}
	return false
}

func (r *run) random(stream int) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(r.task.Problem.Settings.Seed), uint64(stream)))
}

// broken is the violation, relative to a term's size, past which a search has not met the terms.
const broken = 1e-2

// followGrowth goes on from fields that have left their scales behind, or tells that it cannot. If they broke the terms to get
// there, the penalty was too soft. If not, their scales were too small, or they will grow for ever.
func (r *run) followGrowth(solution *variational.Solution, scales variational.Scales) bool {
	const endless = 1e9
	reach := r.search.Reach()
	if r.Opening == soft {
		return r.tryOpen(r.origin, r.Now, firm)
	}
	if solution.Violation > broken/10*reach {
		return r.Opening != rigid && r.tryOpen(r.origin, r.Now, rigid)
	}
	r.Opened = r.Steps
	r.Growth *= reach
	if r.Growth > endless {
		if solution.Penalty > broken*math.Abs(solution.Objective) { // so it is what is left of the violation that pays
			return false
		}
		r.Stop, r.best, r.Best, r.Idle = "followed the objective down", solution.Model, recordOf(solution, scales), 0
		r.Optimality.Runaway, r.Optimality.IsUnbounded = r.search.Farthest(), r.Fall-solution.Objective > 1e-3*math.Abs(solution.Objective) && solution.Objective < 0
		return true
	}
	r.Fall = solution.Objective
	return r.tryOpen(solution.Model, scales, r.Opening)
}

// isFarBelow tells scales that a search has overrated. Its terms may then hold too loosely for its objective to be believed.
func isFarBelow(found, used variational.Scales) bool {
	const far = 5
	return floats.Max(floats.DivTo(make([]float64, len(used.Spreads)), used.Spreads, found.Spreads)) > far
}

// improves tells an attempt that meets the terms better than the best, or as well and with a lower objective.
func (r *run) improves(solution *variational.Solution) bool {
	const tie = 1e-5
	return solution.Violation < r.Best.Violation/2 && r.Best.Violation > broken ||
		solution.Violation < max(broken, 2*r.Best.Violation) && solution.Objective < r.Best.Objective-tie*r.search.Scale
}

// endAttempt keeps an attempt if it is the best so far, and begins the next, or else the first pass. A convex problem needs
// only one attempt.
func (r *run) endAttempt(solution *variational.Solution, scales variational.Scales) {
	if r.search.Outcome != variational.AtMinimum {
		solution.Violation++
	}
	if r.best == nil || r.search.Outcome == variational.AtMinimum && r.improves(solution) {
		r.best, r.Best = solution.Model, recordOf(solution, scales)
		if r.search.Outcome == variational.AtMinimum { // or else it may have no factors
			r.Optimality.Free = r.search.FindFree(r.random(len(guesses)))
		}
	}
	r.Optimality.IsGlobal = r.Attempt == 0 && r.search.Outcome == variational.AtMinimum && analysis.IsQuadratic(r.task.Problem) &&
		r.search.IsConvex(r.task.Context)
	if !r.Optimality.IsGlobal && r.tryNextAttempt() {
		return
	}
	r.Attempt = 0
	r.beginPass(r.search.Refined(solution, true))
}
