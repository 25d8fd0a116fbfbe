package quotes

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
)

// source is one way to an expiry's forward or discount. It gives no positive number where it cannot tell.
type source struct {
	name  string
	value func(i int, e *Expiry) float64
}

const (
	fromParity = "put-call parity"
	fromCurve  = "--curve"
)

// findForwards gives each expiry a discount and then a forward, from the first source that tells.
func (b *Book) findForwards() error {
	forwards, discounts, err := b.readCurves()
	if err != nil {
		return err
	}
	if err := b.checkParity(); err != nil {
		return err
	}
	implied := map[*Expiry][2]float64{}
	ofVols := func(e *Expiry) [2]float64 {
		if _, ok := implied[e]; !ok && b.unit == inCash {
			forward, discount := impliedByVols(e)
			implied[e] = [2]float64{forward, discount}
		}
		return implied[e]
	}
	b.fill("Discounts", func(e *Expiry) *float64 { return &e.Discount }, b.discountSources(discounts, ofVols))
	sources := b.fill("Forwards", func(e *Expiry) *float64 { return &e.Forward }, b.forwardSources(forwards, ofVols))
	for i, e := range b.Expiries {
		e.Source = sources[i]
		if e.Source == "" {
			return b.fault(0, "nothing tells the forward for the expiry %s, as it has no calls and puts of the same strikes to compare; give --spot and --rate, or --curve FILE", e.Name)
		}
	}
	b.drawCurves(forwards, discounts)
	return b.checkForwards()
}

// fill gives each expiry a value from the first source that has one, and returns the name of each expiry's source.
func (b *Book) fill(what string, target func(*Expiry) *float64, sources []source) []string {
	used := make([]string, len(b.Expiries))
	var parts []string
	for _, s := range sources {
		found, count := make([]float64, len(b.Expiries)), 0
		for i, e := range b.Expiries {
			if used[i] == "" && b.stopped() == nil {
				found[i] = s.value(i, e)
			}
		}
		for i, e := range b.Expiries {
			if found[i] > 0 && !math.IsInf(found[i], 0) {
				*target(e), used[i], count = found[i], s.name, count+1
			}
		}
		if count == len(b.Expiries) {
			parts = append(parts, s.name)
		} else if count > 0 {
			parts = append(parts, fmt.Sprintf("%s (%d of %d expiries)", s.name, count, len(b.Expiries)))
		}
	}
	b.say("%s are from %s.", what, strings.Join(parts, ", and from "))
	return used
}

// known is the curve through the expiries that have a value so far.
func (b *Book) known(atZero float64, value func(*Expiry) float64) (c Curve) {
	for _, e := range b.Expiries {
		if value(e) > 0 {
			c.add(e.Maturity, value(e))
		}
	}
	if len(c.Values) > 0 && atZero > 0 {
		c.add(0, atZero)
	}
	return c
}

func orStated(flag *float64, e *Expiry, of role) float64 {
	if flag != nil {
		return *flag
	}
	return medianStated(e.Quotes, of)
}

func (b *Book) discountSources(given Curve, ofVols func(*Expiry) [2]float64) []source {
	others := sync.OnceValue(func() Curve { return b.known(1, func(e *Expiry) float64 { return e.Discount }) })
	var rates []float64
	if b.unit == inCash {
		rates = parityRates(b.options.Context, b.Expiries)
	}
	return []source{
		{fromParity, func(i int, e *Expiry) float64 {
			if rates == nil {
				return 0
			}
			return math.Exp(-rates[i] * e.Maturity)
		}},
		{"their column", func(_ int, e *Expiry) float64 { return medianStated(e.Quotes, discount) }},
		{fromCurve, func(_ int, e *Expiry) float64 { return given.At(e.Maturity) }},
		{"the file's prices and volatilities together", func(_ int, e *Expiry) float64 { return ofVols(e)[1] }},
		{"the rate", func(_ int, e *Expiry) float64 { return math.Exp(-orStated(b.options.Rate, e, rate) * e.Maturity) }},
		{"the other expiries", func(_ int, e *Expiry) float64 { return others().At(e.Maturity) }},
		{"a rate of 0, as nothing tells another (--rate or --curve does)", func(int, *Expiry) float64 { return 1 }},
	}
}

