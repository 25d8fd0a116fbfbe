package quotes

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
)

// impliedByVols finds the forward and the discount with which a file's volatilities were worked out from its prices.
// It gives zeros unless they fit closely.
func impliedByVols(e *Expiry) (forward, discount float64) {
	const fewest, most, closely = 5, 40, 1e-3
	list := spread(where(e.Training(), func(q *Quote) bool { return q.stated[vol] > 1e-3 }), most)
	if len(list) < fewest {
		return 0, 0
	}
	scale := 1.0
	if medianStated(list, vol) > 3 {
		scale = 0.01
	}
	centre := median(each(list, func(q *Quote) float64 { return q.Strike }))
	misses := func(x []float64) []float64 {
		return each(list, func(q *Quote) float64 {
			o := finance.Option{Forward: centre * math.Exp(x[0]), Discount: math.Exp(x[1]), Strike: q.Strike, Maturity: e.Maturity, Put: q.Side == Put}
			return math.Abs(math.Log(o.Price(scale*q.stated[vol])/q.givenMid() + 1e-300))
		})
	}
	cost := func(x []float64) (total float64) {
		for i, miss := range misses(x) {
			total += math.Sqrt(list[i].givenMid()/centre) * math.Hypot(miss, closely/10) // a few wrong rows must not lead
		}
		return total
	}
	found, err := optimize.Minimize(optimize.Problem{Func: cost}, []float64{0, 0},
		&optimize.Settings{FuncEvaluations: 1000, Converger: &optimize.FunctionConverge{Absolute: 1e-12, Iterations: 30}}, &optimize.NelderMead{})
	if err != nil || !(median(misses(found.X)) < 2*closely) {
		return 0, 0
	}
	return centre * math.Exp(found.X[0]), math.Exp(found.X[1])
}
