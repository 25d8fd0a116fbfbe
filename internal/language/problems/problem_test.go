package problems

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

const everything = `
[domain]
x = [0, "2*half"]
y = { range = [-1, 1], periodic = true }
z = { range = [0, 1], size = "n" }
tau = [0, 1]
t = [0, 1]

[holes]
post = "(x - 1)^2 + y^2 < r^2"

[constants]
half = "whole/2"
whole = "pi"
n = 2
r = 0.5

[unknowns]
mu = { start = "r", min = 0 }
nu = { min = 2, max = 4 }

[fields]
u = {}
q = { of = ["t", "z"], min = 0, max = "1 + t" }

[define]
flux = "-mu*slope"
slope = "u_x"

[equations]
balance = "u_t + flux_x = nu*q"

[conditions]
wall = "dn(u) = 1 at boundary"
edge = "dn(u) = 0 at post"

[constraints]
between = "4 >= u >= 1"
rising = "d(u, z[i]) >= 0 for i"
level = "u = 2 where u > 3"

[exact]
u = "x^3*t"

[train]
steps = 5

[presets.big]
steps = 7
constants.n = 3
`

func mustParse(text string) *Problem { return must.M1(Parse("p.toml", text, Options{})) }

// evaluate takes u = x³t + z₁²z₂ + y·tau², q = t, mu = 3 and nu = 5, at x = 2, y = 3, z = (5, 7), tau = 1/2, t = 1,
// with the normal (0.6, 0.8, 0...).
func evaluate(p *Problem, e expr.Expr) float64 {
	fields := must.M1(p.Expressions([]string{"x^3*t + z1^2*z2 + y*tau^2", "t"}))
	values := map[expr.Op][]float64{expr.OpCoord: {2, 3, 5, 7, 0.5, 1}, expr.OpColumn: {0.6, 0.8, 0, 0, 0, 0, 0}}
	return expr.Compile(expr.Substitute(e, fields, expr.Constants([]float64{3, 5}))).
		Run(1, func(leaf expr.Expr) []float64 { return values[leaf.Op()][leaf.ID():] })[0][0]
}

func TestDeclarations(t *testing.T) {
	p := mustParse(everything)
	coordinates := []Coordinate{{Name: "x", Min: 0, Max: math.Pi, Periodic: false, Vector: ""}, {Name: "y", Min: -1, Max: 1, Periodic: true, Vector: ""}, {Name: "z1", Min: 0, Max: 1, Periodic: false, Vector: "z"}, {Name: "z2", Min: 0, Max: 1, Periodic: false, Vector: "z"},
		{Name: "tau", Min: 0, Max: 1, Periodic: false, Vector: ""}, {Name: "t", Min: 0, Max: 1, Periodic: false, Vector: ""}}
	if !slices.Equal(p.Coordinates, coordinates) || p.Time() != 5 {
		t.Errorf("the coordinates are %v", p.Coordinates)
	}
	if mu := p.Unknowns[0]; !slices.Equal(p.Starts(), []float64{0.5, 3}) || mu.Min != 0 || !math.IsInf(mu.Max, 1) {
		t.Errorf("the unknowns are %v", p.Unknowns)
	}
	if q := p.Fields[1]; q.Of != expr.IndexOf(2, 3, 5) || !q.Min.Is(0) || evaluate(p, q.Max) != 2 {
		t.Errorf("q is %v", q)
	}
	if got := p.ValueNames(); !slices.Equal(got, []string{"u", "q", "flux", "slope"}) {
		t.Errorf("the values are %v", got)
	}
	quantities, values := p.Known()
	if names := namesOf(quantities, func(q Named) string { return q.Name }); !slices.Equal(names, []string{"u", "d(u, z1)", "d(u, z2)"}) || evaluate(p, values[0]) != 8 {
		t.Errorf("the known quantities are %v", names)
	}
}

