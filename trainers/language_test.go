package trainers

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/models"
)

// wantTruth asks for the verdict solved, and for every error to be known and within a bound.
func wantTruth(t *testing.T, o *Outcome, most float64) {
	t.Helper()
	wantVerdict(t, o, Solved)
	for name := range o.Result.Errors {
		if got := relativeError(o, name); !(got < most) {
			t.Errorf("on %s, %s is off by %.1e", o.Result.Model, name, got)
		}
	}
	if len(o.Result.Errors) == 0 {
		t.Error("no error is known")
	}
}

func TestRecipesGiveTheirKnownAnswers(t *testing.T) {
	page := string(must.M1(os.ReadFile("../docs/recipes.md")))
	t.Chdir(t.TempDir())
	for _, file := range regexp.MustCompile("(?s)```csv (\\S+)\n(.*?)```").FindAllStringSubmatch(page, -1) {
		must.M(os.WriteFile(file[1], []byte(file[2]), 0o600))
	}
	recipes := regexp.MustCompile("(?s)\n## (.*?)\n.*?```toml\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(recipes) < 14 {
		t.Fatalf("only %d recipes are found", len(recipes))
	}
	for _, recipe := range recipes {
		t.Run(recipe[1], func(t *testing.T) { wantTruth(t, train(t, recipe[2], "model=auto", "accuracy=1e-4"), 1e-4) })
	}
}

// Each of these jumps, or reaches other points.
var forms = map[string]string{
	"a stepped beam": unitLine + `define.EI = "if(x < 0.4, 1, 3)"
		equations.e = "d(EI*u_xx, x, x) = 0"
		conditions = { held = "u(0) = 0", level = "u'(0) = 0", free = "u''(1) = 0", load = "3*u'''(1) = -1" }
		exact.u = "if(x < 0.4, x^2/2 - x^3/6, 0.08 - 0.064/6 + 0.32*(x - 0.4) + (0.3*(x - 0.4)^2 - (x - 0.4)^3/6)/3)"`,
	"a jump that has no value on itself": unitLine + `define.k = "2.5 + 1.5*(x - 0.5)/abs(x - 0.5)"
		equations.e = "d(k*u_x, x) = 0"
		conditions.ends = "u = x at boundary"
		exact.u = "min(1.6*x, 0.6 + 0.4*x)"`,
	"a dipole": unitLine + `equations.e = "u_xx = d(delta(x - 0.3), x)"
		conditions.ends = "u = 0 at boundary"
		exact.u = "step(x - 0.3) - x"`,
	"doses": `domain.t = [0, 4]
		fields.u = {}
		equations.e = "u' = -u + 2*delta(t - 1) + delta(2*t - 6)"
		conditions.start = "u(0) = 1"
		exact.u = "exp(-t) + 2*step(t - 1)*exp(1 - t) + step(t - 3)*exp(3 - t)/2"`,
	"a source on a ring": `domain.x = { range = [0, 1], periodic = true }
		fields.u = {}
		equations.e = "u - u_xx = delta(x - 0.3)"
		exact.u = "cosh(0.5 - abs(x - 0.3))/(2*sinh(0.5))"`,
	"tied ends": unitLine + `equations.e = "u - u'' = (1 + 4*pi^2)*cos(2*pi*x + 1)"
		conditions = { value = "u(0) = u(1)", slope = "u'(0) = u'(1)" }
		exact.u = "cos(2*pi*x + 1)"`,
	"a pantograph": `domain.t = [0, 2]
		fields.u = {}
		equations.e = "u' = u/2 + exp(t/2)*u(t/2)/2"
		conditions.start = "u(0) = 1"
		exact.u = "exp(t)"`,
	"a square under an integral": unitLine + `equations.e = "u' = 4*x*integral(u^2)/3 + 2*x*(1 - 112/90)"
		conditions.start = "u(0) = 1"
		exact.u = "1 + x^2"`,
}

func TestBothModelsTakeJumpsAndOtherPoints(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(forms)) {
		for _, model := range []string{"network", "patches"} {
			t.Run(name+" on "+model, func(t *testing.T) { wantTruth(t, train(t, forms[name], "model="+model, "accuracy=1e-5"), 1e-5) })
		}
	}
}

