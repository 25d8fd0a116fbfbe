package estimates_test

import (
	"math"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/models"
)

const line = "domain.x = [0, 1]\nfields.u = {}\n"

// fit takes plain Levenberg-Marquardt steps, with none of a solver's rules.
func fit(t *testing.T, text string) (*models.Model, func(*models.Model) *estimates.Estimate) {
	p := problemtest.Read(t, text, "holdout=0")
	profile := must.M1(analysis.NewProfile(p))
	ansatz := analysis.NewAnsatz(p, []int{8}, profile.Scales, analysis.HardForms{})
	s := residuals.NewSystem(residuals.NewObjective(p, ansatz, p.Terms, profile.Probe, profile.Shaped), residuals.Machine{})
	l := leastsquares.LevenbergMarquardt[residuals.Values]{Parameters: ansatz.Glorot(residuals.NewRandom(p, residuals.WeightStream), p.Starts()), Damping: 1}
	l.Current = s.Evaluate(l.Parameters)
	for range 60 {
		must.M1(l.Step(s))
	}
	return &models.Model{Problem: p, Ansatz: ansatz, Parameters: l.Parameters}, func(m *models.Model) *estimates.Estimate {
		return must.M1(estimates.Training{Profile: profile, Trained: p.Terms, Sizes: profile.MeasureSizes(m)}.Estimate(m))
	}
}

func TestEstimateFindsAnErrorThatIsPutIn(t *testing.T) {
	m, estimate := fit(t, line+`equations.bend = "u_xx = -9*sin(3*x)"
		conditions.ends = "u = sin(3*x) at boundary"`)
	problemtest.Near(t, "the estimate of the fit", estimate(m).Fields[0], 0, 1e-5)
	inside := residuals.InsidePoints(m.Problem)
	right := m.Evaluate(inside, m.Problem.FieldValue(0))[0]
	m.Parameters[len(m.Parameters)-2] += 1e-3
	want := floats.Distance(m.Evaluate(inside, m.Problem.FieldValue(0))[0], right, 2) / floats.Norm(right, 2)
	if got := estimate(m).Fields[0]; !(got > 0.8*want && got < 3*want) {
		t.Errorf("an error of %.2e is estimated at %.2e", want, got)
	}
}

func TestMissingConditionLeavesALargeDoubt(t *testing.T) {
	m, estimate := fit(t, line+`equations.bend = "u_xx = -9*sin(3*x)"
		conditions.left = "u = 0 at x = 0"`)
	if got := estimate(m).Fields[0]; !(got > 0.01) {
		t.Errorf("the slope is free, but the estimate is %.1e", got)
	}
}

func TestStandardErrorIsThatOfAMean(t *testing.T) {
	const sigma, n = 0.1, 400
	x, y := problemtest.Noisy(n, sigma, func(x float64) float64 { return 2 + x })
	m, estimate := fit(t, line+`unknowns = { a = { start = 1 }, idle = { start = 1 } }
		equations.rise = "u = a + x + 1e-12*idle"`+problemtest.DataTable(t, []string{"x", "u"}, x, y))
	e := estimate(m)
	problemtest.Near(t, "the standard error", e.StandardErrors[0], sigma/math.Sqrt(n), 0.2*sigma/math.Sqrt(n))
	if !slices.Equal(e.Unsettled, []string{"idle"}) {
		t.Errorf("the unsettled unknowns are %v", e.Unsettled)
	}
}

func TestOnlyAConstraintThatCostsFights(t *testing.T) {
	m, estimate := fit(t, line+`equations.bend = "u_xx = -1"
		conditions.ends = "u = 0 at boundary"
		constraints = { convex = "u_xx >= 0", low = "u <= 1" }`)
	if got := estimate(m).Fights; !slices.Equal(got, []string{"convex"}) {
		t.Errorf("the constraints that fight are %v", got)
	}
}

func TestGuessThatIsFarTooLargeHidesNoError(t *testing.T) {
	m, _ := fit(t, line+`fields.zero = {}
		equations = { rise = "u = x", none = "zero = 0" }`)
	right, wrong := analysis.UnitScales(m.Problem), analysis.UnitScales(m.Problem)
	wrong.Fields[0].Spread, wrong.Fields[1].Spread = 1e12, 1e12
	problemtest.Near(t, "the size of u under a wrong guess", estimates.Judged(m, wrong, 0).Size, 1/math.Sqrt(3), 0.01)
	problemtest.Near(t, "that of a field that is rightly zero", estimates.Judged(m, right, 1).Size, 1e-3/math.Sqrt(3), 1e-5)
}
