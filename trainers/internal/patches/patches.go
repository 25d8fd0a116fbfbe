// Package patches solves a problem of few coordinates on a tree of boxes that splits where the solution is rough.
//
// It takes a solver.Task, and gives a solver.Solver through [Kind]. It works in passes (passes.go, schedule.go), each with
// polynomials of a higher degree and a finer tolerance, and the change from one pass to the next is its estimate of the error.
// A pass refines one mesh (stationary.go) or marches through windows of time (march.go, window.go), by Gauss-Newton steps
// (newton.go). Where those fail, continuation raises the strength of the nonlinear terms from 0 to 1. Unknowns are fitted by
// doing a pass again and again (variable_projection.go).
package patches

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Kind is Gauss-Newton on patches.
var Kind = solver.Kind{Name: name, Optimizer: "gauss-newton", Start: start, Resume: resume, Footprint: solver.LeastFootprint, GivesWay: true}

const name = "patches"

// run is the solver.
type run struct {
	progress
	task     solver.Task
	schedule schedule
	system   *elements.System
	laws     *laws.Fitter // nil unless some are learnt
	time     int          // the coordinate that it marches along, or -1
	allowed  float64      // bytes

	mesh          elements.Mesh   // being solved on
	anchor        elements.Mesh   // what continuation goes back to, or the first window of the latest march
	windows       []elements.Mesh // that this pass has finished
	guide         []elements.Mesh // the windows of an earlier march, which this one takes for its guesses
	sensitivities [][]float64     // of their coefficients, or the mesh's, to each unknown that is fitted
	previous      *models.Model   // of the last whole pass
	best          *models.Model

	observed   residuals.Sample         // the rows that unknowns are fitted to, once they are needed
	unevenness map[string]gram          // of each term, in the latest tally
	laidOut    *elements.Discretisation // of the mesh, if it has been made
	spent      time.Duration            // on a step that was paused
	longest    time.Duration            // of the latest steps
}

// progress is the plain part of a run's state. The tags are part of the checkpoint's format.
type progress struct {
	Steps      int          `cbor:"steps"`
	Pass       int          `cbor:"pass"`
	Halvings   int          `cbor:"halvings"`    // of the stride from one pass to the next
	Behind     float64      `cbor:"behind"`      // the strides that those have cost
	Iterations int          `cbor:"iterations"`  // on this mesh
	Work       float64      `cbor:"work"`        // in operations
	WorkBefore float64      `cbor:"work_before"` // this pass
	LastWork   float64      `cbor:"last_work"`   // of the pass before
	Stop       stops.Reason `cbor:"stop"`
	Scales     []float64    `cbor:"scales"`     // of the fields
	Orthogonal bool         `cbor:"orthogonal"` // the normal equations have failed on this pass
	Least      []float64    `cbor:"least"`      // that they may fall to in the rest of this march
	Floors     []float64    `cbor:"floors"`     // of those scales

	Strength   float64 `cbor:"strength"`         // of the nonlinear terms
	Reached    float64 `cbor:"reached"`          // the strength at the anchor; negative if that is no solution
	Span       float64 `cbor:"span"`             // that windows should have
	RoughStart bool    `cbor:"rough_start"`      // the first window of this march did not get smoother as it shrank
	IsGuided   bool    `cbor:"guided,omitempty"` // each march is a guide to the next
	Kept       int     `cbor:"kept"`             // the coefficients of the windows that are finished
	Lead       float64 `cbor:"lead"`             // how many times as long as the last the first window of a march may be
	Hardest    int     `cbor:"hardest"`          // the most iterations that this window has taken on one mesh
	Shortened  float64 `cbor:"shortened"`        // the roughness in time for which this window was last shortened, if it just was

	Fit            fit                `cbor:"fit"`
	Tally          tally              `cbor:"tally"`
	Errors         []float64          `cbor:"errors"`  // of the best model; nil until there is an estimate
	Changes        []float64          `cbor:"changes"` // of the fields in the last whole pass, as mean squares
	StandardErrors []float64          `cbor:"standard_errors"`
	Misses         map[string]float64 `cbor:"misses"`               // of the terms, on the latest mesh that was solved
	Directions     [][]float64        `cbor:"directions,omitempty"` // of the best model's error bands
	Fitted         map[string]float64 `cbor:"fitted,omitempty"`     // the parameters that each term has settled
}

