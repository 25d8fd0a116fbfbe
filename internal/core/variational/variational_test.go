package variational

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

func programmeOf(p *problems.Problem, grid Grid) *Programme {
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	return NewProgramme(p, p.Terms, grid, Scales{Offsets: ones(len(p.Fields)), Spreads: ones(len(p.Fields)), Unknowns: ones(len(p.Unknowns))}, nil)
}

// The step d solves (H + damping·M)·d = g, where H·d is the change of the gradient along it.
func TestGradientAndHessianMatchDifferences(t *testing.T) {
	p := problemtest.Read(t, `domain = { x = [0, 1], y = { range = [0, 2], periodic = true } }
		unknowns.k = { start = 1.5, min = 0 }
		fields = { u = {}, q = { of = ["y"], max = 3 } }
		equations.law = "u_xx + k*u_y = q + u^2/9"
		conditions.wall = "u = 1 at x = 0"
		constraints = { slope = "u_x^2 <= 4", mass = "integral(u^2, x) <= 5" }
		minimize.e = "integral(u^2 + u_y^2 + q^2 + u(1, y + 0.3)^2)^1.2 + (k - 1)^2"`)
	pr := programmeOf(p, Grid{{0, 0.3, 1}, {0, 0.5, 1.2, 2}})
	s := pr.NewSearch(pr.Guess(0.05, rand.New(rand.NewPCG(1, 1))), 1e-6, 10, 0)
	gradientAt := func(x []float64) []float64 {
		s.evaluate(slices.Clone(x))
		s.measureForces()
		copy(s.Multipliers, s.forces) // which makes the Hessian that of the merit
		return s.linearise()
	}
	const damping, h = 1, 1e-5
	gradient := gradientAt(s.X)
	if err := s.factor(t.Context(), damping); err != nil {
		t.Fatal(err)
	}
	step := s.factors.Solve(gradient)
	ahead, behind := floats.AddScaledTo(make([]float64, pr.size), s.X, h, step), floats.AddScaledTo(make([]float64, pr.size), s.X, -h, step)
	problemtest.Near(t, "the slope of the merit", (s.merit(ahead)-s.merit(behind))/(2*h)/floats.Dot(gradient, step), 1, 1e-6)
	change := floats.SubTo(make([]float64, pr.size), gradientAt(ahead), gradientAt(behind))
	floats.Scale(1/(2*h), change)
	floats.AddScaled(change, damping, pr.metricTimes(step))
	problemtest.Near(t, "the miss in the change of the gradient", floats.Distance(change, gradient, 2)/floats.Norm(gradient, 2), 0, 1e-5)
}

func TestAFinerGridHoldsTheSameFields(t *testing.T) {
	p := problemtest.Read(t, "domain = { x = [0, 1], y = [-1, 2] }\nfields = { u = {}, q = {} }\nminimize.e = 'integral(u_xx^2 + u_y^2 + q^2)'")
	coarse, random := programmeOf(p, Grid{{0, 0.1, 1}, {-1, 0, 2}}), rand.New(rand.NewPCG(2, 2))
	x := make([]float64, coarse.size)
	for v := range x {
		x[v] = random.NormFloat64()
	}
	var was, is Solution
	coarse.write(&was, x, x)
	fine := programmeOf(p, coarse.Refined(&was, true))
	x = fine.Interpolate(was.Model)
	fine.write(&is, x, x)
	for k := range p.Fields {
		problemtest.Near(t, "the change", fine.Distance(was.Model, is.Model, k, []expr.Expr{p.FieldValue(k)}), 0, 1e-11)
	}
	slopes := was.Model.Evaluate(points.Product([][]float64{{0.1 - 1e-11, 0.1 + 1e-11}, {0.7}}), expr.Derive(p.FieldValue(0), expr.IndexOf(0)))[0]
	problemtest.Near(t, "the jump in u_x", slopes[1]-slopes[0], 0, 1e-6)
}

func TestIntegralsAreRightRoundAHole(t *testing.T) {
	for source, want := range map[string]float64{
		"domain = { x = [-1, 1], y = [-1, 1] }\nholes.cut = '(x - 0.13)^2 + y^2 < 0.3^2'":           4 - math.Pi*0.09,
		"domain = { x = [-1, 1], y = [-1, 1] }\nholes.cut = '(x - 0.23)^2 + (y - 0.2)^2 < 0.02^2'":  4 - math.Pi*0.0004,
		"domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1] }\nbody.ball = 'x^2 + y^2 + z^2 < 0.9^2'": 4 * math.Pi / 3 * 0.729,
	} {
		p := problemtest.Read(t, source+"\nfields.u = { start = '1' }\nminimize.e = 'integral(u^2)'")
		pr := programmeOf(p, FirstGrid(p, []float64{0}))
		problemtest.Near(t, source, pr.NewSearch(pr.Guess(0, rand.New(rand.NewPCG(0, 0))), 1, 1, 0).Objective()/want, 1, 2e-4)
	}
}

func TestAnInequalityIsSplitAtItsKinks(t *testing.T) {
	for text, count := range map[string]int{"abs(u) <= 1": 2, "-1 <= u <= x": 2, "2*abs(u) + abs(u_x) <= 1": 4, "min(u, u_x) >= 0": 2, "abs(u) >= 1": 1, "sqrt(u^2 + u_x^2) <= 2": 1} {
		row := problemtest.Read(t, "domain.x = [0, 1]\nfields.u = {}\nconstraints.c = '"+text+"'").Terms[0].Rows[0]
		branches, random := smoothBranches(row), rand.New(rand.NewPCG(3, 3))
		program := expr.Compile(row, expr.Fold(expr.OpMax, branches...))
		for range 200 {
			values := program.Run(1, func(expr.Expr) []float64 { return []float64{1.5 * random.NormFloat64()} })
			if len(branches) != count || (values[0][0] > 0) != (values[1][0] > 0) {
				t.Fatalf("%s has %d branches, and gives %g where they give %g", text, len(branches), values[0][0], values[1][0])
			}
		}
	}
}
