package direct

import (
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Judge tells how far another solver's model is from a minimum, by going on from it until that is known to about a tenth.
func Judge(task solver.Task, m *models.Model, deadline time.Time) (solver.Minimum, error) {
	r := newRun(task)
	r.terms, r.given = task.Problem.Terms, m
	if err := r.begin(); err != nil {
		return solver.Minimum{}, err
	}
	e := r.estimate()
	for hasTime := true; hasTime && r.Stop == ""; {
		best := r.best
		hasTime = r.step(task.Context, deadline) && time.Now().Before(deadline)
		if r.best == best || r.Best.Errors == nil {
			continue
		}
		e.Fields, e.StandardErrors = r.errorsOf(m, r.best, make([]float64, len(e.Fields)))
		isKnown := r.Best.Directions != nil || slices.Max(r.Best.Errors) < slices.Max(e.Fields)/10
		for k, own := range r.Best.Errors {
			e.Fields[k] = math.Hypot(e.Fields[k], own)
		}
		if isKnown {
			break
		}
	}
	return solver.Minimum{Estimate: e, Optimality: &r.Optimality}, nil
}
