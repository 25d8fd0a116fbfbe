package adam

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// A method weighs the data beside the physics. But error bars and priors say how much their terms count beside the other data, so
// their λ follows from that, and their m stays at 1. Such a λ is called tied.

// tieEvery is the number of steps after which the tied λ are worked out again, since they may depend on the data's misfit.
const tieEvery = 100

// hasTies tells whether any term's noise is known. With no data, a prior is a term like any other.
func (b *balancer) hasTies() bool {
	return slices.ContainsFunc(b.weights, func(w *termWeights) bool { return w.term.Noise > 0 }) &&
		slices.ContainsFunc(b.weights, func(w *termWeights) bool { return w.term.Kind == problems.Observed })
}

// tie sets the λ of each term whose noise is known to what the likelihood asks. It takes each term's residuals, in units of its
// scale, and tells whether some λ has changed by enough to matter.
func (a *Adam) tie(scaled [][]float64) (changed bool) {
	const matters = 0.05
	terms := make([]residuals.Weighed, len(a.weights))
	for k, w := range a.weights {
		scale := a.task.Scales.Terms[w.term]
		terms[k] = residuals.Weighed{Term: w.term, Weight: math.Sqrt(w.lambda) / scale, RMSE: scale * numbers.RMS(scaled[k]), Rows: len(scaled[k])}
	}
	residuals.Balance(terms)
	for k, w := range a.weights {
		if lambda := min(numbers.Square(terms[k].Weight*a.task.Scales.Terms[w.term]), maxLambda); math.Abs(math.Log(lambda/w.lambda)) > matters {
			w.lambda, changed = lambda, true
		}
	}
	return changed
}

// retie changes the loss if the ties ask for that, and then starts the method afresh.
func (l *lbfgs) retie() (changed bool, err error) {
	if l.hasTies() {
		changed = l.tie(l.objective.ByTerm(l.residuals))
	}
	if !changed {
		return false, nil
	}
	l.fixed = l.coefficients(wholeLoss)
	if l.at, l.residuals, err = l.evaluate(l.at.X); err == nil {
		l.restart()
	}
	return true, err
}
