package analysis

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// strongestWave is the peak of the observations' periodogram, as turns over the range of each coordinate. It is nil
// if no plane wave explains much of them.
func strongestWave(p *problems.Problem, set points.Set, observed []float64) []float64 {
	const fewest, coarsePoints, spacing, leastShare = 100, 600, 0.5, 0.2
	if set.Len() < fewest {
		return nil
	}
	centred := slices.Clone(observed)
	floats.AddConst(-stat.Mean(observed, nil), centred)
	turned := func(values []complex128, c int, turns float64, stride int) []complex128 {
		out := make([]complex128, len(values))
		for i, value := range values {
			out[i] = value * cmplx.Rect(1, 2*math.Pi*turns*set.Coordinates[c][i*stride]/p.Coordinates[c].Width())
		}
		return out
	}
	every := func(stride int) (values []complex128) {
		for i := 0; i < len(centred); i += stride {
			values = append(values, complex(centred[i], 0))
		}
		return values
	}
	most, stride := []float64{40, 16, 8}[len(p.Coordinates)-1], max(set.Len()/coarsePoints, 1)
	best, peak := make([]float64, len(p.Coordinates)), 0.0
	var scan func(values []complex128, wave []float64)
	scan = func(values []complex128, wave []float64) {
		if len(wave) == len(best) {
			if height := cmplx.Abs(cmplxs.Sum(values)); height > peak {
				best, peak = slices.Clone(wave), height
			}
			return
		}
		values, notch := turned(values, len(wave), -most, stride), turned(slices.Repeat([]complex128{1}, len(values)), len(wave), spacing, stride)
		for turns := -most; turns <= most && (len(wave) > 0 || turns <= 0); turns += spacing {
			scan(values, append(wave, turns))
			cmplxs.Mul(values, notch)
		}
	}
	scan(every(stride), nil)
	// share is the part of the variance that a wave explains.
	share := func(wave []float64) float64 {
		values := every(1)
		for c, turns := range wave {
			values = turned(values, c, turns, 1)
		}
		return 2 * numbers.Square(cmplx.Abs(cmplxs.Sum(values))/float64(len(values))/numbers.RMS(centred))
	}
	for step := spacing / 2; step > 1e-3; step *= 0.6 {
		for c := range best {
			for _, change := range []float64{-step, step} {
				nearby := slices.Clone(best)
				nearby[c] += change
				if share(nearby) > share(best) {
					best = nearby
				}
			}
		}
	}
	if !(share(best) > leastShare) {
		return nil
	}
	return best
}
