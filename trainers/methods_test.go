package trainers

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
)

func TestHardMethodsMeetConditionsExactly(t *testing.T) {
	const plate = `domain = { x = [0, 2], y = [-1, 1], t = [0, 1] }
		holes.pin = "(x - 1)^2 + y^2 < 0.1"
		fields.u = {}
		define.g = "exp(x*y - t) + sin(3*x)"
		equations.heat = "u_t = u_xx + u_yy"
		[conditions]
		start = "2*u = 2*g at t = 0"
		sides = "u = g at x = 0 or x = 2 or y = 1"
		rim = "u = g at pin"
		flux = "u_y = 0 at y = -1"
		clash = "u = 7 at t = 1"`
	result := train(t, plate, "method=hpinn-al", "steps=3", "layers=4", "points=50").Result
	for _, name := range []string{"start", "sides", "rim"} {
		near(t, "the largest miss of "+name, float64(result.Terms[name].Max), 0, 1e-9)
	}
	want := []string{`the condition "flux" stays soft: it does not give the value of one field`,
		`the condition "clash" stays soft: it disagrees with another condition where their places meet`}
	if !slices.Equal(result.Notes, want) {
		t.Errorf("notes %q, want %q", result.Notes, want)
	}
}

func TestBoxKeepsTheFieldWithinItsConditions(t *testing.T) {
	m := train(t, "heat", "method=hpinn-penalty", "hard=box", "steps=2", "layers=4", "points=50").Model
	floats.Scale(50, m.Parameters)
	u := m.Evaluate(residuals.InsidePoints(m.Problem), m.Problem.FieldValue(0))[0]
	if low, high := slices.Min(u), slices.Max(u); low < 0 || high > 1 || high-low < 0.9 {
		t.Errorf("u runs from %g to %g; want nearly all of [0, 1], and no more", low, high)
	}
}

func TestPlainPINNLeavesInequalitiesOut(t *testing.T) {
	const problem = `domain.x = [0, 1]
		fields.u = {}
		equations.line = "u = x"
		constraints.low = "u <= 0.2"`
	settings := []string{"optimizer=adam", "steps=400", "layers=6", "points=50", "learning_rate=0.02"}
	near(t, "the largest violation of pinn", float64(train(t, problem, append(settings, "method=pinn")...).Result.Terms["low"].Max), 0.8, 0.05)
	near(t, "that of pinn-ineq, which halves it", float64(train(t, problem, append(settings, "method=pinn-ineq")...).Result.Terms["low"].Max), 0.4, 0.05)
}

func TestOffsetsCostFloat32NoDigits(t *testing.T) {
	const rod = `domain = { x = ["x0", "x0 + 0.5"], t = ["t0", "t0 + 64"] }
		fields.u = {}
		define.truth = "u0 + exp((t0 - t)/100)*sin(2*(x - x0))"
		equations.heat = "400*u_t = u_xx"
		conditions = { start = "u = truth at t = t0", ends = "u = truth at boundary" }
		constraints.above = "u >= u0"
		exact.u = "truth"
		`
	const moving = `unknowns.place = { start = 0.25 }
		constraints.moving = "u = u0 + 0.4 at x = x0 + place"
		`
	for method, text := range map[string]string{"method=pinn-ineq": rod + moving, "method=hpinn-penalty": rod} {
		settings := []string{method, "optimizer=adam", "steps=30", "layers=6", "points=50", "learning_rate=0.01"}
		want := train(t, text+"constants = { x0 = 0, t0 = 0, u0 = 0 }", settings...)
		got := train(t, text+"constants = { x0 = 5.4e6, t0 = 1.7e9, u0 = 1e7 }", settings...)
		near(t, method+": the distance of the parameters", floats.Distance(got.Model.Parameters, want.Model.Parameters, math.Inf(1)), 0, 1e-3)
	}
}
