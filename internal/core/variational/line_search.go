package variational

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// lineSearch halves a step until the merit falls enough below a ceiling (Armijo's rule), and moves the multipliers with it. The
// gain is the fall that the whole step promises. It tells whether it has moved.
func (s *Search) lineSearch(x, step []float64, ceiling, gain float64) bool {
	const sufficient, shortest, leastShare = 1e-4, 1e-7, 0.01
	changes := s.along(step)
	var trial []float64
	length := 1.0
	for ; ; length /= 2 {
		if length < shortest {
			return false
		}
		trial = s.trialPoint(x, step, length, ceiling-sufficient*length*gain)
		if trial != nil {
			break
		}
	}
	s.X, s.Multipliers = trial, slices.Clone(s.Multipliers)
	for _, own := range s.sites {
		for _, k := range own.kinks {
			k.follow(s.Multipliers, length)
		}
	}
	s.constraints(func(_ *site, r *row, from, to int) {
		for k := from; k < to; k++ {
			old, aim := s.Multipliers[k], s.forces[k]+s.stiffnesses[k]*changes[k]
			s.Multipliers[k] = old + length*(aim-old)
			if r.role == inequality {
				s.Multipliers[k] = max(aim, s.Multipliers[k], leastShare*old) // it rises at once, to meet what has blocked the step
			}
		}
	})
	return true
}

// trialPoint gives the point at a share of a step if its merit is under a ceiling, or else nil. Where the constraints are curved, it
// first draws the point back to them with the latest factors (second-order corrections).
func (s *Search) trialPoint(x, step []float64, length, ceiling float64) []float64 {
	const mostCorrections = 4
	straight := floats.ScaleTo(make([]float64, s.size), length, step)
	moved, last := straight, math.Inf(1)
	for k := 0; ; k++ {
		trial := floats.AddTo(make([]float64, s.size), x, moved)
		merit := s.merit(trial)
		if merit <= ceiling {
			return trial
		}
		if !s.hasCurvedConstraints || k == mostCorrections || !(merit-ceiling < (last-ceiling)/2) {
			return nil
		}
		// The pushes cause what the constraints have done beyond their linear change.
		pushes := s.along(moved)
		s.constraints(func(_ *site, r *row, from, _ int) {
			for i, value := range r.values {
				pushes[from+i] = s.stiffnesses[from+i] * (value/s.Sizes[r.number] - s.excesses[from+i] - pushes[from+i])
			}
		})
		moved, last = floats.SubTo(make([]float64, s.size), straight, s.factors.Solve(s.gradientOf(0, pushes))), merit
	}
}

// descendFromSaddle finds the direction of least curvature by inverse iteration with the latest factors, and looks along it for a
// point whose merit is under a ceiling. It gives nil if there is none.
func (s *Search) descendFromSaddle(x []float64, ceiling float64) []float64 {
	const iterations, shortest = 25, 1e-3
	random, direction := rand.New(rand.NewPCG(uint64(s.problem.Settings.Seed), uint64(s.Steps))), make([]float64, s.size)
	for v := range direction {
		direction[v] = random.NormFloat64() * math.Sqrt(s.metric.shift[v])
	}
	clear(direction[s.unknowns+len(s.problem.Unknowns):])
	for range iterations {
		direction = s.factors.Solve(direction)
		floats.Scale(1/s.length(direction), direction)
		direction = s.metricTimes(direction)
	}
	direction = s.factors.Solve(direction)
	floats.Scale(1/s.length(direction), direction)
	for length := 1.0; length > shortest; length /= 2 {
		for _, signed := range []float64{length, -length} {
			if trial := s.trialPoint(x, direction, signed, ceiling); trial != nil {
				return trial
			}
		}
	}
	return nil
}
