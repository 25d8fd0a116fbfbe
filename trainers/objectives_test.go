package trainers

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func minimise(t *testing.T, source string, settings ...string) *Outcome {
	t.Helper()
	return train(t, source, append([]string{"model=auto"}, settings...)...)
}

const (
	line          = "domain.x = [0, 1]\nfields.u = {}\n"
	heldEnds      = "conditions.ends = 'u = 0 at boundary'\n"
	loadedBar     = line + "conditions.left = 'u(0) = 0'\nminimize.e = 'integral(u_x^2/2 - u)'\nexact.u = 'x - x^2/2'"
	stringOnFloor = `domain.x = [-1, 1]
		fields.u = {}
		constants.weight = 1
		constraints.floor = "u >= -0.1"
		minimize.e = "integral(u_x^2/2 + weight*u)"
		exact.u = "weight*max(abs(x) - 1 + sqrt(0.2/weight), 0)^2/2 - 0.1"
		` + heldEnds
	cart = `fields.x = {}
		fields.v = {}
		conditions = { start = "x = 0 at t = 0", rest = "v = 0 at t = 0 or t = 1", end = "x(1) = 1" }
		domain.t = [0, 1]
		`
)

func TestKnownMinimaAreFound(t *testing.T) {
	for name, c := range map[string]struct {
		source           string
		objective, error float64
	}{
		"a free edge": {loadedBar, -1.0 / 6, 1e-9},
		"an obstacle": {stringOnFloor, 2*math.Pow(0.2, 1.5)/3 - 0.2, 5e-5},
		"a state constraint, as the example has it": {"control", 4 / 0.9, 1e-4},
		"a chain of given length": {`domain.x = [-1, 1]
			fields.u = {}
			constraints.length = "integral(sqrt(1 + u_x^2)) = 2*sinh(1)"
			minimize.e = "integral(u*sqrt(1 + u_x^2))"
			exact.u = "cosh(x) - cosh(1)"
			` + heldEnds, 1 - math.Sinh(2)/2, 1e-7},
		"a ratio of integrals": {line + heldEnds + "conditions.size = 'u(0.5) = 1'\nminimize.e = 'integral(u_x^2)/integral(u^2)'\nexact.u = 'sin(pi*x)'", math.Pi * math.Pi, 1e-7},
		"a beam in newtons, with a load at its tip": {`domain.x = [0, 2]
			fields.w = {}
			conditions = { held = "w(0) = 0", level = "w_x = 0 at x = 0" }
			minimize = { bending = "integral(2e6*w_xx^2/2)", e = "-600*w(2)" }
			exact.w = "600*x^2*(6 - x)/12e6"`, -0.48, 1e-9},
		"two materials": {line + "conditions = { a = 'u(0) = 0', b = 'u(1) = 1' }\nminimize.e = 'integral(if(x < 0.3, 1, 7)*u_x^2)'\n" +
			"exact.u = 'min(2.5*x, 0.75 + (x - 0.3)*2.5/7)'", 2.5, 1e-9},
		"a jump in an equation": {line + "fields.q = {}\nequations.e1 = 'd(if(x < 0.3, 1, 7)*u_x, x) = q'\nconditions = { a = 'u(0) = 0', b = 'u(1) = 1' }\n" +
			"minimize.e = '1 + integral(q^2)'\nexact.u = 'min(2.5*x, 0.75 + (x - 0.3)*2.5/7)'", 1, 1e-6},
		"a past that is given": {`domain.t = [-1, 1]
			fields = { x = {}, q = {} }
			equations.delay = "x_t = x(t - 1) + q where t > 0"
			conditions.past = "x = 1 where t <= 0"
			minimize.e = "x(1)^2 + integral(q^2)"
			exact.x = "1"`, 2, 1e-6},
		"a narrow source in an equation": {line + heldEnds + "fields.q = {}\nequations.law = '-u_xx = q + exp(-((x - 0.43)/1e-3)^2)/(1e-3*sqrt(pi))'\n" +
			"minimize.e = '1 + integral(q^2)'\nexact.u = 'min(0.57*x, 0.43*(1 - x))'", 1, 1e-4},
		"a needle of an obstacle": {line + heldEnds + "constraints.over = 'u >= 1 - ((x - 0.43)/1e-4)^2'\nminimize.e = 'integral(u_x^2)'\n" +
			"exact.u = 'min(x/0.43, (1 - x)/0.57)'", 1/0.43 + 1/0.57, 1e-4},
		"a constraint on a sliver": {line + heldEnds + "constraints.over = 'u >= 1 where 0.5 < x < 0.5001'\nminimize.e = 'integral(u_x^2)'\n" +
			"exact.u = 'min(2*x, (1 - x)/0.4999, 1)'", 2 + 1/0.4999, 1e-5},
		"a periodic field": {"domain.x = { range = [0, '2*pi'], periodic = true }\nfields.u = {}\nminimize.e = 'integral(u_x^2/2 + u^2/2 - sin(x)*u)'\nexact.u = 'sin(x)/2'",
			-math.Pi / 4, 1e-7},
		"a parameter": {"parameters.m = [1, 3]\n" + line + "conditions.left = 'u = 0 at x = 0'\nminimize.e = 'integral(m*u_x^2/2 - u)'\nexact.u = '(x - x^2/2)/m'",
			-math.Log(3) / 12, 1e-5},
		"the least time, at full thrust": {cart + `unknowns.T = { start = 1, min = 0 }
			fields.a = { min = -1, max = 2.3 }
			equations = { moves = "x_t = T*v", speeds = "v_t = T*a" }
			minimize.e = "T"
			exact.v = "sqrt(6.6/2.3)*min(2.3*t, 1 - t)"
			train.accuracy = 5e-3`, math.Sqrt(6.6 / 2.3), 1e-4},
		"the least fuel": {cart + `fields.a = {}
			equations = { moves = "x_t = v", speeds = "v_t = a" }
			constraints.thrust = "abs(a) <= 9"
			minimize.e = "integral(abs(a))"
			exact.v = "min(9*min(t, 1 - t), 1.5*(3 - sqrt(5)))"
			train.accuracy = 5e-3`, 3 * (3 - math.Sqrt(5)), 1e-4},
		"a bound that is met at the very end": {`domain.t = [0, 10]
			fields = { w = { min = 0 }, c = { min = 0 } }
			equations.eats = "w_t = -c"
			conditions.start = "w(0) = 100"
			minimize.e = "integral((c - 20*exp(-t/10))^2)"
			exact.c = "20*exp(-t/10) - 10 + 20/exp(1)"`, 10 * numbers.Square(10-20/math.E), 1e-6},
		"a pole in the integrand": {"domain.x = [0, 'pi']\nfields.y = { min = 0 }\nconditions = { a = 'y(0) = 0', b = 'y(pi) = 2' }\n" +
			"minimize.e = 'integral(sqrt((1 + y_x^2)/y))'\ntrain.accuracy = 2e-5", math.Pi * math.Sqrt2, 0},
		"a concave objective": {line + "conditions.a = 'u(0) = 0'\nconstraints.s = '-1 <= u_x <= 2'\nminimize.e = '-integral(u^2)'\nexact.u = '2*x'", -4.0 / 3, 1e-5},
		"a control on a disc": {`domain = { x = [-1, 1], y = [-1, 1] }
			body.disc = "x^2 + y^2 < 1"
			fields = { u = {}, q = {} }
			define.s = "1 - x^2 - y^2"
			equations.heat = "-laplacian(u) = q"
			conditions.rim = "u = 0 at disc"
			minimize.e = "integral((u - s*(s + 2) - 0.64)^2 + 0.01*q^2)"
			exact.q = "16*s"
			train.accuracy = 2e-3`, math.Pi * (0.64*0.64 + 2.56/3), 2e-4},
		"a wall's value round a hole, with no source to take up the equation's miss": {`domain = { x = [-1, 1], y = [-1, 1] }
			holes.post = "x^2 + y^2 < 0.16"
			fields.u = { start = "1" }
			unknowns.a = { start = 1 }
			define.s = "log((x^2 + y^2)/0.16)"
			equations.heat = "laplacian(u) = 0"
			conditions = { wall = "u = a*s at boundary", cold = "u = 0 at post" }
			minimize.e = "1 + integral((u - 2*s)^2)"
			exact.u = "2*s"
			train.accuracy = 5e-3`, 1, 1e-3},
		"a bounded control, whose kink lies within the cells": {`domain = { x = [0, 1], y = [0, 1] }
			fields = { u = {}, q = { max = 0.6 } }
			define = { s = "sin(pi*x)*sin(pi*y)", best = "min(s, 0.6)" }
			equations.heat = "-laplacian(u - s) = q - best"
			minimize.e = "integral((u - s - 0.02*pi^2*s)^2 + 0.01*(q^2 - best^2))"
			exact.q = "best"
			train.accuracy = 1e-3
			` + heldEnds, numbers.Square(0.01 * math.Pi * math.Pi), 2e-5},
	} {
		t.Run(name, func(t *testing.T) {
			var settings []string
			if !strings.Contains(c.source, "accuracy") {
				settings = []string{"accuracy=1e-5"}
			}
			o := minimise(t, c.source, settings...)
			if wantVerdict(t, o, Solved); c.error > 0 {
				wantTruth(t, o, c.error)
			}
			last := o.Model.Problem.Objectives[len(o.Model.Problem.Objectives)-1].Name
			near(t, "the objective", float64(o.Result.Objectives[last])/c.objective, 1, 3e-4)
		})
	}
}

