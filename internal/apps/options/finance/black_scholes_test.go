package finance

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}

var calls = []Call{{1, 1, 0.05, 1}, {42, 40, 0.1, 0.5}, {100, 160, 0.02, 2}, {1, 0.6, -0.01, 0.75}}

func TestBlackScholesIsTheDiscountedMeanPayoff(t *testing.T) {
	const sigma = 0.3
	for _, c := range calls {
		law := distuv.LogNormal{Mu: math.Log(c.Spot) + (c.Rate-sigma*sigma/2)*c.Maturity, Sigma: sigma * math.Sqrt(c.Maturity)}
		mean := quad.Fixed(func(s float64) float64 { return (s - c.Strike) * law.Prob(s) }, c.Strike, 50*c.Spot, 500, nil, 0)
		near(t, "price", c.BlackScholes(sigma), math.Exp(-c.Rate*c.Maturity)*mean, 1e-11*c.Spot)
	}
}

func TestBlackScholesLimits(t *testing.T) {
	near(t, "at maturity", Call{3, 2, 0.05, 0}.BlackScholes(0.2), 1, 0)
	near(t, "at maturity and the money", Call{2, 2, 0.05, 0}.BlackScholes(0.2), 0, 0)
	near(t, "at strike 0", Call{3, 0, 0.05, 1}.BlackScholes(0.2), 3, 0)
	near(t, "without volatility", Call{3, 2, math.Ln2, 1}.BlackScholes(0), 2, 1e-15)
	if price := calls[0].BlackScholes(-1); !math.IsNaN(price) {
		t.Errorf("a negative volatility gave %g", price)
	}
}

func TestImpliedVolatilityInvertsThePrice(t *testing.T) {
	for _, strike := range []float64{0.2, 0.9, 1, 1.1, 5} {
		for _, maturity := range []float64{1e-4, 0.02, 1, 10} {
			for _, sigma := range []float64{0.01, 0.2, 2} {
				c := Call{1, strike, 0.03, maturity}
				price := c.BlackScholes(sigma)
				got, err := c.ImpliedVolatility(price)
				if err != nil {
					t.Fatal(err)
				}
				near(t, "price", c.BlackScholes(got), price, 1e-9*price)
				// Deep in the money, rounding leaves nothing of the volatility in the price.
				if price-c.intrinsic() > 1e-6*price {
					near(t, "volatility", got, sigma, 1e-9)
				}
			}
		}
	}
}

func TestImpliedVolatilityRefusesImpossiblePrices(t *testing.T) {
	for _, price := range []float64{-1, 0.04, 1, 2, math.NaN()} {
		if sigma, err := calls[0].ImpliedVolatility(price); err == nil {
			t.Errorf("the price %g gave %g", price, sigma)
		}
	}
	for _, c := range []Call{{}, {1, 1, 0, 0}, {1, 1, math.NaN(), 1}, {1, 1, 0, math.Inf(1)}} {
		if sigma, err := c.ImpliedVolatility(0.5); err == nil {
			t.Errorf("%+v gave %g", c, sigma)
		}
	}
}

func TestLocalVolatilityMatchesDifferencesOfPrices(t *testing.T) {
	implied := func(k, tau float64) float64 { return 0.25 - 0.1*(k-1) + 0.08*(k-1)*(k-1) + 0.03*tau }
	for _, c := range []Call{{1, 0.7, 0.05, 0.5}, {1, 1, 0.05, 0.1}, {1, 1.5, 0.05, 1}} {
		k, tau := c.Strike, c.Maturity
		byStrike := func(k float64) float64 { return Call{1, k, c.Rate, tau}.BlackScholes(implied(k, tau)) }
		byMaturity := func(tau float64) float64 { return Call{1, k, c.Rate, tau}.BlackScholes(implied(k, tau)) }
		first, second := &fd.Settings{Formula: fd.Central}, &fd.Settings{Formula: fd.Central2nd}
		variance := 2 * (fd.Derivative(byMaturity, tau, first) + c.Rate*k*fd.Derivative(byStrike, k, first)) /
			(k * k * fd.Derivative(byStrike, k, second))
		got, err := c.LocalVolatility(Smile{implied(k, tau), -0.1 + 0.16*(k-1), 0.16, 0.03})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "local volatility", got, math.Sqrt(variance), 1e-6)
	}
}

func TestLocalVolatilityNamesWhatIsWrong(t *testing.T) {
	for want, smile := range map[string]Smile{
		"butterfly": {Volatility: 0.2, ByStrike2: -10},
		"calendar":  {Volatility: 0.2, ByMaturity: -1},
		"finite":    {Volatility: 0.2, ByStrike: math.NaN()},
		"positive":  {},
	} {
		if _, err := calls[0].LocalVolatility(smile); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gave %v, want %q", smile, err, want)
		}
	}
}

func TestHeatKernelGivesBlackScholes(t *testing.T) {
	for _, sigma := range []float64{0.15, 0.6} {
		for _, c := range calls {
			h := HeatTransform{c.Rate, sigma}
			x, theta := h.Coordinates(c.Spot, c.Strike, c.Maturity)
			kernel := distuv.Normal{Mu: x, Sigma: math.Sqrt(2 * theta)}
			u := quad.Fixed(func(y float64) float64 { return h.Initial(y) * kernel.Prob(y) }, 0, 10, 500, nil, 0)
			near(t, "price", h.Price(c.Spot, c.Strike, c.Maturity, u), c.BlackScholes(sigma), 1e-11*c.Spot)
		}
	}
}
