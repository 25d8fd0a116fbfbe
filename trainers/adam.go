package trainers

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

const (
	defaultAdamSteps  = 10_000
	defaultAdamPoints = 2000
)

var defaultAdamLayers = []int{40, 40, 40}

// adam is the paper's Algorithm 1, and the baselines: compiled stretches of steps, with the method's updates between.
type adam struct {
	*objective
	balancer
	origin     *run
	compiled   *graphs.Adam
	parameters []float64
	step       int
	earlier    int           // steps that went before this optimiser's
	pace       time.Duration // of a step
	unseen     sample
	best       finalist
}

func (r *run) newAdam(start *models.Model, steps int) (*adam, error) {
	settings := r.problem.Settings
	settings.Steps = steps
	return r.compileAdam(start, balancer{method: r.method, settings: settings}, nil)
}

func (r *run) compileAdam(start *models.Model, b balancer, d demands) (*adam, error) {
	p, settings := r.problem, b.settings
	drawn, err := r.adamPoints()
	if err != nil {
		return nil, err
	}
	drawn = d.joined(p, drawn)
	a := &adam{balancer: b, origin: r, parameters: start.Parameters}
	a.objective = newObjective(p, start.Ansatz, r.trained, drawn, func(term *problems.Term, row expr.Expr) expr.Expr {
		if d[term] != nil && term.Inequality {
			row = expr.Sub(row, expr.Const(d[term].ceiling()))
		}
		if row = expr.Scale(1/r.scales.terms[term], row); term.Inequality {
			return graphs.Hinge(settings.Hinge, settings.HingeWidth, row)
		}
		return row
	})
	for _, t := range a.objective.terms {
		a.balancer.terms = append(a.balancer.terms, newTermWeights(t.Term, len(t.Rows)*drawn[t.Term].Len()))
	}
	schedule := graphs.Schedule{Rate: settings.LearningRate, DecayRate: settings.DecayRate, DecaySteps: settings.DecaySteps, WeightDecay: settings.WeightDecay}
	schedule.Plan = graphs.Plan{Steps: settings.Steps, Seconds: settings.Seconds, GradientsOnly: settings.Optimizer == lbfgsName}
	for k := range p.Unknowns {
		low, high := unknownBounds(p, start.Ansatz, k)
		schedule.Low, schedule.High = append(schedule.Low, max(low, -math.MaxFloat32)), append(schedule.High, min(high, math.MaxFloat32))
	}
	if a.compiled, err = r.engine.NewAdam(start.Ansatz, a.batches, schedule, a.parameters); err != nil {
		return nil, err
	}
	return a, a.compiled.SetWeights(a.weights(wholeLoss))
}

const wholeLoss = -1

// weights gives the whole loss, or one term's L̂, which has m but not λ.
func (a *adam) weights(only int) graphs.Weights {
	w := graphs.Weights{Quadratic: graphs.NewValues(a.batches), Linear: graphs.NewValues(a.batches)}
	for k, t := range a.objective.terms {
		own, j := a.balancer.terms[k], 0
		if only != wholeLoss && only != k {
			continue
		}
		for r, quadratic := range t.rows(w.Quadratic) {
			linear := t.rows(w.Linear)[r]
			for i := range quadratic {
				if quadratic[i] = own.m[j] * own.m[j] / float64(len(own.m)); only == wholeLoss {
					quadratic[i], linear[i] = own.lambda*quadratic[i], own.mu[j]/float64(len(own.m))
				}
				j++
			}
		}
	}
	return w
}

// alphas is the mean absolute gradient of each term's L̂.
func (a *adam) alphas(parameters []float64, residuals [][]float64) ([]float64, error) {
	alphas := make([]float64, len(residuals))
	for k := range alphas {
		if floats.Norm(residuals[k], 1) == 0 {
			continue
		}
		gradient, _, err := a.compiled.Gradient(parameters, a.weights(k))
		if err != nil {
			return nil, err
		}
		alphas[k] = positiveOr(floats.Norm(gradient, 1)/float64(len(gradient)), 0)
	}
	return alphas, nil
}

// recordEvery is the paper's 100 steps, or what gives a short run ten records and a long one a thousand.
func (a *adam) recordEvery() int {
	return max(min(100, a.settings.Steps/10), a.settings.Steps/100_000*100, 1)
}

func (a *adam) advance(deadline time.Time) (state, error) {
	// A call cannot be interrupted, so it is kept short. Where a stretch is cut does not change the result.
	const longestCall, firstCall = time.Second, 1
	recordEvery := a.recordEvery()
	steps := a.untilUpdate(a.step, min(recordEvery-a.step%recordEvery, judgeEvery-a.step%judgeEvery, a.settings.Steps-a.step))
	if a.pace == 0 {
		steps = min(steps, firstCall)
	} else {
		steps = min(steps, max(int(min(longestCall, time.Until(deadline))/a.pace), 1))
	}
	var stretch graphs.Stretch
	var err error
	took := a.origin.timed(func() { stretch, err = a.compiled.Run(steps) })
	if err != nil {
		return state{}, err
	}
	a.pace = max(took/time.Duration(stretch.Steps), 1)
	a.step, a.parameters = a.step+stretch.Steps, stretch.Parameters
	residuals := a.byTerm(stretch.Residuals)
	s := state{model: &models.Model{Problem: a.problem, Ansatz: a.ansatz, Parameters: a.parameters}, steps: a.earlier + a.step,
		done: float64(a.step) / float64(a.settings.Steps), record: a.step%recordEvery == 0, residuals: map[*problems.Term]float64{},
		lambdas: map[*problems.Term]float64{}}
	if a.step == a.settings.Steps {
		s.stop = tookAllSteps
	}
	if stretch.Broken {
		s.steps, s.stop, s.broken = s.steps-1, brokeDown, a.blame(stretch.Before, stretch.Residuals)
	} else {
		changed, err := a.update(a.step, residuals, func() ([]float64, error) { return a.alphas(stretch.Before, residuals) })
		if err == nil && changed {
			err = a.compiled.SetWeights(a.weights(wholeLoss))
		}
		if err != nil {
			return state{}, err
		}
	}
	if s.stop != brokeDown && a.earlier == 0 {
		if err := a.judge(&s); err != nil {
			return s, err
		}
	}
	for k, t := range a.objective.terms {
		s.residuals[t.Term], s.lambdas[t.Term] = rms(residuals[k]), a.balancer.terms[k].lambda
	}
	return s, nil
}

func (a *adam) close() { a.compiled.Close() }

// Adam's network, unless the settings give one.
func adamLayers(p *problems.Problem) []int {
	if p.Settings.Layers != nil {
		return p.Settings.Layers
	}
	return slices.Clone(defaultAdamLayers)
}
