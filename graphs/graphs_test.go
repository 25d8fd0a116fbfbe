package graphs

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func TestTaylorModeNestedGradientsAndDifferencesAgree(t *testing.T) {
	e := newEngine(t, 1)
	for seed, c := range []struct {
		domain, activation string
		rows               []string
	}{
		{plane, "tanh", []string{"u_xxyy + a*v_y", "u*u_xxxx - v"}},
		{plane, "sin", []string{"u_xyy", "v_x^2 + a"}},
		{plane, "swish", []string{"u_xy + v"}},
		{"{ x = { range = [0, 1], size = 5 }, t = [0, 1] }", "tanh", []string{"u_t - a*sum(i, x[i]*d(u, x[i], x[i]))", "d(v, x[2])"}},
	} {
		f := newFixture(uint64(seed), c.domain, c.activation, 21, c.rows...)
		e.Nested = false
		taylor, taylorResiduals := must.M2(f.compile(t, e, Schedule{}).Gradient(f.parameters, f.weights))
		e.Nested = true
		nested, nestedResiduals := must.M2(f.compile(t, e, Schedule{}).Gradient(f.parameters, f.weights))
		name := fmt.Sprint(c.activation, c.rows)
		agree(t, name+": the two modes' residuals", slices.Concat(taylorResiduals[0]...), slices.Concat(nestedResiduals[0]...), 1e-13)
		agree(t, name+": the graph's and the host's residuals", slices.Concat(taylorResiduals[0]...), slices.Concat(f.residuals(f.parameters)...), 1e-13)
		agree(t, name+": the two modes' gradients", taylor, nested, 1e-13)
		agree(t, name+": the gradient and its differences", taylor, f.differenced(f.parameters), 1e-7)
	}
}

func TestEachDerivativeIsTheDifferenceOfTheOneBelow(t *testing.T) {
	const step = 1e-5
	e, rows := newEngine(t, 1), []string{"v", "v_x", "v_xx", "v_xxx", "v_xxxx"}
	f := newFixture(9, plane, "tanh", 3, rows...)
	f.batches[0].Points.Coordinates = [][]float64{{0.4 - step, 0.4, 0.4 + step}, {0.6, 0.6, 0.6}}
	_, residuals := must.M2(f.compile(t, e, Schedule{}).Gradient(f.parameters, f.weights))
	for order := 1; order < len(rows); order++ {
		below := residuals[0][order-1]
		agree(t, rows[order]+" and its difference", residuals[0][order][1:2], []float64{(below[2] - below[0]) / (2 * step)}, 1e-7)
	}
}

func TestEveryFunctionCompiles(t *testing.T) {
	var rows []string
	for _, name := range []string{"sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "abs", "erf"} {
		rows = append(rows, name+"(0.5 + tanh(u)/3)")
	}
	f := newFixture(3, plane, "sigmoid", 9, append(rows, "min(u, x - 1)", "max(u_x, y - 0.5, -a)", "v^a", "v^1.5", "(u - 5)^-3", "x/v")...)
	gradient, residuals := must.M2(f.compile(t, newEngine(t, 1), Schedule{}).Gradient(f.parameters, f.weights))
	agree(t, "the graph's and the host's residuals", slices.Concat(residuals[0]...), slices.Concat(f.residuals(f.parameters)...), 1e-13)
	agree(t, "the gradient and its differences", gradient, f.differenced(f.parameters), 1e-7)
}

func TestPlaceThatMovesWithAnUnknown(t *testing.T) {
	f := newFixture(4, plane, "tanh", 7, "u_x - x*v")
	f.batches[0].Moves = []problems.Pin{{Coordinate: 0, Value: f.ansatz.Lower(expr.Scale(0.5, expr.Unknown(0)))}}
	gradient, _ := must.M2(f.compile(t, newEngine(t, 1), Schedule{}).Gradient(f.parameters, f.weights))
	agree(t, "the gradient and its differences", gradient, f.differenced(f.parameters), 1e-7)
}

func TestTilesDevicesAndPrecisionChangeOnlyRounding(t *testing.T) {
	f := newFixture(5, plane, "tanh", 20_001, "u_xx + a*v_y")
	want := f.differenced(f.parameters)
	for _, devices := range []int{1, 2} {
		e := newEngine(t, devices)
		e.Float64 = devices == 1
		a := f.compile(t, e, Schedule{})
		if a.loss.tilings[0].tiles < 2 {
			t.Fatal("the points fit one tile, so this tests nothing")
		}
		gradient, residuals := must.M2(a.Gradient(f.parameters, f.weights))
		agree(t, "the gradients", gradient, want, 1e-5)
		agree(t, "the residuals", residuals[0][0], f.residuals(f.parameters)[0], 1e-5)
	}
}