func TestAMinimumIsNoSaddleAndIsTheLowestFound(t *testing.T) {
	const strut = "domain.s = [0, 1]\nconditions.clamp = 'a(0) = 0'\nminimize.e = 'integral(a_s^2/2 + 4*cos(a) - %g*sin(a))'\nfields.a = { %s }"
	tip := func(nudge float64, start string) float64 {
		o := minimise(t, fmt.Sprintf(strut, nudge, start))
		wantVerdict(t, o, Solved, "local minimum")
		return must.M1(o.Model.Predict([][]float64{{1}}, "a"))[0][0]
	}
	const buckled = 1.8626 // 2·asin(k), where the elliptic integral K(k) is 2
	near(t, "the tip, from the straight strut", math.Abs(tip(0, "start = '0'")), buckled, 1e-3)
	if up, down, chosen := tip(0.01, ""), tip(-0.01, ""), tip(0.01, "start = '-2*s'"); up < 1 || down > -1 || chosen > -1 {
		t.Errorf("the tips are at %g and %g, and from a start below at %g", up, down, chosen)
	}
	wantVerdict(t, minimise(t, stringOnFloor, "accuracy=1e-4"), Solved, "is the least")
}

func TestAProblemWithNoOneMinimumIsNotSolved(t *testing.T) {
	const rocket = `domain.t = [0, 1]
		unknowns.T = { start = 0.2, min = 0.01 }
		fields = { h = { min = 1 }, v = { min = 0 }, m = { min = 0.6, max = 1 }, F = { min = 0, max = 3.5 } }
		equations = { climbs = "h_t = T*v", speeds = "v_t = T*((F - 310*v^2*exp(-500*(h - 1)))/m - 1/h^2)", burns = "m_t = -2*T*F" }
		conditions = { low = "h(0) = 1", rest = "v(0) = 0", full = "m(0) = 1", empty = "m(1) = 0.6" }
		minimize.e = "-h(1)"`
	for name, c := range map[string]struct {
		source  string
		verdict Verdict
		words   string
	}{
		"a load and no support":                              {line + "minimize.e = 'integral(u_x^2/2 - u)'", Unsolved, "no lower bound"},
		"past the first eigenvalue":                          {line + heldEnds + "minimize.e = 'integral(u_x^2 - 11*u^2)'", Unsolved, "no lower bound"},
		"beyond a local minimum":                             {line + heldEnds + "minimize.e = 'integral(u_x^2 - u^3 - u)'", Unsolved, "no lower bound"},
		"an unbounded control":                               {line + "fields.q = {}\nequations.a = 'u_x = q'\nconditions.b = 'u(0) = 0'\nminimize.e = '-u(1)'", Unsolved, "no lower bound"},
		"a free constant":                                    {line + "minimize.e = 'integral((u_x - x)^2)'", Unsolved, "not unique"},
		"a free size":                                        {line + heldEnds + "minimize.e = 'integral(u_x^2)/integral(u^2)'", Unsolved, "not unique"},
		"ends too far apart":                                 {line + "conditions = { a = 'u(0) = 0', b = 'u(1) = 2' }\nconstraints.s = 'u_x <= 1'\nminimize.e = 'integral(u_x^2)'", Conflict, "s, a, b"},
		"too little thrust":                                  {cart + "fields.a = { min = -3, max = 3 }\nequations = { m = 'x_t = v', s = 'v_t = a' }\nminimize.e = 'integral(a^2)'", Conflict, "the max of a"},
		"a point load on a membrane":                         {"domain = { x = [-1, 1], y = [-1, 1] }\nfields.u = {}\nminimize.e = 'integral(u_x^2 + u_y^2)/2 - u(0, 0)'\ntrain.steps = 25\n" + heldEnds, Unsolved, "may have no minimum"},
		"a rocket, whose bounds soft penalties would let go": {rocket + "\ntrain.accuracy = 1e-2", Solved, "local minimum"},
	} {
		t.Run(name, func(t *testing.T) { wantVerdict(t, minimise(t, c.source), c.verdict, c.words) })
	}
}

