package trainers

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
)

// fisher is the standard error of a number, given the slopes of the observed values by it.
func fisher(sigma float64, at []float64, slope func(float64) float64) float64 {
	information := 0.0
	for _, x := range at {
		information += math.Pow(slope(x)/sigma, 2)
	}
	return 1 / math.Sqrt(information)
}

func TestPatchesFitAnUnknownWithItsStandardError(t *testing.T) {
	const rows, sigma = 200, 0.01
	x, y := noisy(rows, sigma, func(x float64) float64 { return math.Exp(-2 * x) })
	text := unitLine + "equations.e = 'u_x = -k*u'\nconditions.c = 'u = 1 at x = 0'" + dataTable(t, []string{"x", "u"}, x, y)
	o, best := train(t, text+"unknowns.k = { start = 0.003 }", onPatches, "holdout=0"), fisher(sigma, x, func(x float64) float64 { return x * math.Exp(-2*x) })
	wantVerdict(t, o, Solved)
	near(t, "k", float64(o.Result.Unknowns["k"]), 2, 3*best)
	near(t, "its standard error over Fisher's", float64(o.Result.StandardErrors["k"])/best, 1, 0.15)

	twins := strings.Replace(text, "-k*u", "-k*q*u", 1) + "unknowns = { k = { start = 0.5 }, q = { start = 2 } }"
	wantVerdict(t, train(t, twins, onPatches), Unsolved, "k and q")

	o = train(t, text+"unknowns.k = { start = 0.3, max = 1.5 }", onPatches)
	near(t, "k at its bound", float64(o.Result.Unknowns["k"]), 1.5, 0)
	near(t, "the field with it", must.M1(o.Model.Predict([][]float64{{1}}, "u"))[0][0], math.Exp(-1.5), 1e-6)
}

// The population grows ten-thousandfold, so each window's sensitivity must take up that of the one before.
func TestPatchesFitTheRateOfAMarch(t *testing.T) {
	const rows, sigma, rate = 100, 0.01, 20
	logistic := func(t float64) float64 { return 1 / (1 + 9999*math.Exp(-rate*t)) }
	at, y := noisy(rows, sigma, logistic)
	text := "domain.t = [0, 1]\nfields.u = {}\nunknowns.k = { start = 12 }\nequations.e = 'u_t = k*u*(1 - u)'\nconditions.c = 'u = 1e-4 at t = 0'" +
		dataTable(t, []string{"t", "u"}, at, y)
	settings := []string{eitherModel, "holdout=0"}
	o, best := train(t, text, settings...), fisher(sigma, at, func(t float64) float64 { return t * logistic(t) * (1 - logistic(t)) })
	wantVerdict(t, o, Solved)
	near(t, "k", float64(o.Result.Unknowns["k"]), rate, 3*best)
	near(t, "its standard error over Fisher's", float64(o.Result.StandardErrors["k"])/best, 1, 0.15)
	if o.Result.Model != "patches" || o.Result.Steps > 400 {
		t.Errorf("that took %d steps on %s", o.Result.Steps, o.Result.Model)
	}

	settings, path := []string{onPatches, "holdout=0"}, filepath.Join(t.TempDir(), CheckpointFile)
	for _, steps := range []int{o.Result.Steps / 3, o.Result.Steps - 2} {
		trainUntil(t, read(t, text, append(settings, fmt.Sprint("steps=", steps))...), path, math.MaxInt)
	}
	if got := trainUntil(t, read(t, text, settings...), path, math.MaxInt); !slices.Equal(got.Model.Parameters, o.Model.Parameters) {
		t.Errorf("resumed: %s\nunbroken: %s", got.Result.Reason, o.Result.Reason)
	}
}

// The start does not meet the condition on the wall. A larger diffusivity would make that easier on the patches.
func TestAFitIsNotDrawnToWhereTheLawsAreEasy(t *testing.T) {
	at, y := noisy(60, 1e-3, func(t float64) (sum float64) {
		for n := 1.0; n < 400; n += 2 {
			sum += 4 / (n * math.Pi) * math.Sin(n*math.Pi/2) * math.Exp(-0.2*n*n*math.Pi*math.Pi*t)
		}
		return sum
	})
	o := train(t, `domain = { x = [0, 1], t = [0, 1] }
		fields.u = {}
		unknowns.D = { start = 1, min = 0 }
		equations.e = "u_t = D*u_xx"
		conditions = { start = "u = 1 at t = 0", walls = "u = 0 at boundary" }`+
		dataTable(t, []string{"x", "t", "u"}, slices.Repeat([]float64{0.5}, len(at)), at, y), onPatches, "accuracy=3e-3")
	near(t, "D", float64(o.Result.Unknowns["D"]), 0.2, 5e-4)
}
