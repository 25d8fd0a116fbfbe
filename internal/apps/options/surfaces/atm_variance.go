package surfaces

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
)

// newClock is the total variance at the money, made to rise strictly. It takes up weekends and events, which make the term
// structure rough, and leaves the network a smooth surface. An error in it is no error in the fit: u makes up for it.
func newClock(b *quotes.Book) namedCurve {
	const fewest, mostPoints = 5, 200
	tolerances := tolerancesOf(b)
	clock := namedCurve{Name: "clock", X: []float64{0}, Y: []float64{0}, Smooth: true}
	add := func(pool []*quotes.Quote) {
		maturity := (pool[0].Maturity + pool[len(pool)-1].Maturity) / 2
		volatility := atTheMoney(pool, tolerances)
		clock.X, clock.Y = append(clock.X, maturity), append(clock.Y, volatility*volatility*maturity)
	}
	// Expiries with few quotes are pooled, and scattered maturities more widely, as their noise would roughen the clock.
	enough := fewest
	if total := len(b.Kept()); total < fewest*len(b.Expiries) || len(b.Expiries) > mostPoints {
		enough = max(total/8, 2*fewest)
	}
	var pool, all []*quotes.Quote
	for _, e := range b.Expiries {
		own := e.Training()
		all = append(all, own...)
		if len(own) >= enough {
			pool = nil
		}
		pool = append(pool, own...)
		if len(pool) >= enough {
			if reachesTheMoney(pool) {
				add(pool)
			}
			pool = nil
		}
	}
	if len(clock.X) == 1 {
		add(all)
	}
	makeIncreasing(clock.X, clock.Y)
	return clock
}

// deviations is how far from the money a quote is, by its own volatility.
func deviations(q *quotes.Quote) float64 {
	return math.Log(q.Strike/q.Option.Forward) / (q.Vol * math.Sqrt(q.Maturity))
}

func reachesTheMoney(pool []*quotes.Quote) bool {
	return slices.ContainsFunc(pool, func(q *quotes.Quote) bool { return math.Abs(deviations(q)) < 1 })
}

// atTheMoney fits a parabola to the quotes nearest the money, and keeps it within their range.
func atTheMoney(pool []*quotes.Quote, tolerances map[*quotes.Quote]float64) float64 {
	const fewest, reach = 4, 0.7
	near := slices.Clone(pool)
	slices.SortFunc(near, func(a, b *quotes.Quote) int { return cmp.Compare(math.Abs(deviations(a)), math.Abs(deviations(b))) })
	count := min(fewest, len(near))
	for count < len(near) && math.Abs(deviations(near[count])) < reach {
		count++
	}
	design, target, vols := mat.NewDense(count, 3, nil), mat.NewVecDense(count, nil), make([]float64, count)
	for i, q := range near[:count] {
		x, weight := math.Log(q.Strike/q.Option.Forward)/math.Sqrt(q.Maturity), 1/tolerances[q]
		design.SetRow(i, []float64{weight, weight * x, weight * x * x})
		target.SetVec(i, weight*q.Vol)
		vols[i] = q.Vol
	}
	var parabola mat.VecDense
	if count < fewest || parabola.SolveVec(design, target) != nil {
		return stat.Mean(vols, nil)
	}
	return min(max(parabola.AtVec(0), 0.98*slices.Min(vols)), 1.02*slices.Max(vols))
}

// makeIncreasing mends variances that fall or stand still, by pooling adjacent violators above a least slope.
func makeIncreasing(maturities, variances []float64) {
	const leastShare = 0.05 // of the lowest variance a year
	slope := math.Inf(1)
	for i := 1; i < len(variances); i++ {
		slope = min(slope, leastShare*variances[i]/maturities[i])
	}
	type block struct{ level, count float64 }
	var blocks []block
	for i := 1; i < len(variances); i++ {
		next := block{variances[i] - slope*maturities[i], 1}
		for last := len(blocks) - 1; last >= 0 && blocks[last].level > next.level; last-- {
			count := next.count + blocks[last].count
			next, blocks = block{(next.level*next.count + blocks[last].level*blocks[last].count) / count, count}, blocks[:last]
		}
		blocks = append(blocks, next)
	}
	i := 1
	for _, b := range blocks {
		for range int(b.count) {
			variances[i], i = b.level+slope*maturities[i], i+1
		}
	}
}
