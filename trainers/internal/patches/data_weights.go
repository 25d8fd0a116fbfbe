package patches

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// noiseOf is that of a term's observations: their error bar, or else their latest misfit.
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

// withinBounds linearises again while the correction would take an unknown that lies on a bound beyond it, with that one held.
func (r *run) withinBounds(ctx context.Context, s *solved) (*solved, error) {
	posing := s.Posing
	posing.Held = slices.Clone(s.Held)
	for k, u := range r.task.Problem.Unknowns {
		value, change := s.Unknowns(s.coefficients)[k], s.Unknowns(s.correction)[k]
		posing.Held[k] = posing.Held[k] || value <= u.Min && change < 0 || value >= u.Max && change > 0
	}
	if slices.Equal(posing.Held, s.Held) {
		return s, nil
	}
	l := s.Linearise(s.coefficients, posing)
	never, _ := ctx.Deadline() // after a pause the first factors would be made again, and displace these
	if err := l.Factor(ctx, never.Add(time.Second)); err != nil {
		return nil, err
	}
	return r.withinBounds(ctx, solvedAt(l, s.coefficients))
}