// Such cells are too short for a stiff penalty, so the equation stays broken on every grid.
func TestASourceThatIsTooNarrowIsNoConflict(t *testing.T) {
	o := minimise(t, line+heldEnds+"fields.q = {}\nequations.law = '-u_xx = q + 5e3*exp(-((x - 0.4321)/1e-4)^2)'\nminimize.e = 'integral(1e-3*(u - 1)^2 + q^2)'", "steps=120")
	if o.Result.Verdict == Conflict {
		t.Error(o.Result.Reason)
	}
}

func TestAnActiveConstraintIsNoConflict(t *testing.T) {
	o := minimise(t, stringOnFloor+"constraints.ceiling = 'u <= 1'", "accuracy=1e-5")
	wantVerdict(t, o, Solved)
	near(t, "the active share of the floor", float64(*o.Result.Terms["floor"].ActiveShare), 1-math.Sqrt(0.2), 0.02)
	near(t, "that of the ceiling", float64(*o.Result.Terms["ceiling"].ActiveShare), 0, 1e-9)
}

// The least of χ² plus a cost on a slope is a ridge regression, whose standard error is known.
func TestDataIsOneMoreCost(t *testing.T) {
	const rows, sigma, cost = 40, 0.1, 1000.0
	x, y := noisy(rows, sigma, func(x float64) float64 { return 2 * x })
	o := minimise(t, line+"unknowns.c = { start = 1 }\nequations.level = 'u = c*x'\n"+fmt.Sprintf("minimize.e = '%g*c^2'\n", cost)+
		withKeys(dataTable(t, []string{"x", "u"}, x, y), fmt.Sprint("error = ", sigma)))
	wantVerdict(t, o, Solved)
	information := floats.Dot(x, x) / (sigma * sigma)
	shrinkage := information / (information + cost)
	near(t, "c", float64(o.Result.Unknowns["c"]), shrinkage*floats.Dot(x, y)/floats.Dot(x, x), 1e-6)
	near(t, "its standard error", float64(o.Result.StandardErrors["c"]), shrinkage/math.Sqrt(information), 1e-5)
	if len(o.Model.Directions) == 0 {
		t.Error("the model has no error bands")
	}
}

