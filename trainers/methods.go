package trainers

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// method says which terms are in the loss, how they are weighted and when the weights change.
type method struct {
	dropsInequalities bool
	hard              bool // Dirichlet and initial conditions hold by construction

	adaptsLambda, adaptsM bool // the paper's Algorithm 1
	once                  bool // each adapts a single time

	penalises   bool // an outer loop raises the weight of every term but the data
	multipliers bool // and moves their Lagrange multipliers
}

var methods = map[string]method{
	"pinn":          {dropsInequalities: true},
	"pinn-ineq":     {},
	"hpinn-penalty": {hard: true, penalises: true},
	"hpinn-al":      {hard: true, penalises: true, multipliers: true},
	"al-pinn":       {penalises: true, multipliers: true},
	"dc-pinn":       {adaptsLambda: true, adaptsM: true},
	"dc-no-lambda":  {adaptsM: true},
	"dc-no-m":       {adaptsLambda: true},
	"dc-static":     {adaptsLambda: true, adaptsM: true, once: true},
}

// maxLambda keeps the square of a gradient within float32, however far a penalty is asked to grow.
const maxLambda = 1e12

// termWeights are the weights of one term with N residuals r, which adds (1/N)·Σ λ·(m·r)² + μ·r to the loss.
type termWeights struct {
	term   *problems.Term
	lambda float64
	m, mu  []float64
}

func newTermWeights(term *problems.Term, n int) *termWeights {
	return &termWeights{term, 1, slices.Repeat([]float64{1}, n), make([]float64, n)}
}

// ascendM is the paper's individual loss balancing: m ← m + η·∂L̂/∂m, for L̂ = (1/N)·Σ (m·r)².
func (w *termWeights) ascendM(rate float64, residuals []float64) {
	for j, r := range residuals {
		w.m[j] += rate * 2 * w.m[j] * r * r / float64(len(residuals))
	}
}

// balanceLambdas is the paper's categorised loss balancing, from each term's mean absolute gradient α:
// λ ← λ + Σα/α, or 1 where α is 0.
//
// The gain is capped. Otherwise the λ of an inequality that is broken by a hair would leap by many powers of ten,
// and the next real violation would wreck the network.
func balanceLambdas(terms []*termWeights, alphas []float64) {
	const mostGain = 1e4
	total := 0.0
	for _, alpha := range alphas {
		total += alpha
	}
	for k, w := range terms {
		if alphas[k] == 0 {
			w.lambda = 1
		} else {
			w.lambda += min(total/alphas[k], mostGain)
		}
	}
}

// outerStep is μ ← μ + λ·r, then λ ← β·λ. An inequality's r is its hinge, so its μ stays non-negative.
func (w *termWeights) outerStep(beta float64, multipliers bool, residuals []float64) {
	if w.term.Kind == problems.Observed {
		return
	}
	for j, r := range residuals {
		if multipliers {
			w.mu[j] += w.lambda * r
		}
	}
	w.lambda = min(beta*w.lambda, maxLambda)
}

// balancer applies a method's updates on their schedules.
type balancer struct {
	method
	settings problems.Settings
	terms    []*termWeights
}

func (b *balancer) outerEvery() int {
	return max((b.settings.Steps+b.settings.OuterSteps-1)/b.settings.OuterSteps, 1)
}

// untilUpdate counts the steps from step to the next at which a weight may change, up to limit.
func (b *balancer) untilUpdate(step, limit int) int {
	for _, schedule := range []struct {
		on    bool
		every int
	}{{b.adaptsM, b.settings.MEvery}, {b.adaptsLambda, b.settings.LambdaEvery}, {b.penalises, b.outerEvery()}} {
		if schedule.on {
			limit = min(limit, schedule.every-step%schedule.every)
		}
	}
	return limit
}

// update changes the weights that are due after a step, given each term's residuals before that step, and tells
// whether any were. Both of Algorithm 1's updates see the old m, so α is asked for first.
func (b *balancer) update(step int, residuals [][]float64, alphas func() ([]float64, error)) (bool, error) {
	due := func(every int) bool { return step%every == 0 && (!b.once || step == every) }
	lambdaDue, mDue, outerDue := b.adaptsLambda && due(b.settings.LambdaEvery), b.adaptsM && due(b.settings.MEvery), b.penalises && due(b.outerEvery())
	if lambdaDue {
		values, err := alphas()
		if err != nil {
			return false, err
		}
		balanceLambdas(b.terms, values)
	}
	for k, w := range b.terms {
		if mDue {
			w.ascendM(b.settings.MRate, residuals[k])
		}
		if outerDue {
			w.outerStep(b.settings.Beta, b.multipliers, residuals[k])
		}
	}
	return lambdaDue || mDue || outerDue, nil
}
