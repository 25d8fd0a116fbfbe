// Package direct minimises a problem's objectives, in one to three coordinates, by direct transcription.
//
// It takes a solver.Task, and gives a solver.Solver through [Kind]. It searches from several first guesses on a coarse grid,
// each of which is an attempt (multistart.go). It then solves again from the best on finer grids, each of which is a pass
// (refinement.go). The change from one pass to the next is its estimate of the error.
package direct

import (
	"cmp"
	"context"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/core/variational"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Kind is Newton's method with a barrier, on a grid of patches.
var Kind = solver.Kind{Name: name, Optimizer: "interior-point", Start: start, Resume: resume, Footprint: solver.LeastFootprint}

const name = "direct"

// run is the solver.
type run struct {
	progress
	task   solver.Task
	terms  []*problems.Term
	search *variational.Search

	given  *models.Model // the one first guess, if there is one
	origin *models.Model // that this search began from; nil for a guess
	best   *models.Model // of the last whole pass, or of the best attempt; nil before that

	passBegan time.Time // zero if that was before a checkpoint
}

// progress is the plain part of a run's state. The tags are part of the checkpoint's format.
type progress struct {
	Steps int                `cbor:"steps"`
	Stop  stops.Reason       `cbor:"stop"`
	Grid  variational.Grid   `cbor:"grid"`
	Now   variational.Scales `cbor:"scales"`

	Pass    int     `cbor:"pass"`
	Attempt int     `cbor:"attempt"` // on the first grid
	Opening opening `cbor:"opening"` // of this search
	Opened  int     `cbor:"opened"`  // the step at which that began, or last outgrew its scales
	Growth  float64 `cbor:"growth"`  // of the scales, in this pass or attempt
	Fall    float64 `cbor:"fall"`    // the objective when they last grew
	Work    float64 `cbor:"work"`    // in operations
	Earlier float64 `cbor:"earlier"` // the work before this pass
	Idle    int     `cbor:"idle"`    // the passes since the estimate last fell
	Least   float64 `cbor:"least"`   // estimate so far

	Start    float64 `cbor:"start"`    // the objective of the last pass's model, by this pass's quadrature
	Standing int     `cbor:"standing"` // the passes in which a violation has stayed the same

	Best       record              `cbor:"best"`
	Optimality verdicts.Optimality `cbor:"optimality"`
}

// record is what is known of the best model.
type record struct {
	Objective float64            `cbor:"objective"`
	Values    []float64          `cbor:"values"` // of each objective
	Violation float64            `cbor:"violation"`
	Misses    map[string]float64 `cbor:"misses"`
	Scales    variational.Scales `cbor:"scales"`
	Errors    []float64          `cbor:"errors"`   // of the fields; nil until two passes can be compared
	Unknowns  []float64          `cbor:"unknowns"` // their errors
	// Directions are the model's responses to the noise in the data, if it has any.
	Directions [][]float64 `cbor:"directions"`
}

func recordOf(s *variational.Solution, scales variational.Scales) record {
	return record{Objective: s.Objective, Values: s.Values, Violation: s.Violation, Misses: s.Misses, Scales: scales}
}

func newRun(task solver.Task) *run {
	terms, _ := task.TermsToTrain(analysis.HardForms{}) // which never refuses a problem with an objective
	return &run{task: task, terms: terms}
}

func start(task solver.Task) (solver.Solver, *models.Model, error) {
	r := newRun(task)
	if err := r.begin(); err != nil {
		return nil, nil, err
	}
	return r, r.model(), nil
}

// model is the best, or else wherever the search stands.
func (r *run) model() *models.Model {
	if r.best != nil {
		return r.best
	}
	return r.search.Solution().Model
}

// Advance ends early with a result that belongs in the history, so that the history does not depend on the clock.
func (r *run) Advance(deadline time.Time) (solver.State, error) {
	ctx, cancel := context.WithDeadline(r.task.Context, deadline)
	defer cancel()
	pause, best, most := time.Now().Add(time.Second), r.best, r.task.Problem.Settings.Steps
	for r.Stop == "" && r.best == best && (most == 0 || r.Steps < most) && time.Now().Before(pause) {
		if !r.step(ctx, deadline) {
			return r.state(stops.RanOutOfTime, r.best != best), nil
		}
	}
	if most > 0 && r.Steps >= most {
		return r.state(stops.TookAllSteps, true), nil
	}
	return r.state("", r.best != best), nil
}

// step takes one Newton step, and acts on the search if that ends it. It returns false if there is no time to go on.
func (r *run) step(ctx context.Context, deadline time.Time) bool {
	if r.search.Step(ctx) != nil {
		return false
	}
	r.Steps, r.Work = r.Steps+1, r.Work+r.search.Work
	if r.search.Outcome == "" && r.Pass == 0 && r.Steps-r.Opened >= guesses[r.Attempt].steps {
		r.search.Outcome = variational.Stalled
	}
	return r.search.Outcome == "" || r.conclude(deadline)
}

func (r *run) state(cutShort stops.Reason, isNew bool) solver.State {
	return solver.State{Model: r.model(), Steps: r.Steps, Stop: cmp.Or(r.Stop, cutShort), Record: isNew, Done: r.done(), Terms: solver.UnweightedTerms(r.task.Problem, r.Best.Misses)}
}

// estimate vouches for no digit until two passes can be compared.
func (r *run) estimate() *estimates.Estimate {
	if r.Best.Errors == nil {
		return solver.NoDigits(r.task.Problem)
	}
	return &estimates.Estimate{Fields: r.Best.Errors, StandardErrors: r.Best.Unknowns, Directions: r.Best.Directions}
}

func (r *run) Estimate(*models.Model, analysis.Sizes) (*estimates.Estimate, error) {
	return r.estimate(), nil
}

func (r *run) Minimum() solver.Minimum {
	return solver.Minimum{Estimate: r.estimate(), Optimality: &r.Optimality, Objectives: r.Best.Values}
}

func (r *run) Mend(solver.State, solver.Demands) (solver.Stepper, error) { return nil, nil }

func (r *run) Notes() []string { return nil }

func (r *run) Close() {}