func (b *Book) forwardSources(given Curve, ofVols func(*Expiry) [2]float64) []source {
	prepaid := sync.OnceValue(func() Curve { return b.known(b.spot, func(e *Expiry) float64 { return e.Forward * e.Discount }) })
	byParity := func(fewest int) func(int, *Expiry) float64 {
		return func(_ int, e *Expiry) float64 {
			switch pairs := pairsOf(e); {
			case len(pairs) >= fewest && b.unit == inCash:
				return forwardOf(pairs, e.Discount)
			case len(pairs) >= fewest && b.unit == inCoin:
				return coinForwardOf(pairs)
			}
			return 0
		}
	}
	carried := func(_ int, e *Expiry) float64 {
		yield := orStated(b.options.Dividend, e, dividend)
		if math.IsNaN(yield) {
			yield = 0
		}
		return b.spot / e.Discount * math.Exp(-yield*e.Maturity)
	}
	return []source{
		{fromParity, byParity(fewestPairs)},
		{"their column", func(_ int, e *Expiry) float64 {
			if stated := medianStated(e.Quotes, forward); stated > 0 || !b.spotColumnIsForward() {
				return stated
			}
			return medianStated(e.Quotes, spot)
		}},
		{fromCurve, func(_ int, e *Expiry) float64 { return given.At(e.Maturity) }},
		{"parity at one or two strikes", byParity(1)},
		{"the file's prices and volatilities together", func(_ int, e *Expiry) float64 { return ofVols(e)[0] }},
		{"the other expiries", func(_ int, e *Expiry) float64 { return prepaid().At(e.Maturity) / e.Discount }},
		{"the spot, the discount and any dividend yield (--dividend)", carried},
	}
}

// spotColumnIsForward tells options on futures, whose underlying has a price for each expiry.
func (b *Book) spotColumnIsForward() bool {
	first, last := medianStated(b.Expiries[0].Quotes, spot), medianStated(b.Expiries[len(b.Expiries)-1].Quotes, spot)
	return b.unit == inCoin || math.Abs(last/first-1) > 1e-3
}

// checkForwards catches a spot, or strikes, in other units.
func (b *Book) checkForwards() error {
	const far = 3
	apart := each(b.Expiries, func(e *Expiry) float64 {
		return slices.Min(each(e.Quotes, func(q *Quote) float64 { return math.Abs(math.Log(q.Strike / e.Forward)) }))
	})
	if e := b.Expiries[0]; slices.Min(apart) > math.Log(far) {
		return b.fault(e.Quotes[0].Line, "no strike is near the forward, which is %.6g for %s, from %s; check --spot, --curve and the units of the strikes", e.Forward, e.Name, e.Source)
	}
	return nil
}

// drawCurves joins the expiries. Where the values are those of --curve, its own points between the expiries count too.
func (b *Book) drawCurves(forwards, discounts Curve) {
	const mostPoints = 400
	draw := func(atZero float64, given Curve, value func(*Expiry) float64) Curve {
		c, last := b.known(atZero, value), b.Expiries[len(b.Expiries)-1].Maturity
		if !slices.ContainsFunc(b.Expiries, func(e *Expiry) bool { return value(e) != given.At(e.Maturity) }) {
			for i, maturity := range given.Maturities {
				if maturity < last {
					c.add(maturity, given.Values[i])
				}
			}
		}
		c.add(0, c.Values[0])
		return Curve{spread(c.Maturities, mostPoints), spread(c.Values, mostPoints)}
	}
	// A spot far from the forwards is of something else, such as the last trade of an option.
	start := b.spot
	if first := b.Expiries[0]; math.Abs(math.Log(start/first.Forward)) > 0.02+0.2*first.Maturity {
		start = 0
	}
	b.Forwards = draw(start, forwards, func(e *Expiry) float64 { return e.Forward })
	b.Discounts = draw(1, discounts, func(e *Expiry) float64 { return e.Discount })
}
