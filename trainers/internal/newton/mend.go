package newton

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// mender takes Gauss-Newton steps until the constraints that a proof refuted hold at their points, and the other terms
// are met about as well as before or gain no more.
type mender struct {
	network  *network
	unmended unmended
	demands  solver.Demands
	left     int // steps
}

// unmended is how things stood at the end of training.
type unmended struct {
	weights []float64
	cost    float64
}

const mended stops.Reason = "was mended"

func (n *network) mend(from solver.State, demands solver.Demands) solver.Stepper {
	return newMender(n, unmended{slices.Clone(n.system.Weights), n.Cost(n.system)}, from, demands)
}

func newMender(n *network, was unmended, from solver.State, demands solver.Demands) *mender {
	const mostSteps = 40
	weights, slacks := slices.Clone(was.weights), n.system.Slacks
	for k, term := range n.trained {
		d := demands[term]
		if d == nil {
			continue
		}
		weights[k] *= d.Emphasis()
		if term.Inequality {
			slacks[k] = min(slacks[k], d.Ceiling())
		}
	}
	n.setModel(from.Model, demands.Joined(n.task.Problem, n.withTables(n.points.all())), weights, slacks)
	return &mender{n, was, demands, mostSteps}
}

func (m *mender) Advance(time.Time) (solver.State, error) {
	n := m.network
	before := n.Cost(n.system)
	s, outcome, err := n.takeStep()
	if err != nil || s.Stop != "" {
		return s, err
	}
	cost := n.Cost(n.system)
	holds, slow := true, cost > 0.998*before
	for k, rows := range n.system.ByTerm(n.Current) {
		d := m.demands[n.trained[k]]
		if d == nil {
			continue
		}
		if floats.Max(rows) > (d.Slack+d.Ceiling())/2 {
			holds = false
		}
		if slow && floats.Max(rows) > d.Slack {
			n.system.Weights[k] *= 1.5
		}
	}
	m.left--
	s.Model, s.Done = n.model(), 1
	if holds && (slow || cost < 1.05*m.unmended.cost) || m.left == 0 || outcome == leastsquares.Stuck {
		s.Stop, s.Record = mended, true
	}
	return s, nil
}

func (m *mender) Estimate(model *models.Model, sizes analysis.Sizes) (*estimates.Estimate, error) {
	return m.network.estimate(model, sizes)
}

func (m *mender) Mend(from solver.State, demands solver.Demands) (solver.Stepper, error) {
	return newMender(m.network, m.unmended, from, demands), nil
}

func (*mender) Close() {}
