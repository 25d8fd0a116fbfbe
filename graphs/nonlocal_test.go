package graphs

import (
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func TestRowsThatReachOtherPoints(t *testing.T) {
	f := newFixture(11, plane, "tanh", 5, "u_x - a*u(x/2, y)*v_x(x/2, y)", "v(a*x, y)", "u*integral(v^2)",
		"integral(exp(-a*s)*u*integral(v(r, s), r, 0, s), s, 0, x)")
	want, e := f.differenced(f.parameters), newEngine(t, 2)
	gradient, residuals := must.M2(f.compile(t, e, Schedule{}).Gradient(f.parameters, f.weights))
	agree(t, "the graph's and the host's residuals", slices.Concat(residuals[0]...), slices.Concat(f.residuals(f.parameters)...), 1e-11)
	agree(t, "the gradient and its differences", gradient, want, 1e-7)
}

func TestAMovingPlaceReachesOtherPoints(t *testing.T) {
	f := newFixture(12, plane, "tanh", 5, "u_x(x/2, y) - integral(v, x, 0, x)")
	f.batches[0].Moves = []problems.Pin{{Coordinate: 0, Value: f.ansatz.Lower(expr.Scale(0.5, expr.Unknown(0)))}}
	gradient, _ := must.M2(f.compile(t, newEngine(t, 1), Schedule{}).Gradient(f.parameters, f.weights))
	agree(t, "the gradient and its differences", gradient, f.differenced(f.parameters), 1e-7)
}

func TestFloat32TellsTheTwoSidesOfAStep(t *testing.T) {
	f := newFixture(13, plane, "tanh", 5, "if(x + 1e-12 > 0.3, 2, 1)*u(x + 1e-12, y) - if(x - 1e-12 > 0.3, 2, 1)*u(x - 1e-12, y)")
	f.batches[0].Points.Coordinates[0] = slices.Repeat([]float64{0.3}, 5)
	f.ansatz.Networks[0].Inputs[0] = expr.Select(expr.Affine(-0.3, 1, expr.Coord(0)), expr.Const(1), expr.Const(-1))
	e := newEngine(t, 1)
	e.Float64 = false
	_, residuals := must.M2(f.compile(t, e, Schedule{}).Gradient(f.parameters, f.weights))
	agree(t, "the graph's and the host's residuals", residuals[0][0], f.residuals(f.parameters)[0], 1e-5)
}
