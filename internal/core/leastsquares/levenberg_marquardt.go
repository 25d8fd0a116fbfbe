package leastsquares

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// Problem is a sum of squares. An E is its evaluation for some parameters, in whatever form suits it.
type Problem[E any] interface {
	Evaluate(parameters []float64) E
	// Cost is the sum of the squared residuals.
	Cost(E) float64
	// Linearise may reuse the memory of what it returned before.
	Linearise(parameters []float64, at E) (Local[E], error)
}

// Local is the linearisation of a Problem. It may leave out residuals that are 0 for all parameters nearby.
type Local[E any] interface {
	Linearisation
	// ResidualsIn gives the same rows in an evaluation for other parameters.
	ResidualsIn(E) []float64
	// Widen takes in the rows that were left out and are not 0 in a trial, if they add at least so much to its cost.
	// It tells whether it did.
	Widen(trial E, cost float64) (bool, error)
}

// LevenbergMarquardt is the method of that name, with geodesic acceleration (Transtrum and Sethna, 2012). Its fields are
// its whole state, and the caller may change them between steps.
type LevenbergMarquardt[E any] struct {
	Parameters []float64
	Current    E // the evaluation at Parameters
	Damping    float64
	// Bounds limit the last parameters. Those also move in proportion to their size, and have no ridge.
	Bounds Bounds
	// Ridge times the square of each other parameter is added to the cost.
	Ridge float64
	// Ridges, unless it is nil, adds to that for each of those parameters.
	Ridges []float64
	// Signs, unless it is nil, holds the sign that each parameter keeps, or 0 for one that is free.
	Signs []int
}

// Outcome says how a step went.
type Outcome int

// The outcomes.
const (
	Improved  Outcome = iota
	Stuck             // no step lowers the cost
	NotFinite         // the cost or its gradient is NaN or infinite
)

// Cost is that of the present parameters, with the ridge.
func (l *LevenbergMarquardt[E]) Cost(p Problem[E]) float64 {
	return l.costAt(p, l.Parameters, l.Current)
}

func (l *LevenbergMarquardt[E]) costAt(p Problem[E], parameters []float64, at E) float64 {
	free := parameters[:l.unbounded()]
	cost := p.Cost(at) + l.Ridge*floats.Dot(free, free)
	for i, ridge := range l.Ridges {
		cost += ridge * free[i] * free[i]
	}
	return cost
}

func (l *LevenbergMarquardt[E]) unbounded() int { return len(l.Parameters) - len(l.Bounds) }

// search looks for one step, from one linearisation.
type search[E any] struct {
	*LevenbergMarquardt[E]
	problem   Problem[E]
	local     Local[E]
	cost      float64
	gradient  []float64
	widenings int
}

// Step raises the damping until a step lowers the cost, takes that step, and lowers the damping.
func (l *LevenbergMarquardt[E]) Step(p Problem[E]) (Outcome, error) {
	const roundingLevel, mostDamping = 1e-17, 1e6 // of the largest diagonal element
	local, err := p.Linearise(l.Parameters, l.Current)
	if err != nil {
		return Stuck, err
	}
	s := &search[E]{LevenbergMarquardt: l, problem: p, local: local, cost: l.Cost(p), gradient: local.TransposedTimes(local.Residuals())}
	floats.AddScaled(s.gradient[:l.unbounded()], l.Ridge, l.Parameters[:l.unbounded()])
	for i, ridge := range l.Ridges {
		s.gradient[i] += ridge * l.Parameters[i]
	}
	if !numbers.IsFinite(s.cost + floats.Sum(s.gradient)) {
		return NotFinite, nil
	}
	largest := Largest(local)
	l.Damping = max(l.Damping, roundingLevel*largest)
	growth, relief := 2.0, 3.0
	for l.Damping < mostDamping*largest {
		taken, err := s.try()
		if taken || err != nil {
			l.Damping /= relief
			return Improved, err
		}
		l.Damping, growth, relief = l.Damping*growth, growth*1.25, 1.5
	}
	l.Damping = 1e-6 * largest
	return Stuck, nil
}

// try takes the step for the present damping, if that lowers the cost.
func (s *search[E]) try() (bool, error) {
	const mostWidenings = 3
	velocity, descent := s.withinSigns(s.dampings())
	if velocity == nil {
		return false, nil
	}
	trial := s.accelerated(velocity, descent)
	if trial == nil {
		return false, nil
	}
	there := s.problem.Evaluate(trial)
	rise := s.costAt(s.problem, trial, there) - s.cost
	if rise < 0 {
		s.Parameters, s.Current = trial, there
		return true, nil
	}
	if s.widenings == mostWidenings {
		return false, nil
	}
	// If rows that were left out are what spoilt the step, a shorter one would only creep up to where they begin.
	// Instead they join the linear model, which then keeps them where they are.
	widened, err := s.local.Widen(there, rise)
	if !widened {
		return false, err
	}
	s.widenings++
	return s.try()
}

// held is a damping that keeps a parameter still.
const held = 1e100

// dampings gives each parameter's, and holds one still that is pressed against a bound.
func (s *search[E]) dampings() []float64 {
	dampings := slices.Repeat([]float64{s.Damping + s.Ridge}, len(s.Parameters))
	floats.Add(dampings[:len(s.Ridges)], s.Ridges)
	for k, bounds := range s.Bounds {
		i := s.unbounded() + k
		dampings[i] = s.Damping / max(1, s.Parameters[i]*s.Parameters[i])
		if bounds.Blocks(s.Parameters[i], s.gradient[i]) {
			dampings[i] = held
		}
	}
	return dampings
}

// moved is the parameters plus length·direction, kept within their bounds.
func (s *search[E]) moved(length float64, direction []float64) []float64 {
	there := s.Bounds.Clamp(floats.AddScaledTo(make([]float64, len(direction)), s.Parameters, length, direction))
	KeepSigns(there, s.Signs)
	return there
}

// accelerated gives the parameters after a step that is corrected for the residuals' curvature along it. It is nil if
// that curvature is too strong.
func (s *search[E]) accelerated(velocity []float64, descent Descent) []float64 {
	const probe, mostBending = 0.1, 2
	ahead, curvature := s.local.ResidualsIn(s.problem.Evaluate(s.moved(probe, velocity))), s.local.Times(velocity)
	for i, here := range s.local.Residuals() {
		curvature[i] = 2 / probe * ((ahead[i]-here)/probe - curvature[i])
	}
	acceleration := descent(s.local.TransposedTimes(curvature))
	if size := floats.Norm(acceleration, 2); math.IsNaN(size) || size > mostBending*floats.Norm(velocity, 2) {
		if s.Damping < Largest(s.local) {
			return nil
		}
		clear(acceleration) // at a kink the curvature stays strong however short the step
	}
	return s.moved(1, floats.AddScaledTo(slices.Clone(velocity), velocity, 0.5, acceleration))
}
