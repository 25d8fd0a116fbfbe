package problems

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

const curved = `domain.x = [0, 1]
fields.u = {}
constraints.above = "u >= 0"
curves.line = { x = [0, 1, 3], y = [0, 2, 3] }
curves.soft = { x = [0, 1, 2, 3], y = [0, 0.01, 5, 5.01], smooth = true }
`

func valueAt(p *Problem, text string, x float64) float64 {
	return expr.Compile(must.M1(p.Expression(text))).At([]float64{x})[0]
}

func TestCurvesAndAsinh(t *testing.T) {
	p := must.M1(Parse("curved.toml", curved, Options{}))
	for _, c := range []struct {
		text    string
		x, want float64
	}{
		{"line(x)", 0.25, 0.5}, {"line(x)", 2, 2.5}, {"line(x)", -1, -2}, {"line(x)", 5, 4}, {"d(line(2*x), x)", 1, 1}, {"soft(x)", 2, 5}, {"soft(x)", 4, 5.02},
		{"asinh(x)", -1e9, math.Asinh(-1e9)}, {"asinh(x)", 0.3, math.Asinh(0.3)}, {"d(asinh(x), x)", 0, 1}, {"d(asinh(x), x, x)", -1, math.Pow(2, -1.5)},
	} {
		if got := valueAt(p, c.text, c.x); !(math.Abs(got-c.want) < 1e-12) {
			t.Errorf("%s at %g is %g, want %g", c.text, c.x, got, c.want)
		}
	}
	for x := 0.0; x <= 3; x += 1.0 / 64 {
		if slope, next := valueAt(p, "d(soft(x), x)", x), valueAt(p, "d(soft(x), x)", x+1e-9); !(slope > 0) || math.Abs(next-slope) > 1e-6 {
			t.Fatalf("at %g the smooth curve has the slopes %g and %g", x, slope, next)
		}
	}
}

const viewed = curved + `[predict]
domain.r = [1, 2]
at.x = "log(r)"
define.scaled = "r*u"
`

func TestViewDifferentiatesThroughItsMap(t *testing.T) {
	view := must.M1(Parse("viewed.toml", viewed, Options{})).View
	// With u = x², scaled is r·log(r)², whose second derivative is 2(log(r) + 1)/r.
	second := expr.Substitute(must.M1(view.Expressions([]string{"d(scaled, r, r)"}))[0], []expr.Expr{expr.Square(expr.Coord(0))}, nil)
	const r = 1.5
	x := expr.Compile(view.At...).At([]float64{r})[0]
	if got := expr.Compile(second).At([]float64{x, r})[0]; math.Abs(got-2*(math.Log(r)+1)/r) > 1e-14 || !slices.Equal(view.Values, []string{"u", "scaled"}) {
		t.Errorf("got %g, and the values %v", got, view.Values)
	}
}

func TestMistakesInCurvesAndViews(t *testing.T) {
	for _, c := range []struct {
		old, new string
		line     int
		want     string
	}{
		{"[0, 1, 3]", "[0, 3, 1]", 4, "rising order"},
		{"[0, 2, 3]", "[0, 2]", 4, "of one length"},
		{"curves.line", "curves.exp", 4, "a function already"},
		{"u >= 0", "u >= line", 3, "give it an argument"},
		{"u >= 0", "u >= r", 3, `unknown name "r"`},
		{"log(r)", "u + r", 8, "may use only"},
		{`at.x = "log(r)"`, "", 6, "how x follows"},
		{"at.x", "at.y", 8, "not a coordinate"},
	} {
		_, err := Parse("viewed.toml", strings.Replace(viewed, c.old, c.new, 1), Options{})
		wantFault(t, err, "viewed.toml", c.line, c.want)
	}
}

func TestWeightsMultiplyResiduals(t *testing.T) {
	dir := t.TempDir()
	path := write(t, dir, "weighted.toml", curved+`data.seen = { file = "seen.csv", fit = ["u"], weight = "trust" }`)
	write(t, dir, "seen.csv", "trust,x,u\n4,0.5,3\n")
	p := must.M1(Load(path, Options{}))
	must.M(p.LoadData(Sources{}))
	row := expr.Substitute(p.Terms[1].Rows[0], []expr.Expr{expr.Const(5)}, nil)
	if got := expr.Compile(row).Run(1, func(leaf expr.Expr) []float64 { return p.Data[0].Observed[leaf.ID()-p.ObservedColumn(0)] }); got[0][0] != 4*(5-3) {
		t.Errorf("the residual is %v", got)
	}
	write(t, dir, "seen.csv", "trust,x,u\n4,0.5,3\n0,0.6,3\n")
	wantFault(t, p.LoadData(Sources{}), "seen.csv", 3, "not positive")
}
