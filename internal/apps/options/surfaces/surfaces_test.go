package surfaces

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// The truth is a displaced diffusion: on a unit forward x, x + shift is lognormal. Its prices, its local volatility and its
// density are known exactly. The rate and the yield are large, so that leaving them out would show.
const spot, rate, yield, shift, sigma = 100.0, 0.08, 0.03, 1.0, 0.12

func forwardAt(t float64) float64 { return spot * math.Exp((rate-yield)*t) }

func trueCall(strike, t float64) float64 {
	f := forwardAt(t)
	return math.Exp(-rate*t) * finance.Call{Spot: f * (1 + shift), Strike: strike + f*shift, Maturity: t}.BlackScholes(sigma)
}

func trueLocalVol(strike, t float64) float64 { return sigma * (1 + shift*forwardAt(t)/strike) }

func trueDensity(strike, t float64) float64 {
	f, v := forwardAt(t), sigma*math.Sqrt(t)
	y := math.Log((strike+f*shift)/(f*(1+shift)))/v + v/2
	return math.Exp(-y*y/2) / ((strike + f*shift) * v * math.Sqrt(2*math.Pi))
}

// calibrate adds bump to the call and the put of each strike and maturity.
func calibrate(t *testing.T, maturities []float64, bump func(strike, t float64) float64, set map[string]string) *Calibration {
	t.Helper()
	text, dir := "years,strike,call_bid,call_ask,put_bid,put_ask\n", t.TempDir()
	for _, years := range maturities {
		for _, strike := range points.Spaced(70, 130, 25) {
			call := trueCall(strike, years) + bump(strike, years)
			put := call - math.Exp(-rate*years)*(forwardAt(years)-strike)
			text += fmt.Sprintf("%g,%g,%g,%g,%g,%g\n", years, strike, call-0.01, call+0.01, put-0.01, put+0.01)
		}
	}
	path := filepath.Join(dir, "quotes.csv")
	must.M(os.WriteFile(path, []byte(text), 0o644))
	book := must.M1(quotes.Read(path, quotes.Options{}))
	p := must.M1(must.M1(State(book)).Load(problems.Options{Set: set}))
	backend := must.M1(backends.Open(t.Context(), backends.Options{Kind: "cpu"}))
	defer backend.Close()
	return must.M1(Assess(book, must.M1(trainers.Train(t.Context(), p, trainers.Options{Backend: backend}))))
}

func noBump(_, _ float64) float64 { return 0 }

// wantNoArbitrage looks at differences of prices alone, over the whole quoted range.
func wantNoArbitrage(t *testing.T, c *Calibration) {
	t.Helper()
	if !c.Result.Succeeded() || c.Result.Certificate == nil {
		t.Fatalf("%s: %s", c.Result.Verdict, c.Result.Reason)
	}
	const rounding = 1e-11
	asked := c.Model.Problem.View.Asked.Coordinates
	strikes := points.Spaced(asked[0].Min, asked[0].Max, 241)
	for _, years := range points.Spaced(asked[1].Min, asked[1].Max*(1-1e-3), 41) {
		at := func(years float64, strikes []float64, values ...string) [][]float64 {
			return must.M1(c.Model.Predict([][]float64{strikes, slices.Repeat([]float64{years}, len(strikes))}, values...))
		}
		now := at(years, strikes, "call", "local_vol", "forward", "discount")
		calls, forward, discount := now[0], now[2][0], now[3][0]
		next, moved := at(years*1.001, strikes[:1], "forward", "discount"), slices.Clone(strikes)
		for i := range moved {
			moved[i] *= next[0][0] / forward
		}
		later := at(years*1.001, moved, "call")[0]
		for i := 1; i < len(strikes)-1; i++ {
			slope := (calls[i+1] - calls[i]) / (strikes[i+1] - strikes[i])
			if slope > rounding || slope < -discount-rounding || calls[i-1]+calls[i+1]-2*calls[i] < -rounding ||
				later[i]/next[0][0]/next[1][0] < calls[i]/forward/discount-rounding || !(now[1][i] > 0 && now[1][i] < 10) {
				t.Fatalf("arbitrage at the strike %g and the maturity %g", strikes[i], years)
			}
		}
	}
}

func TestSurfaceRecoversAKnownModel(t *testing.T) {
	c := calibrate(t, []float64{0.1, 0.25, 0.5, 1, 2}, noBump, map[string]string{"train.steps": "100"})
	wantNoArbitrage(t, c)
	grid := points.Product([][]float64{{85, 93, 101, 109, 117}, {0.3, 0.7, 1.4}})
	got := must.M1(c.Model.Predict(grid.Coordinates, "call", "put", "local_vol", "density", "d(call, strike, strike)/discount"))
	for i := range grid.Len() {
		strike, years := grid.Coordinates[0][i], grid.Coordinates[1][i]
		call := trueCall(strike, years)
		for k, want := range [][2]float64{{call, 0.01}, {call - math.Exp(-rate*years)*(forwardAt(years)-strike), 0.01},
			{trueLocalVol(strike, years), 0.003}, {trueDensity(strike, years), 3e-4}, {got[3][i], 1e-10}} {
			if !(math.Abs(got[k][i]-want[0]) <= want[1]) {
				t.Errorf("value %d at %g, %g is %g, want %g", k, strike, years, got[k][i], want[0])
			}
		}
	}
	wantConstraintsAsPrices(t, c)
}