func TestAdamFollowsItsFormula(t *testing.T) {
	f := newFixture(6, plane, "tanh", 10, "u_x - a*v")
	last := len(f.parameters) - 1
	schedule := Schedule{Rate: 0.02, DecayRate: 0.5, DecaySteps: 3, WeightDecay: 0.1,
		Low: []float64{f.parameters[last] - 0.03}, High: []float64{f.parameters[last] + 0.03}}
	want, mean, square := slices.Clone(f.parameters), make([]float64, last+1), make([]float64, last+1)
	for step := 1.0; step <= 7; step++ {
		for i, g := range f.differenced(want) {
			mean[i], square[i] = 0.9*mean[i]+0.1*g, 0.999*square[i]+0.001*g*g
			change := mean[i] / (1 - math.Pow(0.9, step)) / (math.Sqrt(square[i]/(1-math.Pow(0.999, step))) + 1e-8)
			if i < last {
				change += 0.1 * want[i]
			}
			want[i] -= 0.02 * math.Pow(0.5, (step-1)/3) * change
		}
		want[last] = min(max(want[last], schedule.Low[0]), schedule.High[0])
	}
	if want[last] != schedule.Low[0] && want[last] != schedule.High[0] {
		t.Fatal("the unknown reaches no bound, so bounds are not tested")
	}
	e := newEngine(t, 1)
	whole, cut := f.compile(t, e, schedule), f.compile(t, e, schedule)
	atOnce := must.M1(whole.Run(7))
	must.M1(cut.Run(3))
	must.M2(cut.Gradient(f.parameters, f.weights))
	agree(t, "Adam's parameters and the formula's", atOnce.Parameters, want, 1e-6)
	agree(t, "one stretch and two", must.M1(cut.Run(4)).Parameters, atOnce.Parameters, 0)
	agree(t, "the residuals and those before the last step", atOnce.Residuals[0][0], f.residuals(atOnce.Before)[0], 1e-13)
}

func TestBreakdownKeepsTheLastGoodParameters(t *testing.T) {
	f := newFixture(7, plane, "tanh", 4, "log(a) + 9 + 0*u", "u")
	s := must.M1(f.compile(t, newEngine(t, 1), Schedule{Rate: 0.1, DecayRate: 1, DecaySteps: 1, Low: []float64{-9}, High: []float64{9}}).Run(100))
	if !s.Broken || s.Steps == 100 || !math.IsNaN(f.loss(s.Before)) || math.IsNaN(f.loss(s.Parameters)) {
		t.Errorf("broken %v after %d steps, with loss %g there and %g kept", s.Broken, s.Steps, f.loss(s.Before), f.loss(s.Parameters))
	}
}

func TestJacobianAgreesWithDifferences(t *testing.T) {
	f := newFixture(8, plane, "tanh", 11, "u", "u_xxy", "u_yy", "v")
	set, leaves := f.batches[0].Points, expr.Leaves(expr.OpOutput, f.batches[0].Rows...)
	seeds, weights := f.weights.Linear[0], f.parameters[:f.ansatz.Weights()]
	tile := make([]float64, len(weights)*JacobianWidth)
	must.M(must.M1(newEngine(t, 1).NewJacobian(f.ansatz, leaves)).Tile(tile, weights, set, seeds))
	for i := range set.Len() {
		want := fd.Gradient(nil, func(w []float64) (sum float64) {
			for k, values := range f.ansatz.EvaluateLowered(append(slices.Clone(w), 0), set.Slice(i, i+1), leaves...) {
				sum += seeds[k][i] * values[0]
			}
			return sum
		}, weights, &fd.Settings{Formula: fd.Central, Step: 1e-6})
		got := make([]float64, len(weights))
		for k := range got {
			got[k] = tile[k*JacobianWidth+i]
		}
		agree(t, "a row and its differences", got, want, 1e-7)
	}
}

func TestTheHostsJacobianIsXLAs(t *testing.T) {
	e := newEngine(t, 1)
	for _, activation := range []string{"tanh", "swish"} {
		f := newFixture(9, plane, activation, 151, "u", "u_xxy", "u_yy", "v", "v_x")
		set, leaves := f.batches[0].Points, expr.Leaves(expr.OpOutput, f.batches[0].Rows...)
		seeds, weights := f.weights.Linear[0], f.parameters[:f.ansatz.Weights()]
		compiled, host := must.M1(e.NewJacobian(f.ansatz, leaves)), f.ansatz.NewJacobian(leaves, JacobianWidth)
		want, got := make([]float64, len(weights)*JacobianWidth), make([]float64, len(weights)*JacobianWidth)
		for _, count := range []int{151, 6} { // the second finds the first's numbers in its memory
			must.M(compiled.Tile(want, weights, set.Slice(0, count), seeds))
			must.M(host.Tile(got, weights, set.Slice(0, count), seeds))
			agree(t, activation+": the host's tile and XLA's", got, want, 1e-13)
		}
	}
}

func TestHinges(t *testing.T) {
	for kind, want := range map[string][]float64{
		"smooth":   {0, 0, 0.0625, 0.25, 1.75},
		"squared":  {0, 0, 0.0625, 0.25, 4},
		"softplus": {0.5 * math.Log1p(math.Exp(-2)), 0.5 * math.Ln2, 0.5 * math.Log1p(math.Exp(0.5)), 0.5 * math.Log1p(math.E), 0.5 * math.Log1p(math.Exp(4))},
	} {
		hinge := Hinge(kind, 0.5, expr.Coord(0))
		got := points.Set{Coordinates: [][]float64{{-1, 0, 0.25, 0.5, 2, math.NaN()}}}.Evaluate(hinge)[0]
		if agree(t, kind+" hinges", got[:5], want, 1e-15); !math.IsNaN(got[5]) {
			t.Errorf("the %s hinge hides a NaN", kind)
		}
		slopes := points.Set{Coordinates: [][]float64{{-1e-9, 1e-9, 0.5 - 1e-9, 0.5 + 1e-9}}}.Evaluate(expr.Partial(hinge, expr.Coord(0)))[0]
		if math.Abs(slopes[0]-slopes[1])+math.Abs(slopes[2]-slopes[3]) > 1e-7 {
			t.Errorf("the %s hinge's slope jumps: %v", kind, slopes)
		}
	}
}