func newRun(task solver.Task) (*run, error) {
	p := task.Problem
	terms, err := task.TermsToTrain(analysis.HardForms{})
	if err != nil {
		return nil, err
	}
	r := &run{task: task, time: -1, allowed: memory.Limit() / 3} // old factors and garbage take the rest
	if marches(p) {
		r.time = p.Time()
	}
	r.schedule = scheduleFor(p, r.time >= 0)
	if len(p.Laws) > 0 {
		r.laws, terms = laws.NewFitter(p, task.Scales.Unknowns), slices.DeleteFunc(terms, isOfLaw)
	}
	// A prior only moves the unknowns, and so does an observation that no one window of time holds.
	terms = slices.DeleteFunc(terms, func(term *problems.Term) bool { return term.IsPrior() || term.Data != nil && term.ReachesAlong(r.time) })
	r.system = elements.NewSystem(task.Profile, terms, r.time)
	r.system.UseDevice(task.FrontDevice())
	return r, nil
}

func start(task solver.Task) (solver.Solver, *models.Model, error) {
	r, err := newRun(task)
	if err != nil {
		return nil, nil, err
	}
	r.begin()
	return r, r.best, nil
}

// Advance ends early with a result that belongs in the history, so that the history does not depend on the clock.
func (r *run) Advance(deadline time.Time) (solver.State, error) {
	ctx, cancel := context.WithDeadline(r.task.Context, deadline)
	defer cancel()
	pause, best, most := time.Now().Add(time.Second), r.best, r.task.Problem.Settings.Steps
	for r.Stop == "" && r.best == best && (most == 0 || r.Steps < most) && time.Now().Before(pause) {
		if r.wouldOverrun(deadline) {
			return r.state(stops.RanOutOfTime, r.best != best), nil
		}
		began, steps := time.Now(), r.Steps
		err := r.step(ctx, pause)
		r.spent += time.Since(began)
		if r.Steps > steps {
			r.longest, r.spent = max(r.spent, r.longest/2), 0
		}
		switch {
		case ctx.Err() != nil:
			return r.state(stops.RanOutOfTime, r.best != best), nil
		case err != nil && !errors.Is(err, dissection.ErrPaused):
			return solver.State{}, err
		}
	}
	if most > 0 && r.Steps >= most {
		return r.state(stops.TookAllSteps, true), nil
	}
	return r.state("", r.best != best), nil
}

// wouldOverrun tells a run that has a result to show, and whose next step may not end by the deadline. Only parts of a step can
// be cut short, and the time for judging the model would be lost.
func (r *run) wouldOverrun(deadline time.Time) bool {
	return r.Errors != nil && r.spent == 0 && time.Until(deadline) < 2*r.longest
}

func (r *run) state(cutShort stops.Reason, isNew bool) solver.State {
	s := solver.State{Model: r.best, Steps: r.Steps, Stop: cmp.Or(r.Stop, cutShort), Rows: r.rows(), Record: isNew, Done: r.done(), Terms: solver.UnweightedTerms(r.task.Problem, r.Misses)}
	if r.previous == nil && r.Fit.Best == nil && len(r.windows) > 0 && s.Stop != "" {
		s.Model = r.marchedSoFar()
	}
	s.Estimate, s.Promising = r.estimate(), r.isWithin(r.task.Problem.Tolerance()) || r.isPastHalfway()
	return s
}

// estimate vouches for no digit until a pass has given an estimate.
func (r *run) estimate() *estimates.Estimate {
	p := r.task.Problem
	if r.Errors == nil {
		return solver.NoDigits(p)
	}
	e := &estimates.Estimate{Fields: r.Errors, StandardErrors: r.StandardErrors}
	e.Unsettled, e.Directions, e.Fitted = estimates.Unsettled(r.best, e.StandardErrors, r.task.Scales.Unknowns), r.Directions, r.Fitted
	if len(p.Data) > 0 && !fitsUnknowns(p) && e.Directions == nil { // the physics leaves the data nothing to settle
		e.Directions = numbers.Zeros(1, len(r.best.Parameters))
	}
	return e
}

func (r *run) Estimate(*models.Model, analysis.Sizes) (*estimates.Estimate, error) {
	return r.estimate(), nil
}

func (r *run) Mend(solver.State, solver.Demands) (solver.Stepper, error) { return nil, nil }

func (r *run) Notes() []string {
	if p := r.task.Problem; !fitsUnknowns(p) && residuals.LongestTable(p) > residuals.MostRows {
		return []string{fmt.Sprintf("patches take only %d rows of a table for what the equations leave free; --set train.model=network takes all", residuals.MostRows)}
	}
	return nil
}

func (r *run) Close() {}
