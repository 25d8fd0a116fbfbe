// Package finance prices European calls and simulates the data of the paper's volatility problem.
package finance

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// Call is a European call on an asset that pays no dividend. Rate is compounded continuously; Maturity is in years.
type Call struct {
	Spot, Strike, Rate, Maturity float64
}

// BlackScholes returns the price S N(d₊) − K e^(−rτ) N(d₋) at a constant volatility, and its limit where the
// volatility, strike or maturity is zero. It returns NaN if one of those is negative, or the spot is not positive.
func (c Call) BlackScholes(volatility float64) float64 {
	if !(c.Spot > 0 && c.Strike >= 0 && c.Maturity >= 0 && volatility >= 0) {
		return math.NaN()
	}
	return c.intrinsic() + c.formula().timeValue(volatility)
}

// ImpliedVolatility inverts BlackScholes. A price at the intrinsic value gives 0; one that no volatility gives is an error.
func (c Call) ImpliedVolatility(price float64) (float64, error) {
	if !(c.Spot > 0 && c.Strike > 0 && c.Maturity > 0 && numbers.IsFinite(c.Spot+c.Strike+c.Maturity+c.Rate)) {
		return 0, fmt.Errorf("no implied volatility for %+v: spot, strike and maturity must be positive, and all finite", c)
	}
	if !(price >= c.intrinsic() && price < c.Spot) {
		return 0, fmt.Errorf("no implied volatility for the price %g: it must be at least %g and below %g", price, c.intrinsic(), c.Spot)
	}
	target := price - c.intrinsic()
	if target == 0 {
		return 0, nil
	}
	// Bisection, because vega vanishes in the wings and Newton's method leaves any bracket there.
	// At σ√τ = 100 the price is the spot to the last digit.
	low, high, formula := 0.0, 100/math.Sqrt(c.Maturity), c.formula()
	for {
		middle := (low + high) / 2
		switch {
		case middle == low || middle == high:
			return middle, nil
		case formula.timeValue(middle) < target:
			low = middle
		default:
			high = middle
		}
	}
}

// Smile is the implied volatility at one strike and maturity, with its derivatives by them.
type Smile struct {
	Volatility                      float64
	ByStrike, ByStrike2, ByMaturity float64
}

// LocalVolatility converts implied to local volatility by Dupire's formula. It fails where the smile admits arbitrage.
func (c Call) LocalVolatility(s Smile) (float64, error) {
	if !(c.Spot > 0 && c.Strike > 0 && c.Maturity > 0 && s.Volatility > 0) {
		return 0, fmt.Errorf("no local volatility for %+v at the implied volatility %g: all but the rate must be positive", c, s.Volatility)
	}
	k, tau, sigma := c.Strike, c.Maturity, s.Volatility
	plus, minus := c.formula().d(sigma)
	calendar := sigma*sigma + 2*sigma*tau*(s.ByMaturity+c.Rate*k*s.ByStrike)
	butterfly := 1 + 2*plus*k*math.Sqrt(tau)*s.ByStrike + k*k*tau*(plus*minus*s.ByStrike*s.ByStrike+sigma*s.ByStrike2)
	switch {
	case !numbers.IsFinite(calendar + butterfly):
		return 0, fmt.Errorf("no local volatility for %+v: the smile %+v is not finite", c, s)
	case butterfly <= 0:
		return 0, fmt.Errorf("butterfly arbitrage at strike %g, maturity %g: the density is not positive", k, tau)
	case calendar < 0:
		return 0, fmt.Errorf("calendar arbitrage at strike %g, maturity %g: total variance falls", k, tau)
	}
	return math.Sqrt(calendar / butterfly), nil
}

func (c Call) discountedStrike() float64 { return c.Strike * math.Exp(-c.Rate*c.Maturity) }

func (c Call) intrinsic() float64 { return max(c.Spot-c.discountedStrike(), 0) }

// formula holds the parts of a call's price that do not depend on the volatility, so that a search works them out once.
type formula struct{ spot, discountedStrike, logMoneyness, rootMaturity float64 }

func (c Call) formula() formula {
	strike := c.discountedStrike()
	return formula{c.Spot, strike, math.Log(c.Spot / strike), math.Sqrt(c.Maturity)}
}

// timeValue prices whichever of the call and the put is out of the money, which keeps its digits when it is tiny.
func (f formula) timeValue(volatility float64) float64 {
	if volatility*f.rootMaturity == 0 || f.discountedStrike == 0 {
		return 0
	}
	side := 1.0
	if f.spot > f.discountedStrike {
		side = -1
	}
	plus, minus := f.d(volatility)
	cdf := distuv.UnitNormal.CDF
	return max(side*(f.spot*cdf(side*plus)-f.discountedStrike*cdf(side*minus)), 0)
}

// d returns the paper's d₊ and d₋.
func (f formula) d(volatility float64) (plus, minus float64) {
	deviation := volatility * f.rootMaturity
	centre := f.logMoneyness / deviation
	return centre + deviation/2, centre - deviation/2
}
