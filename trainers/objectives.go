package trainers

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/direct"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// ownMinimum is what the solver knows, if anything. One that was given up may still be at work.
func (t *training) ownMinimum() solver.Minimum {
	if own, ok := t.stepper.(solver.Minimiser); ok && !t.clock.hasGivenUp() {
		return own.Minimum()
	}
	return solver.Minimum{}
}

// examineMinimum adds the estimate of a problem with objectives. Least squares can say nothing of those, so a solver that has no
// estimate of its own is judged by a second solve.
func (t *training) examineMinimum(m *models.Model, e *verdicts.Evidence) (err error) {
	for k, term := range t.problem.Terms {
		e.Terms[k].Noisy = term.Data != nil // its misfit is one more cost, and need not be noise
	}
	own := t.ownMinimum()
	e.Unjudged = direct.Obstacle(t.problem)
	if own.Estimate == nil && e.Unjudged == "" {
		own, err = await(t.clock, judgingOvertime, func() (solver.Minimum, error) { return direct.Judge(t.task, m, t.end) })
	}
	e.Optimality = own.Optimality
	if own.Estimate != nil {
		e.Estimate = e.Audit.Joined(*own.Estimate)
	}
	return unlessGivenUp(err)
}

// measureObjectives integrates them afresh, unless the solver has their values.
func measureObjectives(m *models.Model, values []float64) map[string]Figure {
	p, named := m.Problem, map[string]Figure{}
	if values == nil && len(p.Objectives) > 0 {
		gatherer := m.Gatherer()
		gatherer.IsCoarse = true
		values = slices.Concat(gatherer.Evaluate(points.Anywhere(p), p.ObjectiveRows()...)...)
	}
	for k, value := range values {
		named[p.Objectives[k].Name] = Figure(value)
	}
	return named
}

func objectiveNames(p *problems.Problem) (names []string) {
	for _, objective := range p.Objectives {
		names = append(names, objective.Name)
	}
	return names
}

// activeShare is that of an inequality's points at which it holds with no room to spare.
func activeShare(m *models.Model, term *problems.Term, set points.Set, size float64) *Figure {
	return new(Figure(stat.Mean(m.Evaluate(set.Moved(term.Region.Moves, m.Unknowns()), analysis.IsActive(term.Rows, size))[0], nil)))
}
