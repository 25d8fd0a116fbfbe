package newton

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// network trains one network by Gauss-Newton, in rounds. After each it looks at points that it has not trained on,
// and from them keeps the best model, weighs the terms, moves the points, and grows or stops.
type network struct {
	leastsquares.LevenbergMarquardt[residuals.Values]
	task    solver.Task
	shared  *shared
	random  *rand.Rand
	design  design
	trained []*problems.Term
	system  *residuals.System
	points  movingPoints
	check   residuals.Sample // fixed, so that scores can be compared
	sizes   analysis.Sizes

	emphasis   []float64 // of each trained term, over 1/size
	misfits    []float64 // of each data term, at the last weighing
	neighbours map[*problems.Data]analysis.Neighbours

	steps       int
	stepTime    solver.MeanTime
	best        *models.Model
	scores      []float64 // the best so far, after each round
	physicsMiss float64   // the equations' and conditions' part of the latest score
	grownAt     int       // the round at which the network last grew
	finish      finish
}

func startNetwork(task solver.Task, shared *shared, hard analysis.HardForms, d design) (*network, error) {
	trained, err := task.TermsToTrain(hard)
	if err != nil {
		return nil, err
	}
	task.From = nil // that has been tried, and a resumed run would not have it
	first, err := task.Guessed(newModel(task.Profile, hard, d, shared.random), 0)
	if err != nil {
		return nil, err
	}
	return newNetwork(task, shared, first, trained, d)
}

func newNetwork(task solver.Task, shared *shared, first *models.Model, trained []*problems.Term, d design) (_ *network, err error) {
	const checkPoints, firstDamping = 3000, 1e-2
	n := &network{task: task, shared: shared, random: shared.random, design: d, trained: trained, best: first,
		emphasis: slices.Repeat([]float64{1}, len(trained)), misfits: make([]float64, len(trained))}
	n.Damping = firstDamping
	if n.check, err = n.drawUnseen(checkPoints); err != nil {
		return nil, err
	}
	weights, slacks := make([]float64, len(trained)), make([]float64, len(trained))
	for k, term := range trained {
		if d.reduced && term.Data != nil {
			n.emphasis[k] = estimates.NoisyEmphasis
		}
		weights[k] = n.emphasis[k] / task.Scales.Terms[term]
		if term.Inequality && n.hasPhysics() {
			slacks[k] = math.Inf(1) // the first round is left to the physics
		}
	}
	if err := n.redrawFor(first, weights, slacks); err != nil {
		return nil, err
	}
	n.findNeighbours()
	return n, nil
}

func (n *network) hasPhysics() bool { return analysis.HasPhysics(n.trained) }

// redrawFor goes on from a model, with new collocation points to suit its size.
func (n *network) redrawFor(m *models.Model, weights, slacks []float64) error {
	if err := n.drawBase(max(interiorPoints(n.task.Problem, n.trained, len(m.Parameters)), n.points.interior)); err != nil {
		return err
	}
	n.setModel(m, n.points.all(), weights, slacks)
	return nil
}

// setModel sets up the least-squares problem for a model.
func (n *network) setModel(m *models.Model, drawn residuals.Sample, weights, slacks []float64) {
	n.system = residuals.NewSystem(residuals.NewObjective(n.task.Problem, m.Ansatz, n.trained, drawn, n.task.Shaped), n.task.Machine())
	n.system.Weights, n.system.Slacks = weights, slacks
	n.Parameters, n.Current = m.Parameters, n.system.Evaluate(m.Parameters)
	n.Bounds, n.Signs = n.bounds(), m.Ansatz.Signs()
}

func (n *network) model() *models.Model {
	return &models.Model{Problem: n.task.Problem, Ansatz: n.system.Ansatz, Parameters: n.Parameters}
}

