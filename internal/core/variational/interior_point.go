package variational

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/frontal"
)

// Search lowers the merit in stages. Each has a lower barrier than the last, and moves the λ of the equalities.
type Search struct {
	*Programme
	State
	factors  *frontal.Factors
	rounding float64 // of kinks, at the latest evaluation

	// Of each constraint at the latest linearisation: its g, ψ′ and ψ″.
	excesses, forces, stiffnesses []float64
}

// State is all that a search needs to go on. The tags are part of the checkpoint's format.
type State struct {
	X           []float64 `cbor:"x"`
	Before      []float64 `cbor:"before"`      // X at the start of this stage
	Multipliers []float64 `cbor:"multipliers"` // y
	Shifts      []float64 `cbor:"shifts"`      // λ
	Sizes       []float64 `cbor:"sizes"`       // of the rows
	Scale       float64   `cbor:"scale"`       // of the objective
	Barrier     float64   `cbor:"barrier"`     // μ
	Softness    float64   `cbor:"softness"`    // σ
	Enough      float64   `cbor:"enough"`      // the change in a stage that ends the search
	Change      float64   `cbor:"change"`      // in the last stage
	Damping     float64   `cbor:"damping"`     // the latest that was needed
	Caution     float64   `cbor:"caution"`     // the least damping of the next step
	Steps       int       `cbor:"steps"`       // in this stage
	Outcome     Outcome   `cbor:"outcome"`
}

// Outcome is how a search has ended. It is empty until then.
type Outcome string

// The outcomes.
const (
	AtMinimum Outcome = "at a minimum"
	Outgrown  Outcome = "outgrown" // the fields have left their scales far behind
	Stalled   Outcome = "stalled"
)

// NewSearch starts from x. It gives nil if some formula has no value there.
func (pr *Programme) NewSearch(x []float64, barrier, softness, enough float64) *Search {
	s := pr.Resume(State{X: x, Multipliers: make([]float64, pr.multipliers), Shifts: make([]float64, pr.multipliers), Barrier: barrier, Softness: softness, Enough: enough})
	s.evaluate(x)
	s.measureSizes()
	s.resetAnchors()
	if math.IsNaN(s.merit(x)) {
		return nil
	}
	s.measureForces()
	s.constraints(func(_ *site, r *row, from, to int) {
		for k := from; k < to && r.role == inequality; k++ {
			s.Multipliers[k] = min(s.forces[k], 1)
		}
	})
	s.Before = slices.Clone(x)
	return s
}

// Fits tells whether a state from a checkpoint has the sizes of this programme, and values that a search can go on from.
func (pr *Programme) Fits(s State) bool {
	return numbers.AllOfLength(pr.size, s.X, s.Before) && numbers.AllOfLength(pr.multipliers, s.Multipliers, s.Shifts) && len(s.Sizes) == len(pr.rows) &&
		s.Barrier > 0 && s.Softness > 0 && s.Scale > 0 && s.Damping >= 0 && s.Caution >= 0
}

// Resume makes a search that goes on from a state.
func (pr *Programme) Resume(state State) *Search {
	buffers := numbers.Zeros(3, pr.multipliers)
	return &Search{Programme: pr, State: state, factors: pr.plan.NewFactors(), excesses: buffers[0], forces: buffers[1], stiffnesses: buffers[2]}
}

// Step takes one Newton step. It fails only if ctx ends, and the state is then as it was.
func (s *Search) Step(ctx context.Context) error {
	const farthest, mostSteps, precision = 100, 150, 4e-15
	x := slices.Clone(s.X)
	merit := s.merit(x)
	if math.IsNaN(merit) { // it had a value only while its kinks were rounded more
		s.Outcome = Stalled
		return nil
	}
	noise := precision * (1 + math.Abs(merit))
	gradient := s.linearise()
	step, damping, err := s.direction(ctx, gradient)
	if err != nil {
		return err
	}
	if step == nil {
		s.Outcome = Stalled
		return nil
	}
	gain := -linear.Dot(gradient, step)
	negligible := max(s.Barrier/10, noise)
	isSettled := gain <= negligible && s.Caution == 0
	var lower []float64
	if isSettled && damping > 0 {
		lower = s.descendFromSaddle(x, merit-max(negligible, 100*noise))
	}
	s.Caution /= 8
	if s.Caution < leastDamping {
		s.Caution = 0
	}
	hasMoved := true
	if lower != nil {
		s.X, isSettled = lower, false
	} else {
		hasMoved = s.lineSearch(x, step, merit+noise, gain)
	}
	switch {
	case hasMoved || isSettled:
	case gain > 1e4*noise:
		s.Caution = max(100*damping, 1e-4)
	default: // rounding hides what is left to gain
		isSettled = s.Caution == 0
	}
	s.Steps++
	if damping > 0 {
		s.Damping = damping
	}
	switch {
	case s.Reach() > farthest:
		s.Outcome = Outgrown
	case isSettled:
		s.endStage()
	case s.Steps >= mostSteps:
		s.Outcome = Stalled
	}
	return nil
}

