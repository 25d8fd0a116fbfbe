package patches

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// A field's scale is what its roughness and its steps are measured by.

// powerOfTwo rounds a scale, so that a change in it seldom changes a matrix.
func powerOfTwo(scale float64) float64 { return math.Exp2(math.Round(math.Log2(scale))) }

// leastShare is the share of a field's root mean square that its scale never falls below.
const leastShare = 1e-3

// leastScale is the share of a field's guessed size that its scale never falls below.
func (r *run) leastScale() float64 {
	if r.time >= 0 && len(r.task.Problem.Coordinates) == 1 {
		return 1e-60
	}
	return 1e-12
}

// sizes tells how far each field of a solution is from rest, or from 0 if that is nearer.
func (r *run) sizes(s *solved, coefficients []float64) []float64 {
	means, squares := s.Moments(coefficients)
	for f, guess := range r.task.Scales.Fields {
		away := math.Sqrt(max(squares[f]-2*means[f]*guess.Offset+guess.Offset*guess.Offset, 0))
		means[f] = max(min(away, math.Sqrt(squares[f])), leastShare*math.Sqrt(squares[f]), r.leastScale()*guess.Spread)
	}
	return means
}

// rescaleStart judges each field of an ordinary differential equation by its size in the first window, and tells whether
// that changed much. Errors may grow with a field, and in a stiff system its guessed size may be out by thirty digits.
func (r *run) rescaleStart(s *solved) (changed bool) {
	const much = 16
	if r.time < 0 || len(r.windows) > 0 || len(r.task.Problem.Coordinates) > 1 || r.Iterations >= mostIterations {
		return false
	}
	for f, size := range r.sizes(s, r.moved(s, 1)) {
		if scale := powerOfTwo(size); size > r.Floors[f] && numbers.IsFinite(size) && max(scale/r.Scales[f], r.Scales[f]/scale) > much {
			r.Scales[f], changed = scale, true
		}
	}
	return changed
}

// rescale judges the next window by the fields' sizes in this one. One that has shrunk keeps a share of the most that it has
// been, so that its decay is not followed for ever; but only a share, as it may grow again, and its errors with it.
func (r *run) rescale(s *solved) {
	const kept = 1.0 / 16
	if len(r.windows) == 0 {
		r.Least = slices.Clone(r.Floors)
		if r.RoughStart && len(r.task.Problem.Coordinates) > 1 { // a layer in space is not chased for its own sake
			floats.ScaleTo(r.Least, 0.25, r.Scales)
		}
	}
	for f, size := range r.sizes(s, s.coefficients) {
		r.Least[f] = max(r.Least[f], kept*size)
		r.Scales[f] = powerOfTwo(max(size, r.Least[f]))
	}
}
