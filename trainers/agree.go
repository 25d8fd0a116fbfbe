package trainers

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/adam"
	"github.com/dcpinn/dcpinn/trainers/internal/dual"
	"github.com/dcpinn/dcpinn/trainers/internal/newton"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Agreement gives the relative differences of a device's results from the CPU's in float64.
type Agreement struct {
	Backend string `json:"backend"`
	// Loss and Gradient are Adam's, in float32.
	Loss     Figure `json:"loss"`
	Gradient Figure `json:"gradient"`
	// Step is Gauss-Newton's first, and DualStep that of its dual form, in float32.
	Step     Figure `json:"step"`
	DualStep Figure `json:"dual_step"`
	Patch    Figure `json:"patch"` // the factor of one
	Agrees   bool   `json:"agrees"`
}

// Agree compares them at the start of a problem's training by each solver.
func Agree(p *problems.Problem, device, host *backends.Backend) (a Agreement, err error) {
	// Rounding to float32 leaves about 1e-6, to TF32 1e-3, and to bfloat16 1e-2.
	// The dual step's system multiplies that by about a hundred.
	const allowed, allowedOfDual, allowedInFloat64 = 1e-4, 2e-3, 1e-8
	var patch float64
	var loss, gradient, step, dualStep [2][]float64
	for k, backend := range []*backends.Backend{device, host} {
		own := *p
		own.Settings.Optimizer, own.Settings.Precision, own.Settings.Steps = adam.LBFGSKind.Optimizer, []string{"float32", "float64"}[k], 1
		task := newTask(context.Background(), &own, backend)
		defer task.Engine.Close()
		if task.Profile, err = analysis.NewProfile(&own); err != nil {
			return a, err
		}
		loss[k] = []float64{0}
		if loss[k][0], gradient[k], err = adam.FirstGradient(task); err != nil {
			return a, err
		}
		if step[k], err = firstStepOf(newton.Kind, task); err != nil {
			return a, err
		}
		if backend == device {
			if patch, err = dissection.Device(task.Engine.FactorFronts).Disagreement(); err != nil {
				return a, err
			}
		}
		if dual.Suits(p) {
			if dualStep[k], err = dual.FirstStep(task); err != nil {
				return a, err
			}
		}
	}
	differ := func(both [2][]float64) Figure {
		return Figure(floats.Distance(both[0], both[1], 2) / max(floats.Norm(both[1], 2), math.SmallestNonzeroFloat64))
	}
	a = Agreement{Backend: device.Kind, Loss: differ(loss), Gradient: differ(gradient), Step: differ(step), DualStep: differ(dualStep), Patch: Figure(patch)}
	a.Agrees = max(a.Loss, a.Gradient) <= allowed && a.DualStep <= allowedOfDual && max(a.Step, a.Patch) <= allowedInFloat64
	return a, nil
}

// firstStepOf gives the change in the parameters.
func firstStepOf(kind solver.Kind, task solver.Task) ([]float64, error) {
	s, first, err := kind.Start(task)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	next, err := s.Advance(time.Now().Add(time.Hour))
	if err != nil {
		return nil, err
	}
	return floats.SubTo(make([]float64, len(first.Parameters)), next.Model.Parameters, first.Parameters), nil
}