func TestThePapersMethodTakesAnObjective(t *testing.T) {
	small := []string{"layers=[12]", "points=100", "learning_rate=0.01"}
	for _, settings := range [][]string{{"optimizer=adam", "steps=4000"}, {"method=hpinn-al", "steps=4000"}} {
		o := train(t, loadedBar, slices.Concat(small, settings)...)
		near(t, "the error", relativeError(o, "u"), 0, 0.05)
		near(t, "the objective", float64(o.Result.Objectives["e"]), -1.0/6, 2e-3)
		near(t, "the estimate over the error", float64(o.Result.EstimatedErrors["u"])/relativeError(o, "u"), 1, 0.1)
	}
	far := train(t, "domain.x = [1e3, 1001]\nfields.u = {}\nminimize.e = 'integral(u_x^2) + (u(1001) - 1)^2'", append(small, "optimizer=adam", "steps=500")...)
	near(t, "an objective at a point, far from the origin", float64(far.Result.Objectives["e"]), 0, 1e-3)
	// The terms hold long before the objective is least.
	wantVerdict(t, train(t, line+"constraints.low = 'u <= 10'\nminimize.e = 'integral((u - sin(9*x))^2)'", append(small, "optimizer=lbfgs", "steps=2")...), Unsolved, "uncertain")
	many := "domain.x = { range = [0, 1], size = 4 }\nfields.u = {}\nminimize.e = 'integral((u - x1)^2)'"
	o := minimise(t, many, "layers=[8]", "points=200", "learning_rate=0.01", "steps=1500")
	wantVerdict(t, o, Unsolved, "nothing shows that the objective (e) is least")
	near(t, "the objective in four coordinates", float64(o.Result.Objectives["e"]), 0, 1e-3)
}

