package patches

import (
	"cmp"
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// noiseOf is the standard deviation of a term's observations: their error bar, or else their latest misfit.
func (r *run) noiseOf(term *problems.Term) float64 { return cmp.Or(term.Noise, r.Misses[term.Name]) }

// dataWeights weighs each table by its own noise, as the likelihood does. Together they weigh less with each pass, so that
// the equations come to hold exactly, and the data settles only what those leave free.
func (r *run) dataWeights() map[*problems.Term]float64 {
	const leastNoise = 1e-4 // of a term's scale
	weights, total := map[*problems.Term]float64{}, 0.0
	for _, term := range r.task.Problem.Terms {
		if scale := r.task.Scales.Terms[term]; term.Kind == problems.Observed {
			weights[term] = 1 / max(numbers.PositiveOr(r.noiseOf(term), scale), leastNoise*scale)
			total += float64(r.task.Probe[term].Len()) * numbers.Square(weights[term]*scale)
		}
	}
	together := math.Sqrt(r.tolerance())
	if r.time >= 0 { // a march leaves nothing free
		together *= r.tolerance()
	}
	for term := range weights {
		weights[term] *= together / math.Sqrt(total)
	}
	return weights
}
