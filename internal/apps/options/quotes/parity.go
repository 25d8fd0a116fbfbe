package quotes

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// pair is a call less a put of the same strike, which parity makes discount·(forward - strike).
type pair struct{ strike, difference, straddle, noise float64 }

const fewestPairs = 3

// pairsOf pairs the calls and puts of an expiry by strike. It keeps to strikes near the money, where both quotes are fresh and
// early exercise is worth least.
func pairsOf(e *Expiry) []pair {
	const fewest, most, straddles = 8, 80, 2
	var pairs []pair
	list := e.Training()
	for i := 1; i < len(list); i++ {
		if call, put := list[i-1], list[i]; call.Strike == put.Strike {
			if call.Side == Put {
				call, put = put, call
			}
			straddle := call.givenMid() + put.givenMid()
			noise := math.Hypot(call.Given[1]-call.Given[0], put.Given[1]-put.Given[0])/2 + 1e-3*straddle
			pairs = append(pairs, pair{call.Strike, call.givenMid() - put.givenMid(), straddle, noise})
		}
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(math.Abs(a.difference), math.Abs(b.difference)) })
	if len(pairs) <= fewest {
		return pairs
	}
	reach := straddles * median(each(pairs[:fewestPairs], func(p pair) float64 { return p.straddle }))
	count := len(where(pairs, func(p pair) bool { return math.Abs(p.difference) < reach }))
	return spread(pairs[:max(count, fewest)], most)
}

// discountOf is the slope of parity's line, with its standard error. It starts from Siegel's repeated median, which half
// of the pairs cannot move, and fits the pairs that lie near that line.
func discountOf(pairs []pair) (discount, standardError float64) {
	discount = median(each(pairs, func(a pair) float64 {
		return median(each(pairs, func(b pair) float64 { return (a.difference - b.difference) / (b.strike - a.strike) }))
	}))
	near, misfit := nearLine(pairs, discount)
	if len(near) < fewestPairs {
		return discount, math.Inf(1)
	}
	strikes, weights := each(near, func(p pair) float64 { return p.strike }), each(near, func(p pair) float64 { return 1 / (p.noise * p.noise) })
	_, slope := stat.LinearRegression(strikes, each(near, func(p pair) float64 { return p.difference }), weights, false)
	centre, information := stat.Mean(strikes, weights), 0.0
	for i, strike := range strikes {
		information += weights[i] * (strike - centre) * (strike - centre)
	}
	return -slope, max(misfit, 1/float64(len(near))) / math.Sqrt(information)
}

// nearLine gives the pairs that agree with most others at a discount, and their scatter in units of their noise.
func nearLine(pairs []pair, discount float64) (near []pair, misfit float64) {
	const deviationsPerMedian, allowed, least = 1.48, 4, 0.05
	level := median(each(pairs, func(p pair) float64 { return p.difference + discount*p.strike }))
	miss := func(p pair) float64 { return math.Abs(p.difference+discount*p.strike-level) / p.noise }
	misfit = deviationsPerMedian * median(each(pairs, miss))
	return where(pairs, func(p pair) bool { return miss(p) <= allowed*max(misfit, least) }), misfit
}

func forwardOf(pairs []pair, discount float64) float64 {
	near, _ := nearLine(pairs, discount)
	return stat.Mean(each(near, func(p pair) float64 { return p.strike + p.difference/discount }), each(near, func(p pair) float64 { return 1 / (p.noise * p.noise) }))
}

// coinForwardOf uses the parity of prices in coin: a call less a put is 1 - strike/forward.
func coinForwardOf(pairs []pair) float64 {
	return median(each(pairs, func(p pair) float64 { return p.strike / (1 - p.difference) }))
}

// checkParity catches prices and strikes in different units, which would else give a wrong forward.
func (b *Book) checkParity() error {
	var slopes []float64
	for _, e := range b.Expiries {
		if pairs := pairsOf(e); len(pairs) >= fewestPairs && b.unit == inCash {
			slope, _ := discountOf(pairs)
			slopes = append(slopes, slope)
		}
	}
	if slope := median(slopes); slope < 0.25 || slope > 2 {
		return b.fault(0, "a call less a put falls by %.3g for each unit of strike, and parity wants about 1; put prices and strikes in the same unit, or give --quoted-in", slope)
	}
	return nil
}

// measuredRate is what parity says of the interest rate to one expiry.
type measuredRate struct{ value, standardError float64 }

// parityRates gives the expiries' interest rates by put-call parity, or nil if no expiry tells one. A short expiry's rate is
// very uncertain, so each is shrunk toward the others: it is a mean of all, weighted by their precision and their nearness in
// maturity.
func parityRates(ctx context.Context, expiries []*Expiry) []float64 {
	const (
		vague, absurd = 0.02, 0.7 // a standard error, and a rate
		termStructure = 0.004     // how far rates are expected to differ, over a factor of e in maturity
		leastError    = 2e-5      // of a discount
	)
	measured, told := make([]measuredRate, len(expiries)), false
	for i, e := range expiries {
		measured[i].standardError = math.Inf(1)
		if pairs := pairsOf(e); len(pairs) >= fewestPairs {
			discount, standardError := discountOf(pairs)
			if rate := -math.Log(discount) / e.Maturity; math.Abs(rate) < absurd {
				measured[i] = measuredRate{rate, max(standardError, leastError) / discount / e.Maturity}
			}
		}
		told = told || measured[i].standardError < vague
	}
	if !told {
		return nil
	}
	rates := make([]float64, len(expiries))
	for i, e := range expiries {
		if ctx.Err() != nil {
			return nil
		}
		weights := make([]float64, len(expiries))
		for j, other := range expiries {
			apart := termStructure * math.Log(other.Maturity/e.Maturity)
			weights[j] = 1 / (apart*apart + measured[j].standardError*measured[j].standardError)
		}
		rates[i] = stat.Mean(each(measured, func(m measuredRate) float64 { return m.value }), weights)
	}
	return rates
}
