package trainers

import (
	"cmp"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/adam"
	"github.com/dcpinn/dcpinn/trainers/internal/newton"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// warmUp takes the first steps by Adam, and the rest by Gauss-Newton. The first release did so on a TPU, and it is kept only
// to resume those runs.
type warmUp struct {
	solver.Solver                 // Adam, and then Gauss-Newton
	opening       *newton.Opening // nil once Gauss-Newton has taken over
}

const warmUpName = "warm-up"

func warmUpKind() solver.Kind {
	kind := newton.Kind
	kind.Name, kind.Start, kind.Resume, kind.Compiles = warmUpName, nil, resumeWarmUp, true
	return kind
}

// warmUpSteps leaves at least half of a run's steps to Gauss-Newton.
func warmUpSteps(p *problems.Problem) int {
	const most = 2000
	return min(most, max(cmp.Or(p.Settings.Steps, 2*most)/2, 1))
}

// resumeWarmUp hands over at once if the run now has fewer steps, and is past its warm-up.
func resumeWarmUp(task solver.Task, state []byte) (solver.Solver, error) {
	opening, err := newton.Open(task)
	if err != nil {
		return nil, err
	}
	first, err := adam.Resume(task, state, warmUpSteps(task.Problem))
	if err != nil {
		return nil, err
	}
	opening.Trained = first.Trained()
	w := &warmUp{first, opening}
	if m, steps := first.Latest(); steps >= warmUpSteps(task.Problem) {
		err = w.handOver(m, steps)
	}
	return w, err
}

func (w *warmUp) Advance(deadline time.Time) (solver.State, error) {
	s, err := w.Solver.Advance(deadline)
	if err != nil || w.opening == nil {
		return s, err
	}
	s.Done = 0
	if s.Stop == stops.TookAllSteps {
		s.Stop, err = "", w.handOver(s.Model, s.Steps)
	}
	return s, err
}

func (w *warmUp) handOver(m *models.Model, steps int) error {
	w.opening.Model = m
	next, err := w.opening.Solver(steps)
	if err != nil {
		return err
	}
	w.Close()
	w.Solver, w.opening = next, nil
	return nil
}

func (w *warmUp) Save() (kind string, state any, err error) {
	kind, state, err = w.Solver.Save()
	if w.opening != nil {
		kind = warmUpName
	}
	return kind, state, err
}
