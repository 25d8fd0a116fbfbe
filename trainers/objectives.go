package trainers

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// examineMinimum adds the estimate of a problem with objectives. Least squares can say nothing of those, so a solver that has no
// estimate of its own is judged by a second solve.
func (t *training) examineMinimum(last solver.State, e *verdicts.Evidence) error {
	for k, term := range t.problem.Terms {
		e.Terms[k].Noisy = term.Data != nil // its misfit is one more cost, and need not be noise
	}
	own := minimum{last.Estimate, last.Optimality}
	if e.Unjudged = obstacleToSecondSolve(t.problem); own.optimality == nil && e.Unjudged == "" {
		var err error
		if own, err = await(t.clock, judgingOvertime, func() (minimum, error) { return solveAgain(t.task, last.Model, t.end) }); err != nil {
			return unlessGivenUp(err)
		}
	}
	if e.Optimality = own.optimality; own.estimate != nil {
		e.Estimate = e.Audit.Joined(*own.estimate)
	}
	return nil
}

// minimum is what is known of how near a model is to one.
type minimum struct {
	estimate   *estimates.Estimate
	optimality *verdicts.Optimality
}

func objectiveNames(p *problems.Problem) (names []string) {
	for _, objective := range p.Objectives {
		names = append(names, objective.Name)
	}
	return names
}

// measureObjectives takes their values from a solver that has integrated over its own cells, and otherwise integrates afresh.
func measureObjectives(last solver.State) map[string]Figure {
	p := last.Model.Problem
	if len(p.Objectives) == 0 {
		return nil
	}
	values, named := last.Objectives, map[string]Figure{}
	if values == nil {
		gatherer := last.Model.Gatherer()
		gatherer.IsCoarse = true
		values = slices.Concat(gatherer.Evaluate(points.Anywhere(p), p.ObjectiveRows()...)...)
	}
	for k, value := range values {
		named[p.Objectives[k].Name] = Figure(value)
	}
	return named
}

// activeShare is that of an inequality's points at which it holds with no room to spare.
func activeShare(m *models.Model, term *problems.Term, set points.Set, size float64) *Figure {
	return new(Figure(stat.Mean(m.Evaluate(set.Moved(term.Region.Moves, m.Unknowns()), analysis.IsActive(term.Rows, size))[0], nil)))
}
