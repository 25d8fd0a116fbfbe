package regression

import (
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// mender trains the average as one model, with its ridges held, until the constraints that a proof refuted hold at their points.
type mender struct {
	*search
	demands solver.Demands
	left    int // steps
}

// Mend gives a stepper that trains on the demands. It leaves the search as it is, since that may be in a checkpoint.
func (s *search) Mend(from solver.State, demands solver.Demands) (solver.Stepper, error) {
	const mostSteps = 40
	own, c := *s, s.answer
	own.Steps, c.model = from.Steps, from.Model
	own.begin(c)
	own.current = newFit(s.task, c, demands.Joined(s.task.Problem, own.current.points))
	for k, t := range own.current.system.Terms {
		if d, system := demands[t.Term], own.current.system; d != nil && t.Inequality {
			system.Weights[k], system.Slacks[k] = system.Weights[k]*d.Emphasis(), min(system.Slacks[k], d.Ceiling())
		}
	}
	return &mender{&own, demands, mostSteps}, nil
}

func (m *mender) Advance(time.Time) (solver.State, error) {
	f := m.current
	outcome, err := f.Step(f.system)
	m.Steps, m.left = m.Steps+1, m.left-1
	s, holds := solver.State{Model: f.latest().model, Steps: m.Steps, Done: 1, Terms: f.termStates()}, true
	for k, rows := range f.system.ByTerm(f.Current) {
		if d := m.demands[f.system.Terms[k].Term]; d != nil && floats.Max(rows) > (d.Slack+d.Ceiling())/2 {
			holds, f.system.Weights[k] = false, 1.2*f.system.Weights[k]
		}
	}
	if outcome == leastsquares.NotFinite {
		s.Stop = stops.BrokeDown
	} else if holds || m.left == 0 || outcome == leastsquares.Stuck {
		s.Stop, s.Record = "was mended", true
	}
	return s, err
}
