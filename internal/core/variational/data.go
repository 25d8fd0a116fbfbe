package variational

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// observed is one row of a term of data or a prior. Its cost is the mean square of the row, or its χ² if the noise is known.
type observed struct {
	residual *row // which costs nothing itself
	site     *site
	noise    float64 // or 0
	factor   float64 // of the mean square
}

func (pr *Programme) addData(term *problems.Term) {
	set, factor := points.OfData(pr.problem, term.Data), 1.0
	if term.Noise > 0 {
		factor = float64(set.Len()) / numbers.Square(term.Noise)
	}
	var rows []*row
	for _, value := range term.Rows {
		rows = append(rows, &row{role: cost, value: expr.Scale(factor, expr.Square(value))}, &row{role: watched, value: value})
	}
	pr.add(set, slices.Repeat([]float64{1 / float64(set.Len())}, set.Len()), rows...)
	for k := 1; k < len(rows); k += 2 {
		pr.observed = append(pr.observed, observed{rows[k], pr.sites[len(pr.sites)-1], term.Noise, factor})
	}
}

// NoiseResponses gives changes of a model's parameters whose outer products add up to the covariance that noise in the data
// leaves them. It uses the factors of the search's last step. Of many observations, it takes random mixtures.
func (s *Search) NoiseResponses(random *rand.Rand) (responses [][]float64) {
	const most = 64
	s.evaluate(slices.Clone(s.X))
	count := 0
	for _, o := range s.observed {
		count += len(o.site.weights)
	}
	for k := range min(count, most) {
		number := 0
		for _, o := range s.observed {
			noise := numbers.PositiveOr(o.noise, numbers.RMS(o.residual.values))
			for i, weight := range o.site.weights {
				draw := 0.0
				if number%most == k {
					draw = math.Copysign(1, random.NormFloat64())
				}
				o.residual.factors[i], number = 2*o.factor*weight*noise*draw/s.Scale, number+1
			}
		}
		change := s.factors.Solve(s.gradientOf(0, make([]float64, s.multipliers)))
		responses = append(responses, s.modelOf(change).Parameters)
	}
	for _, o := range s.observed {
		clear(o.residual.factors)
	}
	return responses
}
