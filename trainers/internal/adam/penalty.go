package adam

import (
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// maxLambda keeps the square of a gradient within float32, however far a penalty is asked to grow.
const maxLambda = 1e12

// outerStep is that of the baselines, the penalty and the augmented Lagrangian methods: μ ← μ + λ·r, then λ ← β·λ.
// An inequality's r is its hinge, so its μ stays non-negative.
func (w *termWeights) outerStep(beta float64, multipliers bool, residuals []float64) {
	if w.isObjective() || w.term.Kind == problems.Observed || w.term.IsPrior() {
		return
	}
	if multipliers {
		mu := w.multipliers()
		for j, r := range residuals {
			mu[j] += w.lambda * r
		}
	}
	w.lambda = min(beta*w.lambda, maxLambda)
}

// outerEvery is the number of Adam's steps from one outer step to the next.
func (b *balancer) outerEvery() int {
	return max((b.settings.Steps+b.settings.OuterSteps-1)/b.settings.OuterSteps, 1)
}
