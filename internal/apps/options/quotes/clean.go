package quotes

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// convert gives each quote both its prices and its volatilities, and keeps one quote a strike.
func (b *Book) convert() error {
	for _, e := range b.Expiries {
		for _, q := range e.Quotes {
			q.Side = cmp.Or(q.Side, map[bool]Side{true: Put, false: Call}[q.Strike < e.Forward])
			q.Option = finance.Option{Forward: e.Forward, Discount: e.Discount, Strike: q.Strike, Maturity: e.Maturity, Put: q.Side == Put}
		}
		// Most quotes in the money are left out, and need no volatility.
		if err := b.value(e, func(q *Quote) bool { return q.Option.Intrinsic() == 0 }); err != nil {
			return err
		}
		leaveOutInTheMoney(e)
		if err := b.value(e, func(q *Quote) bool { return q.Option.Intrinsic() != 0 && isKept(q) }); err != nil {
			return err
		}
	}
	kept := len(where(b.Kept(), isKept))
	if broken := where(b.Kept(), func(q *Quote) bool { return q.LeftOut == outOfBounds }); len(broken) > kept {
		q := broken[0]
		return b.fault(q.Line, "most prices are too low or too high for any volatility, as is %g for the %s of strike %g with the forward at %.6g; check --spot, --rate and --quoted-in",
			q.Mid, q.Side, q.Strike, q.Option.Forward)
	}
	return b.dropLeftOut()
}

func (b *Book) value(e *Expiry, chosen func(*Quote) bool) error {
	factor := map[string]float64{inCash: 1, inCoin: e.Forward * e.Discount, inVol: 1, inPercent: 0.01}[b.unit]
	// The volatilities are half the work of reading a long book, so the cores share them.
	const atOnce = 4096
	for some := range slices.Chunk(where(e.Quotes, chosen), atOnce) {
		if err := b.stopped(); err != nil {
			return err
		}
		linear.Share(len(some), true, func(i int) { some[i].value(factor, b.InVols()) })
	}
	return nil
}

func (q *Quote) value(factor float64, inVols bool) {
	const leastVol, mostDeviation = 1e-3, 8
	o, low, high, mid := q.Option, factor*q.Given[0], factor*q.Given[1], factor*q.givenMid()
	if inVols {
		q.BidVol, q.AskVol, q.Vol, q.Bid, q.Ask, q.Mid = low, high, mid, o.Price(low), o.Price(high), o.Price(mid)
	} else {
		q.Bid, q.Ask, q.Mid, q.Vol = low, high, mid, o.ImpliedVolatility(mid)
		q.BidVol, q.AskVol = q.Vol, q.Vol
		if q.HasSpread() {
			q.BidVol, q.AskVol = o.ImpliedVolatility(low), o.ImpliedVolatility(high)
		}
	}
	if q.Vol < leastVol || !(q.AskVol*math.Sqrt(q.Maturity) < mostDeviation) {
		q.LeftOut = outOfBounds
	}
}

// leaveOutInTheMoney leaves out the quotes that are in the money, but on a wing that has too few others. Such a quote says the
// same as the other side's, with a wider spread, and is the first to be stale or to be worth exercising early.
func leaveOutInTheMoney(e *Expiry) {
	const enough = 3
	for _, of := range []Side{Call, Put} {
		others := where(e.Quotes, func(q *Quote) bool { return isKept(q) && q.Side != of && q.Option.Intrinsic() == 0 })
		for _, q := range e.Quotes {
			isIn := q.Option.Intrinsic() > 0 || q.Strike == e.Forward && of == Put
			if q.Side == of && isIn && (len(others) >= enough && q.Strike != e.Forward || slices.ContainsFunc(others, func(other *Quote) bool { return other.Strike == q.Strike })) {
				q.LeftOut = inTheMoney
			}
		}
	}
}

// leaveOutOutliers leaves out, worst first, the quotes that their neighbours contradict.
func (b *Book) leaveOutOutliers() error {
	for _, e := range b.Expiries {
		list := slices.Clone(e.Quotes)
		excesses := make([]float64, len(list))
		for i := 0; i < len(list) && b.stopped() == nil; i++ {
			excesses[i] = excess(list, i)
		}
		for len(list) > 0 && slices.Max(excesses) > 1 && b.stopped() == nil {
			worst := slices.Index(excesses, slices.Max(excesses))
			list[worst].LeftOut = outOfLine
			if b.idleDays(list[worst]) > quietDays {
				list[worst].LeftOut = stale
			}
			list, excesses = slices.Delete(list, worst, worst+1), slices.Delete(excesses, worst, worst+1)
			for i := max(worst-neighbours, 0); i < min(worst+neighbours, len(list)); i++ {
				excesses[i] = excess(list, i)
			}
		}
	}
	b.say("Every option is taken to be European: early (American) exercise is not modelled.")
	return b.dropLeftOut()
}

const neighbours = 6

// excess is how far a quote lies from the lines through pairs of its neighbours, over how far its spread and their
// disagreement would explain.
func excess(list []*Quote, i int) float64 {
	const spreads, disagreements, inside, atAnEnd = 1.5, 4, 0.02, 0.15
	if len(list) <= neighbours+1 {
		return 0
	}
	q, from := list[i], min(max(i-neighbours/2, 0), len(list)-neighbours-1)
	near := slices.Delete(slices.Clone(list[from:from+neighbours+1]), i-from, i-from+1)
	var guesses []float64
	for k, a := range near {
		for _, b := range near[:k] {
			guesses = append(guesses, a.Vol+(b.Vol-a.Vol)*math.Log(q.Strike/a.Strike)/math.Log(b.Strike/a.Strike))
		}
	}
	guess, share := median(guesses), inside
	if i == 0 || i == len(list)-1 {
		share = atAnEnd
	}
	disagreement := median(each(guesses, func(g float64) float64 { return math.Abs(g - guess) }))
	allowed := spreads*(q.AskVol-q.BidVol) + disagreements*disagreement + share*math.Abs(guess)
	// A steep smile may bend sharply between strikes that are far apart.
	if i > 0 && i < len(list)-1 {
		allowed += math.Abs(list[i+1].Vol-list[i-1].Vol) / 2
	}
	return math.Abs(q.Vol-guess) / allowed
}
