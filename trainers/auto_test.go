package trainers

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

func relativeError(o *Outcome, name string) float64 { return float64(o.Result.Errors[name].RelativeL2) }

func TestExamplesAreSolvedWithNothingTuned(t *testing.T) {
	for _, c := range []struct {
		example, quantity string
		steps             int
		error             float64
	}{
		{"heat", "u", 100, 1e-7}, {"logistic", "N", 60, 1e-6}, {"beam", "w", 100, 1e-5}, {"cylinder", "phi", 100, 1e-3},
		{"source", "q", 40, 1e-4}, {"eigenvalue", "energy", 150, 1e-4}, {"obstacle", "u", 150, 2e-3},
	} {
		o := train(t, c.example, fmt.Sprint("steps=", c.steps))
		wantVerdict(t, o, Solved)
		near(t, c.example+"'s error", relativeError(o, c.quantity), 0, c.error)
		if estimate, ok := o.Result.EstimatedErrors[c.quantity]; ok && !(float64(estimate) > relativeError(o, c.quantity)/3) {
			t.Errorf("%s: the error is %.1e, but estimated at %.1e", c.example, relativeError(o, c.quantity), estimate)
		}
	}
}

func TestEveryExampleChecks(t *testing.T) {
	for _, example := range problems.Examples() {
		if err := Check(read(t, example.Name)); err != nil {
			t.Error(err)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	const rod = `domain = { x = [0, "L"], t = [0, "T"] }
		fields.u = {}
		define.truth = "base + size*exp(-t/T)*sin(x/L + 1)"
		equations.heat = "weight*u_t = weight*L^2/T*u_xx"
		conditions = { start = "u = truth at t = 0", left = "u = truth at x = 0", right = "u_x = truth_x at x = L" }
		exact.u = "truth"
		`
	plain := train(t, rod+"constants = { L = 1, T = 1, base = 0, size = 1, weight = 1 }", "steps=11")
	other := train(t, rod+"constants = { L = 2e-3, T = 3600, base = 273, size = 500, weight = 4e6 }", "steps=11")
	want := float64(plain.Result.Errors["u"].RMSE)
	near(t, "the error in other units", float64(other.Result.Errors["u"].RMSE)/500, want, want/100)
}

func TestUnknownsFromNoisyDataHaveHonestStandardErrors(t *testing.T) {
	const sigma, n = 0.05, 200
	x, y := noisy(n, sigma, func(x float64) float64 { return 2 + 3*x })
	o := train(t, `domain.x = [0, 1]
		fields.y = {}
		unknowns = { a = { start = 0.002 }, b = { start = 0.003, min = 0 } }
		equations.slope = "y_x = b"
		conditions.start = "y = a at x = 0"`+dataTable(t, []string{"x", "y"}, x, y), "steps=150")
	wantVerdict(t, o, Solved)
	// The standard errors of a straight line's fit to evenly spread points.
	for name, want := range map[string][2]float64{"a": {2, 2 * sigma / math.Sqrt(n)}, "b": {3, math.Sqrt(12) * sigma / math.Sqrt(n)}} {
		near(t, name, float64(o.Result.Unknowns[name]), want[0], 3*want[1])
		near(t, name+"'s standard error", float64(o.Result.StandardErrors[name]), want[1], 0.3*want[1])
	}
}

func TestUnknownKeepsToItsBoundUnderEveryOptimiser(t *testing.T) {
	for _, optimiser := range []string{"adam", "lbfgs", "gauss-newton"} {
		o := train(t, `domain.x = [0, 1]
			fields.y = {}
			unknowns.b = { start = 0.5, max = 0.7 }
			equations = { slope = "y_x = b", line = "y = x" }`, "optimizer="+optimiser, "steps=150", "layers=5", "points=40", "learning_rate=0.03")
		near(t, optimiser+"'s unknown", float64(o.Result.Unknowns["b"]), 0.7, 1e-7)
		if most := slices.Max(o.History.Unknowns[0]); most > 0.7 {
			t.Errorf("%s took it to %v", optimiser, most)
		}
	}
}

func TestRegressionIsNotFittedPastItsNoise(t *testing.T) {
	const shape = `domain.x = [0, 1]
		fields.y = {}
		exact.y = "log(1 + 9*x)"
		`
	x, y := noisy(150, 0.1, func(x float64) float64 { return math.Log(1 + 9*x) })
	data := dataTable(t, []string{"x", "y"}, x, y)
	o := train(t, shape+`constraints = { rising = "y_x >= 0", concave = "y_xx <= 0" }`+data)
	wantVerdict(t, o, Solved)
	near(t, "the error, a third of the noise at most,", float64(o.Result.Errors["y"].RMSE), 0, 0.1/3)
	near(t, "the violation", float64(o.Result.Terms["concave"].Relative), 0, 1e-4)
	wantVerdict(t, train(t, shape+`constraints.convex = "y_xx >= 0"`+data), Conflict, "convex fights the data")
}

func TestVerdicts(t *testing.T) {
	const line = "domain.x = [0, 1]\nfields.u = {}\n"
	for name, c := range map[string]struct {
		problem  string
		settings []string
		verdict  Verdict
		word     string
	}{
		"constraint against equation": {line + `equations.bend = "u_xx = -1"
			conditions.ends = "u = 0 at boundary"
			constraints.convex = "u_xx >= 0"`, nil, Conflict, "convex fights"},
		"constraint against an evolution": {`domain.t = [0, 5]
			fields.u = {}
			equations.growth = "u_t = u*(1 - u)"
			conditions.start = "u = 0.2 at t = 0"
			constraints.falls = "u_t <= 0"`, []string{"layers=6,6"}, Conflict, "falls fights"},
		"conditions against equation": {line + `equations.bend = "u_xx = 1"
			conditions = { flat = "u_x = 0 at boundary", zero = "u = 0 at x = 0" }`, nil, Conflict, "bend"},
		"only zero": {line + `equations.wave = "u_xx + 5*u = 0"
			conditions.ends = "u = 0 at boundary"`, nil, Collapsed, "the model is 0"},
		"a condition short": {line + `equations.bend = "u_xx = 1"
			conditions.left = "u = 0 at x = 0"`, []string{"steps=60"}, Unsolved, "condition"},
		"no walls": {`domain = { x = [0, 1], t = [0, 1] }
			fields.u = {}
			equations.heat = "u_t = 0.1*u_xx"
			conditions.start = "u = sin(pi*x) at t = 0"`, []string{"steps=150"}, Unsolved, "condition"},
		"a free constant beside a large one": {`domain = { x = [0, 1], t = [0, 1] }
			fields.u = {}
			equations.heat = "u_t = u_xx"
			conditions.walls = "u = 1e6 + x at boundary"`, []string{"steps=40"}, Unsolved, "condition"},
		"unknowns that only count together": {line + `unknowns = { a = { start = 1 }, b = { start = 3 } }
			equations.slope = "u_x = a + b"
			conditions.ends = "u = x at boundary"`, []string{"steps=40"}, Unsolved, "a and b"},
		"too few steps": {"burgers", []string{"steps=3"}, Unsolved, "--steps"},
		"not a number":  {line + `equations.root = "u = sqrt(x - 0.5)"`, nil, Diverged, `"root" is NaN at x = 0.`},
	} {
		t.Run(name, func(t *testing.T) { wantVerdict(t, train(t, c.problem, c.settings...), c.verdict, c.word) })
	}
}

func TestTheExactSolutionChangesNothing(t *testing.T) {
	text := must.M1(problems.ExampleText("logistic"))
	right, wrong := train(t, text, "steps=30"), train(t, strings.Replace(text, `N = "limit/`, `N = "-5*limit/`, 1), "steps=30")
	if !slices.Equal(right.Model.Parameters, wrong.Model.Parameters) || right.Result.Reason != wrong.Result.Reason || relativeError(wrong, "N") < 1 {
		t.Errorf("with a wrong exact solution: %s, error %g", wrong.Result.Reason, relativeError(wrong, "N"))
	}
}

func TestOscillationsGetCarriers(t *testing.T) {
	o := train(t, `domain.x = [0, 100]
		fields.y = {}
		equations.spring = "y_xx + 9*y = 0"
		conditions = { height = "y = 1 at x = 0", slope = "y_x = 0 at x = 0" }
		exact.y = "cos(3*x)"`, "steps=80")
	wantVerdict(t, o, Solved)
	near(t, "the error over 48 periods", relativeError(o, "y"), 0, 1e-3)
}

func TestBoundaryLayerGetsItsProfile(t *testing.T) {
	o := train(t, `domain.x = [0, 1]
		fields.u = {}
		equations.drift = "0.001*u_xx = u_x - 1"
		conditions.ends = "u = 0 at boundary"
		exact.u = "x - exp(1000*(x - 1))"`, "steps=150")
	wantVerdict(t, o, Solved)
	near(t, "the error", relativeError(o, "u"), 0, 1e-3)
}

func TestLongHorizonIsMarched(t *testing.T) { marchPendulum(t) }

func TestNoWindowSettlesForTheAccuracyAskedFor(t *testing.T) { marchPendulum(t, "accuracy=1e-2") }

func marchPendulum(t *testing.T, settings ...string) {
	o := train(t, `domain.t = [0, 40]
		fields.a = {}
		define.energy = "a_t^2/2 - cos(a)"
		equations.pendulum = "a_tt + sin(a) = 0"
		conditions = { lifted = "a = 2 at t = 0", still = "a_t = 0 at t = 0" }`, settings...)
	wantVerdict(t, o, Solved, "marched")
	dir := t.TempDir()
	must.M(o.Save(dir))
	// Four periods of 4·K(sin 1), by the arithmetic-geometric mean.
	a, b := 1.0, math.Cos(1)
	for range 9 {
		a, b = (a+b)/2, math.Sqrt(a*b)
	}
	got := must.M1(must.M1(models.Load(dir)).Predict([][]float64{{4.25 * 2 * math.Pi / a}}, "a", "energy"))
	near(t, "the angle a quarter period later", got[0][0], 0, 1e-4)
	near(t, "the energy", got[1][0], -math.Cos(2), 1e-5)
}

func TestPeriodicFieldsAndBoundsHoldByConstruction(t *testing.T) {
	m := train(t, `domain.x = { range = [1, 4], periodic = true }
		fields.u = { min = -1, max = 0.5 }
		equations.wave = "u = sin(2*pi*x/3)"`, "steps=20").Model
	ends := must.M1(m.Predict([][]float64{{1, 4}}, "u", "u_x", "u_xxx"))
	for _, pair := range ends {
		near(t, "a value at the far end", pair[1], pair[0], 1e-9*(1+math.Abs(pair[0])))
	}
	if most := slices.Max(m.Evaluate(residuals.InsidePoints(m.Problem), m.Problem.FieldValue(0))[0]); most > 0.5 || most < 0.45 {
		t.Errorf("the largest value is %g; want just under the bound 0.5", most)
	}
}

func TestLBFGS(t *testing.T) {
	near(t, "the error", relativeError(train(t, "logistic", "optimizer=lbfgs", "steps=400", "layers=10", "points=100"), "N"), 0, 1e-4)
}

func TestTrainingStopsAtTheAccuracyAskedFor(t *testing.T) {
	for _, accuracy := range []float64{0.1, 1e-4, 1e-6} {
		o := train(t, "heat", fmt.Sprint("accuracy=", accuracy), "steps=100")
		wantVerdict(t, o, Solved, string(stops.AccurateEnough))
		near(t, "the estimate", float64(o.Result.EstimatedErrors["u"]), 0, accuracy)
		near(t, "the error", relativeError(o, "u"), 0, accuracy)
	}
}

func TestDefaultRunOnTheCPUOpensNoXLA(t *testing.T) {
	backend := openCPU(t)
	o := must.M1(Train(context.Background(), read(t, "heat", "steps=30", "certify=true", "slack=1e-3"), Options{Backend: backend}))
	if wantVerdict(t, o, Solved); backend.XLA != nil {
		t.Error("a plugin was opened")
	}
}
