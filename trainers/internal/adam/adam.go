// Package adam is the paper's solver: Algorithm 1 with its weights λ and m, its ablations and its baselines, and L-BFGS on
// the same loss. Every step runs in XLA.
//
// It takes a solver.Task, and gives a solver.Solver through [Kind] or [LBFGSKind]. algorithm1.go follows the paper.
package adam

import (
	"cmp"
	"math"
	"time"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

const defaultSteps = 10_000

// Kind is Adam, with the method that the settings name.
var Kind = solver.Kind{Name: name, Optimizer: name, Start: start, Resume: resume, Footprint: footprint, DefaultSteps: defaultSteps,
	Compiles: true, EstimateTime: 2 * time.Second}

const name = "adam"

func footprint(p *problems.Problem) solver.Footprint {
	return solver.Footprint{Ansatz: analysis.PlainAnsatz(p, hiddenLayers(p)), Points: defaultPoints}
}

func stepLimit(p *problems.Problem) int { return cmp.Or(p.Settings.Steps, defaultSteps) }

// Adam takes compiled stretches of steps, with the method's updates of the weights between them.
type Adam struct {
	loss
	balancer
	objective  *residuals.Objective
	compiled   *graphs.Adam
	parameters []float64
	step       int
	earlier    int           // the steps before it began to mend
	stepTime   time.Duration // of the latest stretch
	best       bestModel
}

func start(task solver.Task) (solver.Solver, *models.Model, error) {
	l, first, err := newLoss(task)
	if err != nil {
		return nil, nil, err
	}
	a, err := l.newAdam(first, stepLimit(task.Problem))
	return a, first, err
}

func (l loss) newAdam(first *models.Model, steps int) (*Adam, error) {
	settings := l.task.Problem.Settings
	settings.Steps = steps
	return l.compile(first, balancer{method: Methods[settings.Method], settings: settings}, nil)
}

func (l loss) compile(first *models.Model, b balancer, demands solver.Demands) (_ *Adam, err error) {
	a := &Adam{loss: l, balancer: b, objective: l.newObjective(first.Ansatz, demands), parameters: first.Parameters}
	for _, t := range a.objective.Terms {
		a.weights = append(a.weights, newTermWeights(t.Term, len(t.Rows)*a.objective.Batches[t.Batch].Points.Len()))
	}
	s := b.settings
	schedule := graphs.Schedule{Rate: s.LearningRate, DecayRate: s.DecayRate, DecaySteps: s.DecaySteps, WeightDecay: s.WeightDecay,
		Plan: graphs.Plan{Steps: s.Steps, Seconds: s.Seconds, GradientsOnly: s.Optimizer == lbfgsName}}
	for _, bounds := range a.objective.Bounds() {
		schedule.Low, schedule.High = append(schedule.Low, max(bounds.Low, -math.MaxFloat32)), append(schedule.High, min(bounds.High, math.MaxFloat32))
	}
	ansatz, batches := first.Ansatz, a.objective.Batches
	if !l.task.Engine.Float64 && hasLargeOffset(l.task.Profile, batches) {
		ansatz, batches = withoutOffsets(a.objective)
	}
	if a.compiled, err = l.task.Engine.NewAdam(ansatz, batches, schedule, a.parameters); err != nil {
		return nil, err
	}
	return a, a.compiled.SetWeights(a.coefficients(wholeLoss))
}

// Latest is the model after the latest step, and the number of that step.
func (a *Adam) Latest() (*models.Model, int) { return a.modelAt(a.parameters), a.step }

func (a *Adam) modelAt(parameters []float64) *models.Model {
	return &models.Model{Problem: a.task.Problem, Ansatz: a.objective.Ansatz, Parameters: parameters}
}

// recordEvery is the paper's 100 steps, or what gives a short run ten records and a long one a thousand.
func (a *Adam) recordEvery() int {
	return max(min(100, a.settings.Steps/10), a.settings.Steps/100_000*100, 1)
}

// stretchLength keeps a compiled call short, as it cannot be interrupted. Where a stretch is cut does not change the result.
func (a *Adam) stretchLength(deadline time.Time) int {
	if a.stepTime == 0 {
		return 1
	}
	affordable := max(int(min(time.Second, time.Until(deadline))/a.stepTime), 1)
	return min(affordable, a.recordEvery()-a.step%a.recordEvery(), scoreEvery-a.step%scoreEvery, a.settings.Steps-a.step)
}

// Advance takes one stretch of steps.
func (a *Adam) Advance(deadline time.Time) (solver.State, error) {
	var stretch graphs.Stretch
	var byTerm [][]float64
	var err error
	took := a.task.Timed(func() { stretch, byTerm, err = a.iterate(a.stretchLength(deadline)) })
	if err != nil {
		return solver.State{}, err
	}
	a.stepTime = max(took/time.Duration(stretch.Steps), 1)
	s := a.stateAt(a.parameters, byTerm)
	if stretch.Broken {
		s.Steps, s.Stop, s.Broken = s.Steps-1, stops.BrokeDown, a.objective.Blame(stretch.Before, stretch.Residuals)
	} else if a.earlier == 0 {
		s.Model, err = a.best.offer(a.loss, s.Model, a.step, s.Stop != "")
	}
	return s, err
}

func (a *Adam) stateAt(parameters []float64, byTerm [][]float64) solver.State {
	s := solver.State{Model: a.modelAt(parameters), Steps: a.earlier + a.step, Done: float64(a.step) / float64(a.settings.Steps),
		Record: a.step%a.recordEvery() == 0, Terms: map[*problems.Term]solver.TermState{}}
	if a.step == a.settings.Steps {
		s.Stop = stops.TookAllSteps
	}
	for k, scaled := range byTerm {
		w := a.weights[k]
		s.Terms[w.term] = solver.TermState{RMSE: numbers.RMS(scaled) * a.task.Scales.Terms[w.term], Lambda: w.lambda}
	}
	return s
}

// Close frees the compiled step and its arrays.
func (a *Adam) Close() { a.compiled.Close() }
