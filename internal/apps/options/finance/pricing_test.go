package finance

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func constantMarket(sigma float64) market {
	return market{1, 0.05, func(_, _ float64) float64 { return sigma }}
}

// worst returns the largest difference in each part.
func worst(a, b []valuation) (w valuation) {
	for i := range a {
		w.u, w.ux = max(w.u, math.Abs(a[i].u-b[i].u)), max(w.ux, math.Abs(a[i].ux-b[i].ux))
		w.uxx, w.ut = max(w.uxx, math.Abs(a[i].uxx-b[i].uxx)), max(w.ut, math.Abs(a[i].ut-b[i].ut))
	}
	return w
}

func TestDupireMatchesBlackScholes(t *testing.T) {
	const sigma = 0.3
	m, grid, normal := constantMarket(sigma), validationGrid(), distuv.UnitNormal
	var want []valuation
	for _, point := range grid {
		c := Call{m.spot, point.strike, m.rate, point.maturity}
		plus, minus := c.formula().d(sigma)
		discount, root := math.Exp(-c.Rate*c.Maturity), math.Sqrt(c.Maturity)
		want = append(want, valuation{
			u:   c.BlackScholes(sigma),
			ux:  -discount * normal.CDF(minus),
			uxx: discount * normal.Prob(minus) / (c.Strike * sigma * root),
			ut:  c.Spot*normal.Prob(plus)*sigma/(2*root) + c.Rate*c.Strike*discount*normal.CDF(minus),
		})
	}
	w := worst(must.M1(m.dupire(t.Context(), grid, referenceResolution)), want)
	t.Logf("largest errors: %+.2g", w)
	near(t, "error of u", w.u, 0, 2e-7)
	near(t, "error of u_x", w.ux, 0, 1e-5)
	near(t, "error of u_xx", w.uxx, 0, 1e-3)
	near(t, "error of u_t", w.ut, 0, 5e-5)
}

func TestDupireConvergesAtSecondOrder(t *testing.T) {
	solve := func(resolution int) []valuation {
		return must.M1(paperMarket().dupire(t.Context(), validationGrid(), resolution))
	}
	coarse, middle, fine := solve(referenceResolution/4), solve(referenceResolution/2), solve(referenceResolution)
	t.Logf("largest changes from half the resolution: %+.2g", worst(middle, fine))
	near(t, "order", math.Log2(worst(coarse, middle).u/worst(middle, fine).u), 2, 0.2)
	for i, c := range validationGrid() {
		const slack = 1e-6
		if v := fine[i]; v.ux > slack || v.ux < -math.Exp(-0.05*c.maturity)-slack || v.uxx < -slack || v.ut < -slack {
			t.Fatalf("arbitrage at %+v: %+v", c, v)
		}
	}
}

func TestImpliedSurfaceReturnsThePaperVolatility(t *testing.T) {
	const h = 0.005
	for _, c := range []contract{{0.6, 0.8}, {1, 0.3}, {1.5, 0.9}} {
		k, tau := c.strike, c.maturity
		cross := []contract{c, {k - h, tau}, {k + h, tau}, {k, tau - h}, {k, tau + h}}
		var s []float64
		for i, v := range must.M1(paperMarket().dupire(t.Context(), cross, 500)) {
			s = append(s, must.M1(Call{1, cross[i].strike, 0.05, cross[i].maturity}.ImpliedVolatility(v.u)))
		}
		smile := Smile{s[0], (s[2] - s[1]) / (2 * h), (s[2] - 2*s[0] + s[1]) / (h * h), (s[4] - s[3]) / (2 * h)}
		near(t, "local volatility", must.M1(Call{1, k, 0.05, tau}.LocalVolatility(smile)), 0.2+0.1/k+0.2*tau, 1e-4)
	}
}

func TestVolatilityIsFlatBelowTheFloor(t *testing.T) {
	near(t, "σ(0, 0.5)", paperMarket().volatility(0, 0.5), 1.3, 1e-15)
}

// One run's errors are correlated, so it takes many seeds to tell whether its standard errors are right.
func TestMonteCarloScoresAreStandardNormal(t *testing.T) {
	const sigma, seeds = 0.3, 300
	contracts := []contract{{0.5, 0.05}, {1, 0.05}, {1.05, 0.031}}
	scores := make([][]float64, len(contracts))
	for seed := range uint64(seeds) {
		for i, e := range must.M1(constantMarket(sigma).monteCarlo(t.Context(), contracts, pairsPerBatch+500, seed)) {
			want := Call{1, contracts[i].strike, 0.05, contracts[i].maturity}.BlackScholes(sigma)
			scores[i] = append(scores[i], (e.price-want)/e.standardError)
		}
	}
	for _, z := range scores {
		mean, deviation := stat.MeanStdDev(z, nil)
		near(t, "mean score", mean, 0, 3.5/math.Sqrt(seeds))
		near(t, "deviation of scores", deviation, 1, 3.5/math.Sqrt(2*seeds))
	}
}

func TestAntitheticPairsCancelTheLinearPart(t *testing.T) {
	const sigma, maturity, pairs = 0.3, 0.05, 4000
	e := must.M1(constantMarket(sigma).monteCarlo(t.Context(), []contract{{0.1, maturity}}, pairs, 1))[0]
	// A pair's mean is e^(−σ²t/2) cosh(σW), whose variance is cosh(σ²t) − 1.
	want := math.Sqrt((math.Cosh(sigma*sigma*maturity) - 1) / pairs)
	near(t, "standard error", e.standardError, want, 0.1*want)
}

func TestMonteCarloIgnoresTheNumberOfCores(t *testing.T) {
	run := func(cores int) []estimate {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return must.M1(paperMarket().monteCarlo(t.Context(), []contract{{1, 0.02}}, 4*pairsPerBatch+1, 7))
	}
	if one, three := run(1), run(3); !slices.Equal(one, three) {
		t.Errorf("one core gave %v, three gave %v", one, three)
	}
}