// wantConstraintsAsPrices compares the constraints, which are in the problem's coordinates, with derivatives of the price.
func wantConstraintsAsPrices(t *testing.T, c *Calibration) {
	t.Helper()
	grid := points.Product([][]float64{{80, 100, 125}, {0.2, 1.5}})
	for _, same := range [][2]string{
		{"(1 - tanh(z)*u_z)^2 - (v*skew/2)^2 + bend", "d(call, strike, strike)/discount*strike*v*sqrt(2*pi)*exp(d2^2/2)"},
		{"1 + u_s - tanh(z)*u_z", "growth/ratio^2/d(clock(maturity), maturity)"},
		{"skew*exp(-d2^2/2)/sqrt(2*pi) - erfc(-d2/sqrt(2))/2", "d(call, strike)/discount"},
	} {
		got := must.M1(c.Model.Predict(grid.Coordinates, same[:]...))
		if !slices.EqualFunc(got[0], got[1], func(a, b float64) bool { return math.Abs(a-b) < 1e-8 }) {
			t.Errorf("%s is %v, but %s is %v", same[0], got[0], same[1], got[1])
		}
	}
}

func TestBoundOnMillsRatioHolds(t *testing.T) {
	for _, y := range points.Spaced(-25, 25, 1001) {
		if mills := math.Erfc(y/math.Sqrt2) * math.Sqrt(math.Pi/2) * math.Exp(y*y/2); 2/(y+math.Sqrt(y*y+4)) > mills {
			t.Fatalf("it fails at %g", y)
		}
	}
}

func TestArbitrageInTheQuotesIsRemoved(t *testing.T) {
	// A hump makes butterflies, and lifts one maturity over the next.
	c := calibrate(t, []float64{0.25, 0.5, 0.52, 1}, func(strike, years float64) float64 {
		if years != 0.5 {
			return 0
		}
		return 0.4 * math.Exp(-(strike-105)*(strike-105)/16)
	}, map[string]string{"train.steps": "60"})
	if found := c.Summary().Arbitrage; found["butterfly"].Tradable == 0 || found["calendar"].Tradable == 0 {
		t.Errorf("found %v", found)
	}
	wantNoArbitrage(t, c)
}

func TestOneExpiryGivesOneSmile(t *testing.T) {
	c := calibrate(t, []float64{0.5}, noBump, map[string]string{"train.steps": "40"})
	wantNoArbitrage(t, c)
	if fit := c.Summary().Fit; fit.Quotes != 25 || fit.InsideSpread != 1 {
		t.Errorf("the fit is %+v", fit)
	}
}

func TestNoProofIsNoSuccess(t *testing.T) {
	for _, setting := range []string{"certify=false", "slack=0.5"} {
		name, value, _ := strings.Cut(setting, "=")
		if r := calibrate(t, []float64{0.5}, noBump, map[string]string{"train.steps": "12", "train." + name: value}).Result; r.Succeeded() || !strings.Contains(r.Reason, "may hold arbitrage") {
			t.Errorf("%s: %s: %s", setting, r.Verdict, r.Reason)
		}
	}
}

func TestClockRisesThroughFallingVariances(t *testing.T) {
	variances := []float64{0, 0.04, 0.09, 0.07, 0.16}
	makeIncreasing([]float64{0, 1, 2, 3, 4}, variances)
	if step := variances[3] - variances[2]; !(step > 0 && step < 0.002) || math.Abs(variances[2]+variances[3]-0.16) > 1e-15 || math.Abs(variances[4]-0.16) > 1e-15 {
		t.Errorf("got %v", variances)
	}
}

func TestDomainHoldsEveryQuotedStrikeAtEveryMaturity(t *testing.T) {
	// Maturities that are all different are pooled, so the first lies far before the clock's first point.
	text := "years,strike,iv,forward\n"
	for i := range 60 {
		years := 0.01 + 0.03*float64(i)
		text += fmt.Sprintf("%g,%d,%g,%g\n", years, 80+i*17%45, 0.1+0.3*years, forwardAt(years))
	}
	path := filepath.Join(t.TempDir(), "scattered.csv")
	must.M(os.WriteFile(path, []byte(text), 0o644))
	p := must.M1(state(must.M1(quotes.Read(path, quotes.Options{}))))
	asked, z := p.View.Asked.Coordinates, p.Coordinates[0]
	mapped := points.Product([][]float64{{asked[0].Min, asked[0].Max}, points.Spaced(asked[1].Min, asked[1].Max, 500)}).Evaluate(p.View.At...)
	if low, high := slices.Min(mapped[0]), slices.Max(mapped[0]); low <= z.Min || high >= z.Max {
		t.Errorf("z runs from %g to %g, and its range is %+v", low, high, z)
	}
}
