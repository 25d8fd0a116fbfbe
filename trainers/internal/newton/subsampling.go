package newton

import (
	"maps"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// finish is the last stage of a fit to a long table. The rounds before it see residuals.MostRows of the rows, and a few steps
// then take the best model to the fit of all. Its tags are those of checkpoints.
type finish struct {
	Rows  int          `cbor:"rows"` // of a table, at most; 0 before it has begun
	Steps int          `cbor:"steps"`
	Why   stops.Reason `cbor:"why"` // the rounds ended
	Over  bool         `cbor:"over"`
}

// rows is the most of a table that the steps see.
func (n *network) rows() int { return max(n.finish.Rows, residuals.MostRows) }

// withTables puts into a sample the longer tables that the finish trains on, once that has begun.
func (n *network) withTables(drawn residuals.Sample) residuals.Sample {
	if n.finish.Rows > 0 {
		maps.Copy(drawn, residuals.Tables(n.task.Problem, n.finish.Rows))
	}
	return drawn
}

// beginFinish cancels a state's stop and starts the finish, if a table has more rows and there is time for them.
func (n *network) beginFinish(s *solver.State, deadline time.Time) {
	s.Rows = n.rows()
	if s.Stop == "" || s.Stop == stops.TookAllSteps {
		return
	}
	if rows := n.task.RowsInTime(s.Rows, n.stepTime.Duration, deadline); rows > s.Rows {
		n.changeRows(finish{Rows: rows, Why: s.Stop})
		s.Stop, s.Estimate, s.Record = "", nil, false
	}
}

// changeRows goes on from the best model with another number of rows.
func (n *network) changeRows(f finish) {
	before := n.rows()
	n.finish = f
	growth := float64(n.rows()) / float64(before)
	n.Ridge, n.stepTime.Duration = n.Ridge/growth, time.Duration(growth*float64(n.stepTime.Duration))
	n.setModel(n.best, n.withTables(n.points.all()), n.system.Weights, n.system.Slacks)
	n.system.Balance(n.Current)
}

// advanceFinish takes a step, and stops once that has moved the fit by much less than its standard error.
func (n *network) advanceFinish(deadline time.Time) (solver.State, error) {
	const mostSteps, fewRows = 12, 1 // a step that gains one row's share of the cost moves it by one standard error in all
	if n.finish.Over {               // so the run has been resumed with more time
		n.changeRows(finish{})
		s, _, err := n.advance(deadline)
		return s, err
	}
	if n.design.reduced {
		if err := n.stepUnknowns(); err != nil {
			return solver.State{}, err
		}
	}
	before := n.Cost(n.system)
	s, outcome, err := n.takeStep()
	if err != nil || s.Stop != "" {
		return s, err
	}
	n.finish.Steps++
	n.best = n.model()
	s.Model, s.Rows, s.Settled, s.Done = n.best, n.rows(), n.isSettled(), 1
	most := n.task.Problem.Settings.Steps
	isStill := n.finish.Steps > 1 && before-n.Cost(n.system) < fewRows*before/float64(n.rows())
	switch {
	case isStill || outcome == leastsquares.Stuck || n.finish.Steps >= mostSteps:
		s.Stop, n.finish.Over = n.finish.Why, true
	case most > 0 && n.shared.steps >= most:
		s.Stop = stops.TookAllSteps
	case time.Until(deadline) < 2*solver.ConcludingSteps*n.stepTime.Duration:
		s.Stop = stops.RanOutOfTime
	}
	if n.finish.Over && s.Rows < residuals.LongestTable(n.task.Problem) {
		s.Stop = stops.RanOutOfTime
	}
	s.Record = s.Stop != ""
	return s, nil
}
