package solver

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Task is what a solver is given.
type Task struct {
	*analysis.Profile
	// Context ends when the loop has stopped waiting for the solver, which may then fail at once.
	Context context.Context
	Engine  *graphs.Engine
	// DropsInequalities leaves them out of the loss, as a plain PINN does.
	DropsInequalities bool
	// From is an earlier model to start from, which CheckEarlier has passed, or nil.
	From *models.Model
}

// Trains tells whether the method lets a term into the loss.
func (t Task) Trains(term *problems.Term) bool { return !term.Inequality || !t.DropsInequalities }

// TermsToTrain lists the terms of the loss, which leaves out the conditions that hard forms meet.
func (t Task) TermsToTrain(hard analysis.HardForms) ([]*problems.Term, error) {
	trained := slices.DeleteFunc(slices.Clone(t.Problem.Terms), func(term *problems.Term) bool {
		return !t.Trains(term) || slices.Contains(hard.Met, term)
	})
	if len(trained)+len(t.Problem.Objectives) == 0 {
		return nil, t.Problem.Fault(0, "the method %s leaves no term to train on; choose another", t.Problem.Settings.Method)
	}
	return trained, nil
}

// Machine says where Gauss-Newton's arithmetic is done. An accelerator takes the steps, and an estimate's Jacobian too if it
// has fast float64. On a CPU the host does both, as its own loops outrun XLA's and need no compiling.
func (t Task) Machine() residuals.Machine {
	m, b := residuals.Machine{Context: t.Context}, t.Engine.Backend
	if b.Kind != "cpu" {
		m.Device = t.Engine.NewNormal
	}
	if b.Kind != "cpu" && b.FastFloat64() {
		m.Tiler = func(ansatz *networks.Ansatz, leaves []expr.Expr) (residuals.Tiler, error) {
			return t.Engine.NewJacobian(ansatz, leaves)
		}
	}
	return m
}

// FrontDevice is the accelerator that factors the fronts of a step on patches, or nil on a CPU.
func (t Task) FrontDevice() dissection.Device {
	if t.Engine.Backend.Kind == "cpu" {
		return nil
	}
	return t.Engine.FactorFronts
}

// Timed does some work, and returns how long that took, less compiling.
func (t Task) Timed(work func()) time.Duration {
	began, compiling := time.Now(), t.Engine.Compiling
	work()
	return time.Since(began) - (t.Engine.Compiling - compiling)
}

// MeanTime is a running mean of the time that some work takes.
type MeanTime struct{ time.Duration }

// Add takes in the latest time.
func (m *MeanTime) Add(took time.Duration) { m.Duration = (3*cmp.Or(m.Duration, took) + took) / 4 }
