package dual

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// descent is one network in training. The tags are the checkpoint's format: docs/formats.md says how to change it.
type descent struct {
	Parameters []float64 `cbor:"parameters"`
	Steps      int       `cbor:"steps"`
	// Damping is relative to the mean square of a term's rows of the Jacobian.
	Damping float64 `cbor:"damping"`
	// Boldness is the share of the residuals at its own points that a step is to cancel.
	Boldness float64 `cbor:"boldness"`
	// Norms are running means of those squares, for each term.
	Norms []float64 `cbor:"norms"`
	// Means are running means of the parameters, over each of the windows.
	Means [][]float64 `cbor:"means"`
}

// windows are the shares of all the steps so far that the means reach back over. Fresh points shake the parameters, and
// a mean takes that out, but a long one lags while they still drift.
var windows = []float64{0, 1.0 / 64, 1.0 / 16, 1.0 / 4}

const (
	boldest      = 0.75
	longestStep  = 0.5
	leastDamping = 1e-6 // below which float32 rounds it away
)

func newDescent(parameters []float64, terms int) *descent {
	d := &descent{Parameters: parameters, Damping: 1, Boldness: boldest, Norms: make([]float64, terms)}
	for range windows {
		d.Means = append(d.Means, slices.Clone(parameters))
	}
	return d
}

// step takes a Gauss-Newton step on fresh points. If a residual or a slope is not finite, it takes none, and gives that row.
func (d *descent) step(s *system, drawn sample) (broken int, err error) {
	residuals, seeds, err := s.linearise(d.Parameters, drawn, s.inputsAt(drawn))
	if err != nil {
		return -1, err
	}
	diagonal, err := s.device.Gram(seeds)
	if err != nil {
		return -1, err
	}
	for i, value := range residuals {
		if !numbers.IsFinite(value + diagonal[i]) {
			return i, nil
		}
	}
	norms := d.weigh(s, diagonal)
	var y, step []float64
	for step == nil {
		if math.IsInf(d.Damping, 0) {
			return floats.MaxIdx(diagonal), nil // its products with other rows have overflowed
		}
		if y, step, err = s.device.Solve(floats.ScaleTo(make([]float64, s.rows), d.Damping, norms), residuals); err != nil {
			return -1, err
		}
		if step == nil {
			d.Damping *= 4
		}
	}
	d.adaptDamping(residuals, y, norms)
	length := min(1, longestStep/floats.Norm(step, 2))
	d.Parameters = s.bounds.Clamp(floats.AddScaledTo(make([]float64, len(step)), d.Parameters, -length, step))
	d.Steps++
	for k, window := range windows {
		share := 1 / (1 + window*float64(d.Steps))
		floats.Scale(1-share, d.Means[k])
		floats.AddScaled(d.Means[k], share, d.Parameters)
	}
	return -1, nil
}

// weigh gives each row the mean square of its term's rows of the Jacobian. In the dual form a term's weight shows only
// in its damping, and with this one every term is learnt equally fast, whatever its units.
func (d *descent) weigh(s *system, diagonal []float64) []float64 {
	const memory = 0.8
	norms := make([]float64, s.rows)
	for k, r := range s.terms {
		own := r.in(diagonal)
		if active := floats.Count(func(square float64) bool { return square > 0 }, own); active > 0 {
			mean := floats.Sum(own) / float64(active)
			d.Norms[k] = max(memory*d.Norms[k]+(1-memory)*mean, mean/2)
		}
		floats.AddConst(numbers.PositiveOr(d.Norms[k], 1), r.in(norms))
	}
	return norms
}

// adaptDamping steers the damping so that a step cancels the share Boldness of its residuals, as in Hanke's regularising
// Levenberg-Marquardt method (1997). A step that cancelled them all would fit its own points at the cost of all others.
func (d *descent) adaptDamping(residuals, y, norms []float64) {
	const mostDamping = 1e3
	var before, after float64
	for i, norm := range norms {
		before, after = before+numbers.Square(residuals[i])/norm, after+numbers.Square(d.Damping*y[i])*norm
	}
	if before > 0 {
		d.Damping = min(max(d.Damping*math.Exp(1-math.Sqrt(after/before)-d.Boldness), leastDamping), mostDamping)
	}
}

// adaptBoldness takes the loss of each running mean of the parameters. Where the parameters themselves do much worse than a mean,
// the noise of fresh points outweighs what a step gains, and the steps grow gentler.
func (d *descent) adaptBoldness(losses []float64) {
	const shaken, factor, gentlest = 1.5, 0.85, 0.05
	if losses[0] > shaken*slices.Min(losses) {
		d.Boldness = max(d.Boldness*factor, gentlest)
	} else {
		d.Boldness = min(d.Boldness/factor, boldest)
	}
}