// Objective is the sum of the objectives and the data's misfit, where the search stands.
func (s *Search) Objective() float64 {
	s.evaluate(slices.Clone(s.X))
	return s.objective()
}

// Reach is how many times its scale the farthest field or unknown has gone.
func (s *Search) Reach() float64 { return floats.Max(s.lengths(s.X, s.scales.Offsets)) }

const leastDamping, mostDamping = 1e-9, 1e12

// direction damps the Hessian until it is positive definite, and the step is no longer than the fields are large.
// It gives nil if no damping does that.
func (s *Search) direction(ctx context.Context, gradient []float64) (step []float64, damping float64, err error) {
	const rise, fall = 6, 4
	radius := 2 * max(s.Reach(), 1)
	for damping = s.Caution; damping < mostDamping; damping = max(rise*damping, s.Damping/fall, leastDamping) {
		err := s.factor(ctx, damping)
		if errors.Is(err, frontal.ErrIndefinite) {
			continue
		}
		if err != nil {
			return nil, 0, err
		}
		step = s.factors.Solve(gradient)
		floats.Scale(-1, step)
		if s.length(step) <= radius {
			return step, damping, nil
		}
	}
	return nil, 0, nil
}

func (s *Search) factor(ctx context.Context, damping float64) error {
	diagonal := floats.AddScaledTo(make([]float64, s.size), s.metric.shift, damping, s.metric.unknowns)
	return s.factors.Factor(ctx, func(e int, out linear.Matrix) bool { return s.elements[e].fill(out, damping) }, diagonal)
}

// IsConvex tells whether the objective curves up, or not at all, along every change that keeps the equalities. It spoils the factors.
func (s *Search) IsConvex(ctx context.Context) bool {
	const damping = 1e-7
	free := *s
	free.Multipliers = make([]float64, s.multipliers) // which takes the inequalities' stiffness away
	free.evaluate(slices.Clone(s.X))
	free.linearise()
	return free.factor(ctx, damping) == nil
}

func (e element) fill(out linear.Matrix, damping float64) bool {
	g := e.site.groups[e.group]
	if e.isMetric {
		if damping > 0 {
			e.site.addHessian(out, damping, g)
		}
		return damping > 0
	}
	e.site.addHessian(out, 1, g)
	if e.site.sum != nil && e.site.sum.isLifted {
		e.site.addTie(out, g, e.isFirst)
	}
	return true
}

// endStage ends the search if the barrier is low and a whole stage has changed too little to matter. Otherwise it moves the λ
// of the equalities, and lowers the barrier for the next stage.
func (s *Search) endStage() {
	const fall, highestLast, lowest = 30, 1e-7, 1e-14
	const firstShift, lastShift = 5e-5, 1e-7 // two moves of the λ of a term that cannot be met exactly; more would stiffen it
	s.Change = s.length(floats.SubTo(make([]float64, s.size), s.X, s.Before))
	if s.Barrier < lowest || s.Barrier < highestLast && s.Change < s.Enough {
		s.Outcome = AtMinimum
		return
	}
	s.Shifts = slices.Clone(s.Shifts)
	s.evaluate(slices.Clone(s.X))
	s.resetAnchors()
	s.constraints(func(_ *site, r *row, from, to int) {
		if r.role == equality && (r.leastSoftness <= lockSoftness || s.Barrier > lastShift && s.Barrier < firstShift) {
			copy(s.Shifts[from:to], s.Multipliers[from:to])
		}
	})
	s.Barrier, s.Before, s.Steps = s.Barrier/fall, s.X, 0
	s.Softness = min(s.Softness, s.Barrier)
}
