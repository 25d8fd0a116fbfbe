package adam

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// savedLoss is the loss in a checkpoint. The seed would settle it, but it is stored so that it outlasts a change to the default
// network, the rules for points or the hard forms.
type savedLoss struct {
	Model   *stored.Model `cbor:"model"`
	Trained []string      `cbor:"trained"`
	Points  stored.Sample `cbor:"points"`
	Notes   []string      `cbor:"notes"`
}

// savedAdam has the terms' weights in the order of Loss.Trained.
type savedAdam struct {
	Loss           savedLoss   `cbor:"loss"`
	Steps          int         `cbor:"steps"`
	Parameters     []float64   `cbor:"parameters"`
	Before         []float64   `cbor:"before"`
	FirstMoment    []float64   `cbor:"first_moment"`
	SecondMoment   []float64   `cbor:"second_moment"`
	Lambdas        []float64   `cbor:"lambda"`
	M              [][]float64 `cbor:"m"`
	Mu             [][]float64 `cbor:"multipliers"`
	BestParameters []float64   `cbor:"best_parameters"`
	BestScore      float64     `cbor:"best_score"`
	BestStep       int         `cbor:"best_step"`
}

// savedLBFGS holds the places that gonum's L-BFGS has seen, from which its private memory is rebuilt.
type savedLBFGS struct {
	Loss       savedLoss   `cbor:"loss"`
	Steps      int         `cbor:"steps"`
	Parameters [][]float64 `cbor:"parameters"`
	Gradients  [][]float64 `cbor:"gradients"`
	Lambdas    []float64   `cbor:"lambdas,omitempty"` // if some are tied
}

func (l loss) save(m *models.Model) savedLoss {
	return savedLoss{stored.OfModel(m), stored.Names(l.trained), stored.OfSample(l.task.Problem, l.points), l.notes}
}

func (s savedLoss) read(task solver.Task, r *stored.Reader) (loss, *models.Model) {
	return loss{task, r.Terms(s.Trained), r.Sample(s.Points), s.Notes}, r.Model(s.Model)
}

// Save copies the state from the device.
func (a *Adam) Save() (kind string, state any, err error) {
	at, err := a.compiled.State()
	s := savedAdam{Loss: a.save(a.modelAt(at.Parameters)), Steps: at.Steps, Parameters: at.Parameters, Before: at.Before, FirstMoment: at.FirstMoment,
		SecondMoment: at.SecondMoment, BestParameters: a.best.parameters, BestScore: a.best.score, BestStep: a.best.step}
	for _, w := range a.weights[:len(a.trained)] {
		s.Lambdas, s.M, s.Mu = append(s.Lambdas, w.lambda), append(s.M, w.m), append(s.Mu, w.mu)
	}
	return name, s, err
}

func resume(task solver.Task, state []byte) (solver.Solver, error) {
	a, err := Resume(task, state, stepLimit(task.Problem))
	if err != nil {
		return nil, err
	}
	r := stored.Reader{}
	r.Require(a.step <= a.settings.Steps, "count of steps")
	return a, r.Err
}

// Resume goes on from what Save gave, up to a step.
func Resume(task solver.Task, state []byte, steps int) (*Adam, error) {
	var s savedAdam
	r := &stored.Reader{Problem: task.Problem, Err: stored.Decode(state, &s)}
	l, m := s.Loss.read(task, r)
	if r.Err != nil {
		return nil, r.Err
	}
	size, terms := len(m.Parameters), len(l.trained)
	r.Require(numbers.AllOfLength(size, s.Parameters, s.FirstMoment, s.SecondMoment) && (s.Before == nil || len(s.Before) == size) &&
		(s.BestStep == 0 || len(s.BestParameters) == size) && s.Steps >= 0 && s.Steps <= math.MaxInt32, "state of Adam")
	r.Require(len(s.Lambdas) == terms && len(s.M) == terms && len(s.Mu) == terms, "weighting")
	for k, term := range l.trained {
		r.Require(r.Err == nil && len(s.M[k]) == len(term.Rows)*l.points[term].Len() && (len(s.Mu[k]) == 0 || len(s.Mu[k]) == len(s.M[k])), "weighting")
	}
	if r.Err != nil {
		return nil, r.Err
	}
	a, err := l.newAdam(m, steps)
	if err != nil {
		return nil, err
	}
	for k, w := range a.weights[:terms] {
		w.lambda, w.m, w.mu = s.Lambdas[k], s.M[k], s.Mu[k]
	}
	a.step, a.parameters, a.best = s.Steps, s.Parameters, bestModel{parameters: s.BestParameters, score: s.BestScore, step: s.BestStep}
	at := graphs.AdamState{Steps: s.Steps, Parameters: s.Parameters, Before: s.Before, FirstMoment: s.FirstMoment, SecondMoment: s.SecondMoment}
	return a, errors.Join(a.compiled.SetState(at), a.compiled.SetWeights(a.coefficients(wholeLoss)))
}

// Save needs nothing from the device.
func (l *lbfgs) Save() (kind string, state any, err error) {
	s := savedLBFGS{Loss: l.save(l.modelAt(l.at.X)), Steps: l.step}
	for _, at := range l.trail {
		s.Parameters, s.Gradients = append(s.Parameters, at.X), append(s.Gradients, at.Gradient)
	}
	if l.hasTies() {
		for _, w := range l.weights[:len(l.trained)] {
			s.Lambdas = append(s.Lambdas, w.lambda)
		}
	}
	return lbfgsName, s, nil
}

func resumeLBFGS(task solver.Task, state []byte) (solver.Solver, error) {
	var s savedLBFGS
	r := &stored.Reader{Problem: task.Problem, Err: stored.Decode(state, &s)}
	loss, m := s.Loss.read(task, r)
	r.Require(r.Err == nil && len(s.Parameters) > 0 && len(s.Gradients) == len(s.Parameters) && s.Steps >= 0 && s.Steps <= stepLimit(task.Problem) &&
		numbers.AllOfLength(len(m.Parameters), slices.Concat(s.Parameters, s.Gradients)...), "state of L-BFGS")
	r.Require(s.Lambdas == nil || len(s.Lambdas) == len(loss.trained), "weighting")
	if r.Err != nil {
		return nil, r.Err
	}
	l, err := loss.newLBFGS(m)
	if err != nil {
		return nil, err
	}
	for k, lambda := range s.Lambdas {
		l.weights[k].lambda = lambda
	}
	l.fixed = l.coefficients(wholeLoss)
	for k, x := range s.Parameters {
		l.at = optimize.Location{X: x, Gradient: s.Gradients[k]}
		if k == 0 {
			l.restart()
		} else {
			l.learn()
		}
	}
	l.step = s.Steps
	l.at, l.residuals, err = l.evaluate(l.at.X)
	return l, err
}
