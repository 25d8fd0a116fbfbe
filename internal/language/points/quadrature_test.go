package points

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

// gathererFor has a formula for the problem's one field.
func gathererFor(p *problems.Problem, formula string) *Gatherer {
	field := []expr.Expr{must.M1(p.Expression(formula))}
	return &Gatherer{Fields: func(leaf expr.Expr, set Set) []float64 { return set.Evaluate(expr.Substitute(leaf, field, nil))[0] }}
}

func TestIntegralsMatchClosedForms(t *testing.T) {
	const line, square = "domain.x = [0, 2]", "domain = { x = [-1, 1], y = [-1, 1] }"
	for _, test := range []struct {
		domain, field, integral, truth string
		tolerance                      float64
	}{
		{line, "exp(x)", "integral(u)", "exp(2) - 1", 1e-14},
		{line, "exp(x)", "integral(u(s)*u(x - s), s, 0, x)", "x*exp(x)", 1e-14},
		{line, "x^2", "integral(u_x, x, x, 1)", "1 - x^2", 1e-14},
		{line, "x", "d(integral(u(s)*x, s, 0, x^2), x)", "5*x^4/2", 1e-14},
		{line, "x", "integral(integral(u(r), r, 0, s)*u, s, 0, x)", "x^4/6", 1e-14},
		{line + "\ndefine.v = 'integral(u(s), s, 0, x)'", "x", "integral(v(s), s, 0, x)", "x^3/6", 1e-14},
		{line, "1 + 0*x", "integral(abs(x - s)*u(s), s, 0, 2)", "(x^2 + (2 - x)^2)/2", 1e-14},
		{line, "x", "integral(if(s^2 < x, u(s), 0), s, 0, 2)", "x/2", 1e-13},
		{line, "x", "integral(u(s)/sqrt(x - s), s, 0, x)", "4/3*x^1.5", 1e-9},
		{line, "x", "integral(u_x(s)*(x - s)^-0.9, s, 0, x)", "10*x^0.1", 1e-6},
		{line, "x", "integral(u(s)*exp(-(x/2 + 0.5 - s)^2/1e-8), s, 0, 2)", "1e-4*sqrt(pi)*(x/2 + 0.5)", 1e-11},
		{line, "sin(60*x)", "integral(u^2)", "1 - sin(240)/240", 1e-12},
		{square, "x^2*y + y", "integral(u, x)", "8/3*y", 1e-14},
		{square, "exp(x + y)", "integral(u*u(-y, x))", "2*sinh(2)", 1e-12},
		{square + "\nholes.h = '(x - 0.1)^2 + y^2 < 0.25'", "1 + y", "integral(u)", "4 - pi/4", 1e-9},
		{square + "\nbody.b.polygon = [[0, 0], [1, 0], [0.3, 0.7]]", "y", "integral(u)", "0.35*0.7/3", 1e-9},
		{"domain.x = { range = [0, 1], size = 3 }", "exp(x1 + x2 + x3)", "integral(u, x)", "(exp(1) - 1)^3", 1e-12},
		{"domain.x = { range = [0, 1], size = 8 }", "sum(i, x[i]^2)", "integral(u)", "8/3", 1e-4},
		{line + "\nparameters.m = [1, 2]", "m*x", "integral(u) + u(1)", "3*m", 1e-14},
	} {
		p := problemtest.Read(t, test.domain+"\nfields.u = {}\nequations.e = 'u = 0'")
		set := Sampler{p, rand.New(rand.NewPCG(1, 1))}.Draw(Whole(), Grid, Each(9))
		values := gathererFor(p, test.field).Evaluate(set, must.M1(p.Expressions([]string{test.integral, test.truth}))...)
		for i, want := range values[1] {
			problemtest.Near(t, test.integral+" at "+set.Describe(p, i), values[0][i], want, test.tolerance*max(math.Abs(want), 1e-4))
		}
	}
}

func TestCouplingsMatchDifferences(t *testing.T) {
	const step = 1e-6
	p := problemtest.Read(t, "domain.x = [0, 2]\nfields.u = {}\nequations.e = 'u = 0'")
	set, change := Set{Coordinates: [][]float64{{0.3, 1, 1.7}}}, gathererFor(p, "cos(2*x)")
	for _, text := range []string{"x*u(x/2)^2", "sin(integral(u_x^2))", "integral(exp(s - x)*u(s)*u_x(x - s), s, 0, x)", "integral(integral(u(r)^2, r, 0, s)^2, s, 0, x)"} {
		row, got := must.M1(p.Expression(text)), make([]float64, set.Len())
		for _, c := range gathererFor(p, "exp(x/3)").Couplings(row, set) {
			sums := make([]float64, c.Sums)
			for _, tap := range c.Taps {
				values := change.Fields(tap.Leaf, tap.Points)
				for _, share := range tap.Shares {
					sums[share.Sum] += share.Factor * values[share.Point]
				}
			}
			for i, owner := range c.Owners {
				got[i] += c.Slopes[i] * sums[owner]
			}
		}
		above, below := gathererFor(p, "exp(x/3) + 1e-6*cos(2*x)").Evaluate(set, row)[0], gathererFor(p, "exp(x/3) - 1e-6*cos(2*x)").Evaluate(set, row)[0]
		for i := range got {
			problemtest.Near(t, "the change in "+text, got[i], (above[i]-below[i])/(2*step), 1e-8)
		}
	}
}

func TestATermMayNotReachOutsideTheDomain(t *testing.T) {
	for equation, strays := range map[string]bool{"u' = u(t - 1)": true, "u' = u(t - 1) where t > 1": false, "u' = if(t > 1, u(t - 1), 1)": false,
		"u' = integral(u(t - s), s, 0, 1)": true, "u' = integral(u(t - s), s, 0, t)": false, "u' = u(1.001*t)": true} {
		p := problemtest.Read(t, "domain.t = [0, 3]\nfields.u = {}\nequations.e = \""+equation+"\"")
		if err := (Sampler{p, rand.New(rand.NewPCG(1, 1))}).CheckReach(nil); (err != nil) != strays || strays && !strings.Contains(err.Error(), "widen the domain") {
			t.Errorf("%s: got %v", equation, err)
		}
	}
}
