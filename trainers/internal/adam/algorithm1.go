package adam

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// This file is the paper's Algorithm 1, in the paper's order: the loss, the loop, the update of m, the update of λ.

// The loss is Σ λ·L̂ over the terms, where L̂ = (1/N)·Σ (m·r)² over a term's N residuals r. The residual of an
// inequality is its hinge. The baselines add (1/N)·Σ μ·r, and an objective its mean (objectives.go).

// termWeights are the λ of one term, and the m and μ of each of its residuals.
type termWeights struct {
	term   *problems.Term
	lambda float64
	m, mu  []float64 // mu is empty while all are 0
}

// newTermWeights starts λ and every m at 1.
func newTermWeights(term *problems.Term, n int) *termWeights {
	return &termWeights{term, 1, slices.Repeat([]float64{1}, n), nil}
}

// multipliers gives μ, to be changed.
func (w *termWeights) multipliers() []float64 {
	if len(w.mu) == 0 {
		w.mu = make([]float64, len(w.m))
	}
	return w.mu
}

const wholeLoss = -1

// coefficients gives those of r² and of r in the whole loss, or in only one term's L̂, which has m but not λ.
func (a *Adam) coefficients(only int) graphs.Weights {
	var w graphs.Weights
	for _, batch := range a.objective.Batches {
		zeros := [][]float64{make([]float64, batch.Points.Len())} // shared by every row that has no weight
		w.Quadratic, w.Linear = append(w.Quadratic, slices.Repeat(zeros, len(batch.Rows))), append(w.Linear, slices.Repeat(zeros, len(batch.Rows)))
	}
	for k, t := range a.objective.Terms {
		if only != wholeLoss && only != k {
			continue
		}
		own := a.weights[k]
		n, lambda := float64(len(own.m)), 1.0
		if own.isObjective() {
			fillRows(t.In(w.Linear), func(int) float64 { return objectiveWeight / n })
			continue
		}
		if only == wholeLoss {
			lambda = own.lambda
		}
		fillRows(t.In(w.Quadratic), func(j int) float64 { return lambda * (own.m[j] * own.m[j] / n) })
		if only == wholeLoss && len(own.mu) > 0 {
			fillRows(t.In(w.Linear), func(j int) float64 { return own.mu[j] / n })
		}
	}
	return w
}

// fillRows replaces a term's rows by new ones, which hold the values for its residuals in turn.
func fillRows(rows [][]float64, value func(j int) float64) {
	for r, old := range rows {
		rows[r] = make([]float64, len(old))
		for i := range old {
			rows[r][i] = value(r*len(old) + i)
		}
	}
}

// iterate is the loop's body, for up to so many steps. The gradient steps between two changes of the weights run as one
// compiled call; the weights that are then due change, from the residuals and gradients at the last of those steps.
// It gives those residuals by term, and leaves them in the stretch only if that is broken.
func (a *Adam) iterate(steps int) (graphs.Stretch, [][]float64, error) {
	stretch, err := a.compiled.Run(a.untilUpdate(a.step, steps))
	if err != nil {
		return stretch, nil, err
	}
	a.step, a.parameters = a.step+stretch.Steps, stretch.Parameters
	residuals := a.objective.ByTerm(stretch.Residuals)
	if stretch.Broken {
		return stretch, residuals, nil
	}
	stretch.Residuals = nil
	changed, err := a.update(a.step, residuals, func() ([]float64, error) { return a.alphas(stretch.Before, residuals) })
	if err == nil && a.hasTies() && (changed || a.step%tieEvery == 0) {
		changed = a.tie(residuals) || changed
	}
	if err != nil || !changed {
		return stretch, residuals, err
	}
	return stretch, residuals, a.compiled.SetWeights(a.coefficients(wholeLoss))
}

// balancer changes a method's weights on their schedules.
type balancer struct {
	method   Method
	settings problems.Settings
	weights  []*termWeights
}

// untilUpdate counts the steps from step to the next at which a weight may change, up to limit.
func (b *balancer) untilUpdate(step, limit int) int {
	for _, schedule := range []struct {
		on    bool
		every int
	}{{b.method.adaptsM, b.settings.MEvery}, {b.method.adaptsLambda, b.settings.LambdaEvery}, {b.method.penalises, b.outerEvery()},
		{b.hasTies(), tieEvery}} {
		if schedule.on {
			limit = min(limit, schedule.every-step%schedule.every)
		}
	}
	return limit
}

// update changes m every p_m steps and λ every p_λ, and tells whether any weight was due.
func (b *balancer) update(step int, residuals [][]float64, measureAlphas func() ([]float64, error)) (changed bool, err error) {
	due := func(every int) bool { return step%every == 0 && (!b.method.once || step == every) }
	mDue, lambdaDue := b.method.adaptsM && due(b.settings.MEvery), b.method.adaptsLambda && due(b.settings.LambdaEvery)
	outerDue := b.method.penalises && due(b.outerEvery())
	var alphas []float64
	if lambdaDue && !b.hasObjectives() {
		// The gradients are those of the step that was taken, so they come before m changes.
		if alphas, err = measureAlphas(); err != nil {
			return false, err
		}
	}
	if mDue {
		for k, w := range b.weights {
			if w.term.Noise == 0 && !w.isObjective() {
				w.ascendM(b.settings.MRate, residuals[k])
			}
		}
	}
	if alphas != nil {
		balanceLambdas(b.weights, alphas)
	} else if lambdaDue {
		b.moveMultipliers(residuals)
	}
	if outerDue {
		for k, w := range b.weights {
			w.outerStep(b.settings.Beta, b.method.multipliers, residuals[k])
		}
	}
	return mDue || lambdaDue || outerDue, nil
}

// ascendM is the individual loss balancing: m ← m + η·∂L̂/∂m.
func (w *termWeights) ascendM(rate float64, residuals []float64) {
	for j, r := range residuals {
		w.m[j] += rate * 2 * w.m[j] * r * r / float64(len(residuals))
	}
}

// alphas gives each term's α, the mean absolute gradient of its L̂ by the parameters.
func (a *Adam) alphas(parameters []float64, residuals [][]float64) ([]float64, error) {
	alphas := make([]float64, len(residuals))
	for k := range alphas {
		if floats.Norm(residuals[k], 1) == 0 {
			continue
		}
		gradient, _, err := a.compiled.Gradient(parameters, a.coefficients(k))
		if err != nil {
			return nil, err
		}
		alphas[k] = numbers.PositiveOr(floats.Norm(gradient, 1)/float64(len(gradient)), 0)
	}
	return alphas, nil
}

// balanceLambdas is the categorised loss balancing: λ ← λ + Σα/α, or 1 where α is 0.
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
