package adam

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Mend trains on the points at which a proof found a constraint broken. It gives a short run of Adam at the present λ, whose rate
// falls far enough to still the jitter of its steps.
func (a *Adam) Mend(from solver.State, demands solver.Demands) (solver.Stepper, error) {
	const steps, fall = 1000, 0.01
	s := a.task.Problem.Settings
	s.LearningRate *= 0.3 * math.Pow(s.DecayRate, float64(min(from.Steps, stepLimit(a.task.Problem)))/float64(s.DecaySteps))
	s.Optimizer, s.Steps, s.DecayRate, s.DecaySteps = name, steps, fall, steps
	next, err := a.compile(from.Model, balancer{settings: s}, demands)
	if err != nil {
		return nil, err
	}
	next.earlier = from.Steps
	for k, w := range next.weights {
		w.lambda = a.weights[k].lambda
		if d := demands[w.term]; d != nil {
			w.lambda = max(w.lambda, numbers.Square(d.Emphasis())*a.physicsLambda())
		}
	}
	return next, next.compiled.SetWeights(next.coefficients(wholeLoss))
}

// physicsLambda is the least λ of a term that is no constraint, or 1.
func (a *Adam) physicsLambda() float64 {
	least := math.Inf(1)
	for _, w := range a.weights {
		if w.term.Kind != problems.Constraint {
			least = min(least, w.lambda)
		}
	}
	return numbers.PositiveOr(least, 1)
}
