package trainers

import (
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Work is roughly the number of operations in a first step that an accelerator could take over, for the option of that
// name in package backends. It is at least 1.
func Work(p *problems.Problem) (operations float64, inFloat64 bool) {
	const ofProduct = 6 // for each weight, point and stream: a multiplication and an addition, once forward and twice back
	kind, err := chooseKind(p)
	if err != nil {
		return 1, false // training will refuse it
	}
	f := kind.Footprint(p)
	if !kind.Compiles && f.Slopes == 0 {
		return 1, false // patches have too little for a device, beside what must be copied
	}
	size, points := float64(f.Ansatz.Size()), residuals.Tally(p, f.Points, residuals.EveryRow).Coordinates/float64(len(p.Coordinates))
	if kind.Compiles {
		return max(ofProduct*size*points*float64(analysis.CountStreams(p)), 1), p.Settings.Precision == "float64"
	}
	return size * f.Slopes, true // JᵀJ and its factors
}