func TestPatchesTakeThemInTwoCoordinates(t *testing.T) {
	for name, text := range map[string]string{
		"layers that cool": `domain = { x = [0, 1], t = [0, 0.2] }
			fields.u = {}
			define = { k = "if(x < 0.5, 1, 4)", mode = "if(x < 0.5, sin(pi*x), cos(pi/2*(x - 0.5)))" }
			equations.e = "u_t = d(k*u_x, x)"
			conditions = { ends = "u = mode*exp(-pi^2*t) at boundary", start = "u(x, 0) = mode" }
			exact.u = "mode*exp(-pi^2*t)"`,
		"a line source": unitSquare + `equations.e = "-laplacian(u) = sin(pi*y)*delta(x - 0.3)"
			conditions.walls = "u = 0 at boundary"
			exact.u = "sin(pi*y)*sinh(pi*min(x, 0.3))*sinh(pi*(1 - max(x, 0.3)))/(pi*sinh(pi))"`,
		"a round inclusion": `domain = { x = [-1, 1], y = [-1, 1] }
			fields.u = {}
			define = { r2 = "x^2 + y^2", truth = "x*if(r2 < 0.25, 0.5, 1 - 0.125/r2)" }
			equations.e = "div(if(r2 < 0.25, 3, 1)*grad(u)) = 0"
			conditions.far = "u = truth at boundary"
			exact.u = "truth"`,
		"a heated spot": `domain = { x = [-1, 1], y = [-1, 1] }
			fields.u = {}
			define = { r2 = "x^2 + y^2", truth = "if(r2 < 0.25, 1 - 4*r2, -log(4*r2))" }
			equations = { spot = "laplacian(u) = -16 where r2 < 0.25", rest = "laplacian(u) = 0 where r2 >= 0.25" }
			conditions.far = "u = truth at boundary"
			exact.u = "truth"`,
		"a product kernel": unitSquare + `equations.e = "u = exp(x + y) + integral(integral(x*y*r*s*u(r, s), r, 0, 1), s, 0, 1)"
			exact.u = "exp(x + y) + 9/8*x*y"`,
		"a mean": unitSquare + `equations.e = "-laplacian(u) = 2*pi^2*cos(pi*x)*cos(pi*y)"
			conditions = { walls = "dn(u) = 0 at boundary", mean = "integral(u) = 2" }
			exact.u = "2 + cos(pi*x)*cos(pi*y)"`,
	} {
		t.Run(name, func(t *testing.T) { wantTruth(t, train(t, text, onPatches, "accuracy=1e-5"), 1e-5) })
	}
}

func TestPatchesOnEachSideOfASlantAreSavedAndResumed(t *testing.T) {
	text := unitSquare + `define = { k = "if(x + 2*y < 1.3, 1, 5)", truth = "(x + 2*y - 1.3)/k + 2*x - y" }
		equations.e = "div(k*grad(u)) = 0"
		conditions.walls = "u = truth at boundary"`
	folder := t.TempDir()
	checkpoint, file := filepath.Join(folder, "checkpoint"), filepath.Join(folder, "model.dcpinn")
	trainUntil(t, read(t, text, onPatches), checkpoint, 1)
	o := trainUntil(t, read(t, text, onPatches), checkpoint, math.MaxInt)
	wantVerdict(t, o, Solved)
	must.M(o.Model.Save(file))
	slopes := must.M1(must.M1(models.Load(file)).Predict([][]float64{{0.5, 0.5}, {0.399, 0.401}}, "u_x"))[0]
	near(t, "the slope below", slopes[0], 3, 1e-8)
	near(t, "the slope above", slopes[1], 2.2, 1e-8)
}

func TestTheEstimateCountsTheErrorOfAScatteredIntegral(t *testing.T) {
	o := train(t, `domain = { x = [0, 1], a = [0, 1], b = [0, 1], c = [0, 1], d = [0, 1] }
		fields.u = { of = ["x"] }
		equations.e = "u = x*integral(exp(4*a*b*c*d), a, b, c, d)"`, "accuracy=1e-5", "steps=30")
	truth, term := 0.0, 1.0
	for k := 1.0; k < 30; k++ {
		truth, term = truth+term/math.Pow(k, 4), term*4/k
	}
	got := math.Abs(must.M1(o.Model.Predict([][]float64{{1}, {0}, {0}, {0}, {0}}, "u"))[0][0]/truth - 1)
	if estimate := float64(o.Result.EstimatedErrors["u"]); got > max(5*estimate, 1e-12) {
		t.Errorf("the error is %.1e, and the estimate %.1e", got, estimate)
	}
}

func TestAJumpThatTheFieldPlacesIsNotCalledSolved(t *testing.T) {
	text := unitLine + "equations.e = 'd(if(u > 0.5, 1, 4)*u_x, x) = 0'\nconditions.ends = 'u = x at boundary'"
	for _, model := range []string{"network", "patches"} {
		wantVerdict(t, train(t, text, "model="+model, "steps=40"), Unsolved)
	}
}

func TestAModelCarriesItsTableAndItsJumps(t *testing.T) {
	folder := t.TempDir()
	table, file := filepath.Join(folder, "k.csv"), filepath.Join(folder, "model.dcpinn")
	for _, model := range []string{"network", "patches"} {
		must.M(os.WriteFile(table, []byte("x,k\n0.25,1\n0.75,4\n"), 0o600))
		o := train(t, unitLine+fmt.Sprintf(`curves.k = { file = %q, of = ["x"], nearest = true }
			equations.e = "d(k(x)*u_x, x) = 0"
			conditions.ends = "u = x at boundary"`, table), "model="+model, "accuracy=1e-5")
		must.M(o.Model.Save(file))
		must.M(os.Remove(table))
		at := must.M1(must.M1(models.Load(file)).Predict([][]float64{{0.1, 0.499, 0.501, 0.9}}, "k(x)*u_x", "integral(u)"))
		for i := range at[0] {
			near(t, "the flux", at[0][i], 1.6, 1e-4)
			near(t, "the mean", at[1][i], 0.65, 1e-5)
		}
	}
}
