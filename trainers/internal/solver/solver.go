// Package solver is the seam between the training loop and the ways of solving a problem.
//
// A [Kind] takes a [Task] and gives a [Solver], new or from a checkpoint. The loop advances that, keeps its state, and
// asks it for an estimate of the error, without knowing which it has.
package solver

import (
	"time"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Stepper lowers the loss a short stretch at a time.
type Stepper interface {
	// Advance does about a second's work at most, and plans so as to end by the deadline.
	Advance(deadline time.Time) (State, error)
	// Estimate judges the model of the latest state, whose terms have these sizes. It returns nil if it cannot.
	Estimate(*models.Model, analysis.Sizes) (*estimates.Estimate, error)
	// Mend gives a Stepper that goes on from the latest state until the demands are met, or nil if there is none.
	Mend(State, Demands) (Stepper, error)
	// Close frees what it holds on a device.
	Close()
}

// Solver is a Stepper that can be kept in a checkpoint.
type Solver interface {
	Stepper
	// Save gives the name of the Kind that resumes it, and its whole state as a value for CBOR to encode.
	Save() (kind string, state any, err error)
	// Notes tell the user of choices that may surprise.
	Notes() []string
}

// Minimiser is a Solver that can tell how near its latest model is to a minimum of the objectives.
type Minimiser interface{ Minimum() Minimum }

// Minimum is what is known of how near a model is to a minimum of the objectives. Any part may be nil.
type Minimum struct {
	Estimate   *estimates.Estimate
	Optimality *verdicts.Optimality
	Objectives []float64 // the value of each
}

// Kind is one way of solving.
type Kind struct {
	// Name is that in checkpoints, and Optimizer that in settings and results.
	Name, Optimizer string
	// Start also gives the model that training starts from.
	Start func(Task) (Solver, *models.Model, error)
	// Resume takes what Save gave, encoded. It derives nothing again that the state holds.
	Resume func(task Task, state []byte) (Solver, error)
	// Footprint tells what a run would need, before any of its memory is taken.
	Footprint func(*problems.Problem) Footprint
	// DefaultSteps is 0 for a solver that stops by itself.
	DefaultSteps int
	// Compiles tells a solver that needs XLA even on a CPU.
	Compiles bool
	// Collapses tells a solver whose graphs and estimate need no stream for each derivative, and no Jacobian on the host.
	Collapses bool
	// GivesWay tells a solver that says whether its state is promising.
	GivesWay bool
	// EstimateTime is what Estimate takes beyond the time of a few steps.
	EstimateTime time.Duration
}

// Footprint is the size of a run.
type Footprint struct {
	Ansatz            *networks.Ansatz
	Points            int     // inside the domain, unless the settings say
	BytesPerParameter float64 // beyond those that every solver takes
	Slopes            float64 // the numbers in its Jacobian and normal matrix
}

// BytesOfSlope is what a number of a Jacobian takes, with its garbage.
const BytesOfSlope = 16

// ConcludingSteps is the number of a solver's steps that judging its model costs about as much as.
const ConcludingSteps = 5

// State is where a solver stands.
type State struct {
	Model     *models.Model // the best so far
	Steps     int
	Done      float64 // the share of the work, as far as the solver can tell
	Record    bool    // it belongs in the history
	Terms     map[*problems.Term]TermState
	Stop      stops.Reason
	Broken    string              // where, if it broke down
	Settled   bool                // the last steps gained little
	Promising bool                // it is likely to solve the problem, so it need leave no time for another solver
	Estimate  *estimates.Estimate // if the solver has made one of this model
	// Rows is the most of a table that the model was fitted to, or 0 for all.
	Rows int
	// CrossValidated holds by a term's name the RMSE of predicting each row from the others, if the solver knows it.
	CrossValidated map[string]float64
}

// TermState is that of a term in the loss.
type TermState struct {
	RMSE   float64 // on the training points, in the user's units
	Lambda float64 // its weight, for residuals in units of its scale
}
