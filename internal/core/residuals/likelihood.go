package residuals

import (
	"cmp"
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Weighed is a term's part in a sum of squares: (Weight·RMSE)², from so many rows.
type Weighed struct {
	Term         *problems.Term
	Weight, RMSE float64
	Rows         int
}

// Balance gives the terms whose noise is known, from error bars or a prior, the weights that the likelihood asks: the noise of
// each of their weighted rows becomes that of the data's rows on average. So the data as a whole keeps its weight beside the physics.
func Balance(terms []Weighed) {
	const besidePhysics = 1e-4 // the noise of a prior's row if there is no data, so that it settles only what the physics leaves free
	var squares, rows float64
	for _, t := range terms {
		if t.Term.Kind == problems.Observed {
			squares, rows = squares+numbers.Square(t.Weight*cmp.Or(t.Term.Noise, t.RMSE)), rows+float64(t.Rows)
		}
	}
	variance := numbers.PositiveOr(squares/rows, besidePhysics*besidePhysics)
	for k, t := range terms {
		if t.Term.Noise > 0 {
			terms[k].Weight = numbers.PositiveOr(math.Sqrt(variance*float64(t.Rows))/t.Term.Noise, t.Weight)
		}
	}
}

// Balance gives the system's terms whose noise is known the weights that the likelihood asks.
func (s *System) Balance(values Values) {
	var terms []Weighed
	for k, own := range s.ByTerm(values) {
		terms = append(terms, Weighed{s.Terms[k].Term, s.Weights[k], numbers.RMS(own), len(own)})
	}
	Balance(terms)
	for k, t := range terms {
		s.Weights[k] = t.Weight
	}
}