func TestARunWithAnObjectiveResumes(t *testing.T) {
	for name, c := range map[string]struct {
		source   string
		settings []string
		breaks   []int
	}{
		"direct": {line + heldEnds + "constraints.s = 'u_x^2 <= 0.1'\nminimize.e = 'integral(u_x^2/2 + abs(u_x)/10 + u)'", []string{"model=auto", "accuracy=1e-4"}, []int{7, 40, 200}},
		"adam":   {stringOnFloor, []string{"layers=[5]", "points=50", "lambda_every=11"}, []int{30}},
	} {
		path := filepath.Join(t.TempDir(), CheckpointFile)
		with := func(steps int) *problems.Problem {
			return read(t, c.source, append(c.settings, fmt.Sprint("steps=", steps))...)
		}
		last := map[string]int{"direct": 5000, "adam": 60}[name]
		for _, steps := range c.breaks {
			if got := trainUntil(t, with(steps), path, math.MaxInt).Result.Steps; got != steps {
				t.Fatalf("%s ended after %d steps, before its break at %d", name, got, steps)
			}
		}
		want := trainUntil(t, with(last), "", math.MaxInt)
		for range 2 { // the second finds the run at its end
			if got := trainUntil(t, with(last), path, math.MaxInt); !slices.Equal(got.Model.Parameters, want.Model.Parameters) || got.Result.Reason != want.Result.Reason {
				t.Errorf("%s, resumed: %s\nunbroken: %s", name, got.Result.Reason, want.Result.Reason)
			}
		}
	}
}

func TestAMinimumStartsFromAnEarlierOne(t *testing.T) {
	earlier, changed := minimise(t, stringOnFloor, "accuracy=1e-5"), strings.Replace(stringOnFloor, "weight = 1", "weight = 1.02", 1)
	cold := minimise(t, changed, "accuracy=1e-5")
	warm := must.M1(Train(t.Context(), read(t, changed, "model=auto", "accuracy=1e-5"), Options{Backend: openCPU(t), From: earlier.Model}))
	if wantTruth(t, warm, 1e-5); warm.Result.Steps >= cold.Result.Steps {
		t.Errorf("a warm start took %d steps, and a cold one %d", warm.Result.Steps, cold.Result.Steps)
	}
}

func TestWhatCannotMinimiseIsRefused(t *testing.T) {
	for want, p := range map[string]*problems.Problem{
		"only lowers sums of squares":     read(t, loadedBar, "optimizer=gauss-newton"),
		"a limit that an unknown moves":   read(t, line+"unknowns.s = { start = 0.5 }\nminimize.e = 'integral(u^2, x, 0, s) - s'", "model=patches"),
		"no value at any first guess":     read(t, line+"minimize.e = 'integral(log(-1 - u^2))'", "model=auto"),
		"a field from outside the domain": read(t, line+"minimize.e = 'integral(u_x^2) + u(2)^2'", "model=auto"),
	} {
		if _, err := Train(t.Context(), p, Options{Backend: openCPU(t)}); !faults.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
