package quotes

import (
	"math"
	"slices"
)

// findVolUnit tells decimals from percent.
func (b *Book) findVolUnit() error {
	const mostDecimal, leastPercent = 2.5, 4
	switch typical := median(each(where(b.Quotes, func(q *Quote) bool { return q.Given[0] > 0 }), (*Quote).givenMid)); {
	case typical < mostDecimal:
		b.unit = inVol
	case typical > leastPercent:
		b.unit = inPercent
	default:
		return b.fault(0, "the volatilities are about %.2g, which could be a decimal or percent; say which with --quoted-in vol or --quoted-in percent", typical)
	}
	return nil
}

// trend is the trend with the strike of one side's quotes, among those kept.
func (b *Book) trend(of Side) float64 {
	trend, _ := trendOf(where(b.Kept(), func(q *Quote) bool { return q.Side == of }))
	return trend
}

// findUnit settles what the values are, and their sides, from how they change with the strike.
func (b *Book) findUnit() error {
	kept := b.Kept()
	sided := slices.ContainsFunc(kept, func(q *Quote) bool { return q.Side != "" })
	if b.unit == "" && b.mayBeVols {
		if err := b.findSmiles(sided); err != nil {
			return err
		}
	}
	if b.InVols() {
		b.say("The quotes are implied volatilities, %s.", map[string]string{inVol: "as decimals", inPercent: "in percent"}[b.unit])
		return nil
	}
	switch calls, puts, either := b.trend(Call), b.trend(Put), b.trend(""); {
	case !sided && math.Abs(either) < clearTrend:
		return b.fault(0, "nothing tells calls from puts, and the prices neither fall nor rise with the strike; name that column with --column type=HEADER, or pass --quoted-in vol if they are volatilities")
	case !sided:
		of := map[bool]Side{true: Put, false: Call}[either > 0]
		b.guessedSide = of
		b.say("No column tells calls from puts. By how the prices change with the strike, they are %ss.", of)
		for _, q := range b.Quotes {
			q.Side = of
		}
	case calls > clearTrend && puts < -clearTrend && b.sidesByOrder:
		b.say("The puts stand to the left of the calls, as their prices rise with the strike.")
		for _, q := range b.Quotes {
			q.Side = map[Side]Side{Call: Put, Put: Call}[q.Side]
		}
	case calls > clearTrend || puts < -clearTrend:
		return b.fault(0, "the prices of calls rise with the strike, or those of puts fall; check the labels, or pass --quoted-in vol if they are volatilities")
	}
	for _, q := range kept {
		if q.Side == "" {
			q.LeftOut = incomplete
		}
	}
	if b.unit == "" {
		b.unit = inCash
		if b.isInCoin() {
			b.unit = inCoin
		}
	}
	b.say("The quotes are %s.", map[string]string{inCash: "prices", inCoin: "prices in units of the underlying, and are multiplied by the forward"}[b.unit])
	return b.dropLeftOut()
}

// shape describes the values of one side of one expiry, by rising strike.
type shape struct {
	turns, narrow bool
	// steep is a large change of value for a unit of strike, and elastic the same for a unit of its logarithm.
	steep, elastic float64
}

// gentle is a slope that no prices in cash keep under, if they come near the money.
const gentle = 0.02

// mostly tells whether most shapes pass a test.
func (b *Book) mostly(holds func(shape) bool) bool {
	const narrow, turned, flat = 2.5, 1.1, 20
	votes := map[bool]int{}
	for _, e := range b.Expiries {
		for _, of := range []Side{"", Call, Put} {
			list := where(e.Quotes, func(q *Quote) bool { return q.Side == of })
			if len(list) < 2 {
				continue
			}
			var slopes, scaled []float64
			for i, q := range list[1:] {
				slope := math.Abs(q.givenMid()-list[i].givenMid()) / (q.Strike - list[i].Strike)
				slopes, scaled = append(slopes, slope), append(scaled, slope*q.Strike)
			}
			values := each(list, (*Quote).givenMid)
			least := slices.Min(values)
			votes[holds(shape{min(values[0], values[len(values)-1]) > turned*least && slices.Max(values) < flat*least,
				quantile(0.9, values) < narrow*quantile(0.1, values), quantile(0.9, slopes), quantile(0.9, scaled)})]++
		}
	}
	return votes[true] > votes[false]
}

// findSmiles settles the unit of volatilities that stand under a header such as Bid. They turn, or hardly change with the
// strike, and a price does neither.
func (b *Book) findSmiles(sided bool) error {
	switch {
	case b.mostly(func(s shape) bool { return s.turns || !sided && s.steep < gentle || b.isMatrix && s.narrow }):
		return b.findVolUnit()
	case !sided && b.mostly(func(s shape) bool { return s.narrow }):
		return b.fault(0, "the quotes could be prices or volatilities; say which with --quoted-in price, --quoted-in vol or --quoted-in percent")
	}
	return nil
}

// isInCoin knows prices that are far too small for their strikes, and of the right size as shares of them.
func (b *Book) isInCoin() bool {
	return b.mostly(func(s shape) bool { return s.steep < gentle && s.elastic > 0.1 && s.elastic < 5 })
}