// takeStep takes one Levenberg-Marquardt step. Unless that breaks down, the caller chooses the state's model, and when to stop.
func (n *network) takeStep() (_ solver.State, outcome leastsquares.Outcome, err error) {
	n.stepTime.Add(n.task.Timed(func() { outcome, err = n.Step(n.system) }))
	if err != nil {
		return solver.State{}, outcome, err
	}
	if outcome == leastsquares.NotFinite {
		return solver.State{Model: n.best, Steps: n.shared.steps, Stop: stops.BrokeDown, Broken: n.system.Blame(n.Parameters, n.Current)}, outcome, nil
	}
	n.steps++
	n.shared.steps++
	s := solver.State{Steps: n.shared.steps, Terms: map[*problems.Term]solver.TermState{}}
	for k, rmse := range n.system.RMSEs(n.Current) {
		term := n.trained[k]
		s.Terms[term] = solver.TermState{RMSE: rmse, Lambda: numbers.Square(n.system.Weights[k] * n.task.Scales.Terms[term])}
	}
	return s, outcome, nil
}

func (n *network) advance(deadline time.Time) (_ solver.State, stalled bool, _ error) {
	if n.finish.Rows > 0 {
		s, err := n.advanceFinish(deadline)
		return s, false, err
	}
	s, outcome, err := n.takeStep()
	if err != nil || s.Stop != "" {
		return s, false, err
	}
	settings := n.task.Problem.Settings
	if time.Until(deadline) < solver.ConcludingSteps*n.stepTime.Duration || n.task.MustFinish(n.rows(), n.stepTime.Duration, deadline) {
		s.Stop = stops.RanOutOfTime
	}
	if settings.Steps > 0 && n.shared.steps >= settings.Steps {
		s.Stop = stops.TookAllSteps
	}
	s.Record = n.steps%stepsInRound == 0 || outcome == leastsquares.Stuck
	if s.Stop != "" {
		n.validate()
	} else if s.Record {
		grownAt := n.grownAt
		if s.Stop, s.Estimate, err = n.endRound(deadline); err != nil {
			return solver.State{}, false, err
		}
		stalled = n.grownAt != grownAt || n.gainedLessThan(worthwhileGain)
	}
	s.Settled = n.isSettled()
	s.Model = n.best
	if len(n.scores) == 0 {
		s.Model = n.model()
	}
	s.Done = min(max(math.Log(n.score())/math.Log(max(finestScore, settings.Accuracy)), 0), 1)
	n.beginFinish(&s, deadline)
	return s, stalled && n.finish.Rows == 0, nil
}

// training tells an estimate how the terms were weighed.
func (n *network) training(sizes analysis.Sizes) estimates.Training {
	t := estimates.Training{Profile: n.task.Profile, Trained: n.trained, Sizes: sizes, Emphasis: map[*problems.Term]float64{}, EveryParameter: true, Reduced: n.design.reduced, Rows: n.rows(),
		Machine: n.task.Machine()}
	for k, term := range n.trained {
		if n.misfits[k] != 0 {
			t.Emphasis[term] = n.emphasis[k]
		}
	}
	return t
}

func (n *network) estimate(m *models.Model, sizes analysis.Sizes) (*estimates.Estimate, error) {
	return n.training(sizes).Estimate(m)
}

func (n *network) assess(s solver.State) (_ float64, e *estimates.Estimate, err error) {
	e = s.Estimate
	if e == nil && s.Stop != stops.BrokeDown {
		e, err = n.estimate(s.Model, n.sizes)
	}
	if e == nil {
		return math.Inf(1), nil, err
	}
	worst := slices.Max(e.Fields)
	if canReduce(n.task.Problem) {
		for k, value := range s.Model.Unknowns() {
			worst = max(worst, e.StandardErrors[k]/max(math.Abs(value), n.task.Scales.Unknowns[k]))
		}
	}
	// A large residual is beyond what linearising can tell.
	return max(numbers.PositiveOr(worst, math.Inf(1)), n.physicsMiss), e, err
}
