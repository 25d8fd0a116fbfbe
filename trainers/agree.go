package trainers

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/adam"
)

// Agreement gives the relative differences of a device's loss and gradient, in float32, from the CPU's in float64.
type Agreement struct {
	Backend  string `json:"backend"`
	Loss     Figure `json:"loss"`
	Gradient Figure `json:"gradient"`
	Agrees   bool   `json:"agrees"`
}

// Agree compares them at the start of a problem's training by Adam.
func Agree(p *problems.Problem, device, host *backends.Backend) (Agreement, error) {
	// Rounding to float32 leaves about 1e-6, to TF32 1e-3, and to bfloat16 1e-2.
	const allowed = 1e-4
	var at [2]struct {
		loss     float64
		gradient []float64
	}
	for k, backend := range []*backends.Backend{device, host} {
		own := *p
		own.Settings.Optimizer, own.Settings.Precision, own.Settings.Steps = adam.LBFGSKind.Optimizer, []string{"float32", "float64"}[k], 1
		profile, err := analysis.NewProfile(&own)
		if err != nil {
			return Agreement{}, err
		}
		task := newTask(context.Background(), &own, backend)
		task.Profile = profile
		at[k].loss, at[k].gradient, err = adam.FirstGradient(task)
		task.Engine.Close()
		if err != nil {
			return Agreement{}, err
		}
	}
	a := Agreement{Backend: device.Kind, Loss: Figure(math.Abs(at[0].loss/at[1].loss - 1)),
		Gradient: Figure(floats.Distance(at[0].gradient, at[1].gradient, 2) / floats.Norm(at[1].gradient, 2))}
	a.Agrees = a.Loss <= allowed && a.Gradient <= allowed
	return a, nil
}
