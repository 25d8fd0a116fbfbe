package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// The merit is the objective plus the mean of a penalty ψ(g) of each constraint g, all over their sizes:
//
//	an equality:    ψ = λ·g + g²/2σ                         the augmented Lagrangian
//	an inequality:  ψ = min over s of (g + s)²/2σ - μ·ln s  a barrier that is defined on both sides
//
// Newton's method takes its exact gradient. The Hessian takes multipliers y that are carried from step to step in place of ψ′.
// That makes it the primal-dual method, whose steps stay long as μ and σ fall.

const (
	lockSoftness = 1e-6 // the least of an equality at more points than it can meet. A stiffer one would lock the fields there.
	mildSoftness = 100  // of a stabiliser
	// slackCost keeps the barrier from driving off a field that nothing else holds.
	slackCost = 0.1
)

func (s *Search) softness(own *site, r *row, i int) float64 {
	return max(s.Softness, r.leastSoftness, own.softest[i])
}

// slack is the s that is best for an inequality.
func slack(g, softness, barrier float64) float64 {
	root := math.Sqrt(g*g + 4*softness*barrier)
	if g > 0 {
		return 2 * softness * barrier / (root + g)
	}
	return (root - g) / 2
}

// evaluate works out every row at x, and writes the integrals into x.
func (s *Search) evaluate(x []float64) {
	const leastRounding = 1e-8
	s.rounding = max(s.Barrier, leastRounding)
	for _, own := range s.sites {
		own.gather(x, own.inputs)
		own.evaluate(own.inputs, s.rounding)
		if in := own.sum; in != nil {
			clear(x[in.first:][:2*in.count])
			for _, g := range own.groups {
				x[in.variable(g.parent)] += linear.Dot(own.weights[g.from:g.to], own.rows[0].values[g.from:g.to])
			}
		}
	}
}

// objective is the sum of the objectives and the data's misfit at the latest evaluation, in the user's units.
func (s *Search) objective() (total float64) {
	for _, own := range s.sites {
		for _, r := range own.rows {
			if r.role == cost {
				total += linear.Dot(own.weights, r.values)
			}
		}
	}
	return total
}

// constraints calls visit for each row that is a constraint, with the range of its multipliers.
func (s *Search) constraints(visit func(own *site, r *row, from, to int)) {
	for _, own := range s.sites {
		for _, r := range own.rows {
			if r.role.isConstraint() {
				visit(own, r, r.first, r.first+len(own.weights))
			}
		}
	}
}

// merit evaluates every row at x, and gives the merit there. That is NaN where a formula has no value.
func (s *Search) merit(x []float64) float64 {
	s.evaluate(x)
	penalty := 0.0
	s.constraints(func(own *site, r *row, from, _ int) {
		for i, value := range r.values {
			g, softness := value/s.Sizes[r.number], s.softness(own, r, i)
			if r.role != inequality {
				penalty += own.weights[i] * g * (s.Shifts[from+i] + g/(2*softness))
				continue
			}
			room := slack(g, softness, s.Barrier)
			penalty += own.weights[i] * (softness*numbers.Square(s.Barrier/room)/2 - s.Barrier*(math.Log(room)+slackCost*g))
		}
	})
	if total := s.objective()/s.Scale + penalty; numbers.IsFinite(total) {
		return total
	}
	return math.NaN()
}

// measureForces sets each ψ′ from the latest evaluation, and the ψ″ that goes with the carried multipliers.
func (s *Search) measureForces() {
	s.constraints(func(own *site, r *row, from, _ int) {
		for i, value := range r.values {
			g, softness, k := value/s.Sizes[r.number], s.softness(own, r, i), from+i
			s.excesses[k], s.forces[k], s.stiffnesses[k] = g, s.Shifts[k]+g/softness, 1/softness
			if r.role == inequality {
				room := slack(g, softness, s.Barrier)
				s.forces[k], s.stiffnesses[k] = s.Barrier/room, s.Multipliers[k]/(room+softness*s.Multipliers[k])
			}
		}
	})
}

// gradientOf gives the gradient of a multiple of the objective plus the constraints times some forces. It visits the sites backward,
// so that the slope by an integral is known when its body is reached.
func (s *Search) gradientOf(ofObjective float64, forces []float64) []float64 {
	gradient := make([]float64, s.size)
	for _, own := range slices.Backward(s.sites) {
		s.setFactors(own, ofObjective, forces, gradient)
		own.addGradient(gradient)
	}
	return gradient
}

// setLagrangianFactors gives every row its factors in the Lagrangian, with the carried multipliers. Of the gradient, that needs
// only the slopes by the integrals.
func (s *Search) setLagrangianFactors() {
	gradient := make([]float64, s.size)
	for _, own := range slices.Backward(s.sites) {
		s.setFactors(own, 1, s.Multipliers, gradient)
		if own.readsIntegral() {
			own.addGradient(gradient)
		}
	}
}

// setFactors sets the factors of one site's rows. The body of an integral takes its factor out of the gradient so far.
func (s *Search) setFactors(own *site, ofObjective float64, forces, gradient []float64) {
	for _, r := range own.rows {
		switch r.role {
		case cost:
			floats.ScaleTo(r.factors, ofObjective/s.Scale, own.weights)
		case summand:
			for _, g := range own.groups {
				floats.ScaleTo(r.factors[g.from:g.to], gradient[own.sum.variable(g.parent)], own.weights[g.from:g.to])
			}
			clear(gradient[own.sum.first:][:2*own.sum.count])
		case watched:
		default:
			linear.Multiply(r.factors, own.weights, forces[r.first:][:len(r.factors)])
			floats.Scale(1/s.Sizes[r.number], r.factors)
		}
	}
}

// differentiate must follow an evaluation. It gives every row its derivatives there, and its factors in the Lagrangian.
func (s *Search) differentiate() {
	for _, own := range s.sites {
		own.differentiate(own.inputs, s.rounding, s.Multipliers)
	}
	s.setLagrangianFactors()
}

// linearise must follow an evaluation. It gives the merit's gradient, and leaves the Hessian in the sites.
func (s *Search) linearise() []float64 {
	s.differentiate()
	s.measureForces()
	for _, own := range s.sites {
		for _, curvature := range own.curvatures {
			clear(curvature)
		}
		for _, r := range own.rows {
			for j, p := range r.bends {
				linear.Accumulate(own.curvatures[p], r.factors, r.seconds[j])
			}
		}
	}
	pushes := append([]float64{}, s.forces...)
	s.constraints(func(own *site, r *row, from, to int) {
		weighted := r.factors
		for j, pairs := range r.products {
			linear.Multiply(weighted, own.weights, s.stiffnesses[from:to])
			floats.Mul(weighted, r.slopes[j])
			floats.Scale(1/numbers.Square(s.Sizes[r.number]), weighted)
			for other, p := range pairs {
				linear.Accumulate(own.curvatures[p], weighted, r.slopes[other])
			}
		}
		if r.role == inequality {
			floats.AddConst(-slackCost*s.Barrier, pushes[from:to])
		}
	})
	return s.gradientOf(1, pushes)
}

// along gives the change of each constraint with a step, to first order.
func (s *Search) along(step []float64) []float64 {
	changes := make([]float64, s.multipliers)
	var gathered *site
	s.constraints(func(own *site, r *row, from, to int) {
		if own != gathered {
			own.gather(step, own.inputs)
			gathered = own
		}
		for j, l := range r.leaves {
			linear.Accumulate(changes[from:to], r.slopes[j], own.inputs[l])
		}
		floats.Scale(1/s.Sizes[r.number], changes[from:to])
	})
	return changes
}
