package surfaces

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
)

// tolerancesOf says by how much volatility each quote may be missed: half its spread, drawn toward the usual one. A quote's
// weight is one over that.
func tolerancesOf(b *quotes.Book) map[*quotes.Quote]float64 {
	const pull, mostGain = 0.3, 4
	kept, tick := b.Kept(), tickOf(b)
	halves := column(kept, func(q *quotes.Quote) float64 {
		if q.HasSpread() {
			return (q.AskVol - q.BidVol) / 2
		}
		return guessHalfSpread(q, b.InVols(), tick)
	})
	usual, tolerances := median(halves), map[*quotes.Quote]float64{}
	for i, q := range kept {
		// A locked market is little more certain than the others, and a wide one still says something.
		own := 1 / math.Hypot(halves[i], pull*usual)
		tolerances[q] = 1 / min(math.Hypot(own, pull/usual), mostGain*own)
	}
	return tolerances
}

// guessHalfSpread gives a lone value a share of its volatility. A price also gets its rounding, which tells most in the wings.
func guessHalfSpread(q *quotes.Quote, inVols bool, tick float64) float64 {
	const ofVol, ofForward = 0.005, 2e-5
	if inVols {
		return ofVol * q.Vol
	}
	rounding := max(tick/2, ofForward*q.Option.Forward) / q.Option.Vega(q.Vol)
	return math.Hypot(ofVol*q.Vol, min(rounding, 100*q.Vol))
}

// tickOf is the largest round step of which most prices are multiples, or 0 for prices that are not rounded.
func tickOf(b *quotes.Book) float64 {
	kept := b.Kept()
	for _, tick := range []float64{1, 0.5, 0.25, 0.1, 0.05, 0.025, 0.01, 0.005, 1e-3, 1e-4, 1e-5, 1e-6} {
		off := 0
		for i := 0; i < len(kept) && 10*off < len(kept); i++ {
			if mid := kept[i].Mid; mid <= tick/2 || math.Abs(math.Remainder(mid, tick)) >= 1e-6*tick {
				off++
			}
		}
		if 10*off < len(kept) {
			return tick
		}
	}
	return 0
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