func TestExpressions(t *testing.T) {
	p := mustParse(everything)
	for text, want := range map[string]float64{
		"sin(r)": math.Sin(0.5), "cos(x)": math.Cos(2), "tan(x)": math.Tan(2), "asin(tau)": math.Pi / 6, "acos(tau)": math.Pi / 3,
		"atan(t)": math.Pi / 4, "sinh(x)": math.Sinh(2), "cosh(x)": math.Cosh(2), "tanh(x)": math.Tanh(2), "exp(t)": math.E,
		"log(x)": math.Ln2, "sqrt(x)": math.Sqrt2, "abs(x - y)": 1, "erf(t)": math.Erf(1), "min(y, x, 4)": 2, "max(x, z1, y)": 5,
		"-x^2": -4, "x**y^2": 512, "12/x/y": 2, "1 - x - y": -4, "(-x)^3": -8, "1/2": 0.5,
		"u_x": 12, "u_xxt": 12, "u_txxx": 6, "u_xxxx": 0, "u_tau": 3, "d(u, tau, y, tau)": 2, "u_z1z2": 10, "q_x": 0,
		"flux_x": -36, "d(x*u_x, x)": 36, "d(d(slope, x), t)": 12,
		"sum(i, i*z[i])": 19, "prod(i, z[i])": 35, "sum(i, d(u, z[i], z[i]))": 14, "sum(i, sum(j, z[i]*z[j]))": 144, "z[n]": 7,
	} {
		if got := evaluate(p, must.M1(p.Expression(text))); !(math.Abs(got-want) < 1e-14) {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func TestTerms(t *testing.T) {
	p := mustParse(everything)
	const u = 183.75
	for k, want := range []struct {
		name       string
		kind       Kind
		inequality bool
		pieces     int
		rows       []float64
	}{
		{"balance", Equation, false, 1, []float64{8 - 36 - 5}},
		{"wall", Condition, false, 8, []float64{0.6*12 + 0.8*0.25 - 1}},
		{"edge", Condition, false, 1, []float64{0.6*12 + 0.8*0.25}},
		{"between", Constraint, true, 1, []float64{u - 4}},
		{"rising", Constraint, true, 1, []float64{-70, -25}},
		{"level", Constraint, false, 1, []float64{u - 2}},
	} {
		term := p.Terms[k]
		if term.Name != want.name || term.Kind != want.kind || term.Inequality != want.inequality || len(term.Region.Pieces) != want.pieces {
			t.Errorf("got %+v, want %+v", term, want)
		}
		if !slices.EqualFunc(term.Rows, want.rows, func(row expr.Expr, want float64) bool { return math.Abs(evaluate(p, row)-want) < 1e-13 }) {
			t.Errorf("%s: the rows are not %v", want.name, want.rows)
		}
	}
	if p.Terms[0].Region != p.Terms[5].Region {
		t.Error("terms over the whole domain do not share their region")
	}
	if got := expr.Substitute(p.Terms[5].Rows[0], expr.Constants([]float64{3}), nil); !got.Is(0) {
		t.Error("a term counts where its filter does not hold")
	}
}

const plane = "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\n"

func TestAHoleKeepsItsNormalBesideTheSameCurve(t *testing.T) {
	p := mustParse(plane + `holes.h = "x*y < 0.1"
conditions = { a = "u = 0 at 0.1 = x*y", b = "dn(u) = 0 at h" }`)
	if !p.Terms[1].Region.Pieces[0].OnHole {
		t.Error("the hole took the curve's region")
	}
}

func TestAFilterFollowsAMovingPlace(t *testing.T) {
	p := mustParse(plane + "unknowns.s.start = 2\n" + `conditions.front = "u = 1 at x = s*y where x <= 1"`)
	term := p.Terms[0]
	if moves := term.Region.Moves; len(moves) != 1 || moves[0].Value != must.M1(p.Expression("s*y")) || term.Region.Pieces[0].Filter.Test.Exists() {
		t.Errorf("the region is %+v", term.Region)
	}
	row := expr.Compile(expr.Substitute(term.Rows[0], expr.Constants([]float64{0}), nil))
	if inside, beyond := row.At([]float64{1, 0})[0], row.At([]float64{1.1, 0})[0]; inside != -1 || beyond != 0 {
		t.Errorf("the residuals are %g and %g, want -1 and 0", inside, beyond)
	}
}

func TestPresetsAndSet(t *testing.T) {
	for _, test := range []struct {
		options            Options
		coordinates, steps int
		set                map[string]string
	}{
		{Options{}, 6, 5, map[string]string{}},
		{Options{Preset: "big"}, 7, 7, map[string]string{"n": "3"}},
		{Options{Preset: "big", Set: map[string]string{"n": "2/r", "train.steps": "9"}}, 8, 9, map[string]string{"n": "2/r"}},
	} {
		p := must.M1(Parse("p.toml", everything, test.options))
		if len(p.Coordinates) != test.coordinates || p.Settings.Steps != test.steps || !reflect.DeepEqual(p.Set, test.set) {
			t.Errorf("%v: got %d coordinates, %d steps and %v", test.options, len(p.Coordinates), p.Settings.Steps, p.Set)
		}
	}
}

func TestExamples(t *testing.T) {
	for _, example := range Examples() {
		presets := []string{""}
		if slices.Contains([]string{"heat", "volatility", "wake", "heat-nd"}, example.Name) {
			presets = append(presets, "paper")
		}
		for _, preset := range presets {
			p, err := Load(example.Name, Options{Preset: preset})
			if err != nil || !strings.Contains(p.Summary().String(), example.Name+" is ready") {
				t.Errorf("%s with preset %q: %v", example.Name, preset, err)
			}
		}
	}
	if p, err := Load("heat-nd", Options{Set: map[string]string{"n": "1000"}}); err != nil || len(p.Terms[3].Rows) != 1000 {
		t.Errorf("a thousand dimensions: %v", err)
	}
}
