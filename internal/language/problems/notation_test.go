package problems

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// later has the forms that came after the first release, but for those that need a file.
const later = `
domain = { x = [0, 1], y = [0, 1], t = [2021-03-01, 2021-03-11] }
parameters.m = [1, 2]
body = { plate = { polygon = [[0, 0], [1, 0], [1, 1], [0.5, "1/2"], [0, 1]] }, disc = "(x - 0.5)^2 + (y - 0.5)^2 < 0.04" }
constants.shut = 2021-03-05T12:00:00
fields = { u = {}, h = { complex = true }, w = { of = ["t", "m"] } }
define = { k = "if(x < 0.25, 2, 5)", q = "-k*grad(u)" }
equations = { heat = "du/dt + div(q) = w", wave = "i*h_t + Δh = u", lag = "w' = integral(u, x, y) - w(t - 1) where t > 2021-03-02" }
conditions = { edge = "dn(u) = 0 at plate", start = "h(x, y, 0) = 1" }
`

// atGenericPoint gives every coordinate and every derivative of a field a value of its own.
func atGenericPoint(e expr.Expr) float64 {
	return expr.Compile(e).Run(1, func(leaf expr.Expr) []float64 {
		seed := float64(leaf.Op()) + 0.37*float64(leaf.ID())
		for _, c := range leaf.Index().Coordinates() {
			seed = 1.7*seed + float64(c)
		}
		return []float64{0.5 + 0.4*math.Sin(seed)}
	})[0][0]
}

func wantAlike(t *testing.T, p *Problem, pairs [][2]string) {
	t.Helper()
	for _, pair := range pairs {
		values, err := p.Expressions(pair[:])
		if err != nil {
			t.Error(err)
		} else if got, want := atGenericPoint(values[0]), atGenericPoint(values[1]); !(math.Abs(got-want) <= 1e-14*math.Abs(want)) {
			t.Errorf("%s is %g, and %s is %g", pair[0], got, pair[1], want)
		}
	}
}

func TestEverydayNotation(t *testing.T) {
	wantAlike(t, mustParse(later), [][2]string{
		{"du/dt", "u_t"}, {"-2*du/dt*3", "-6*u_t"}, {"1/du/dx", "1/u_x"}, {"d2u/dx2", "u_xx"}, {"d2u/dx^2", "u_xx"}, {"d^2u/dx^2", "u_xx"},
		{"d²u/dx²", "u_xx"}, {"d3u/dx2dy", "u_xxy"}, {"∂u/∂t", "u_t"}, {"∂²u/∂x²", "u_xx"}, {"∂²u/∂x∂y", "u_xy"}, {"∂^2 u/(∂x ∂t)", "u_xt"},
		{"∂(x*u)/∂x", "u + x*u_x"}, {"d(x*u)/dx", "u + x*u_x"}, {"d/dx(x*u)", "u + x*u_x"}, {"∂/∂x (u_y)", "u_xy"}, {"(du/dm)^2", "u_m^2"},
		{"w'", "w_t"}, {"w''^2", "w_tt^2"}, {"w″ + w′", "w_tt + w_t"}, {"(t*w')'", "w_t + t*w_tt"},
		{"laplacian(u)", "u_xx + u_yy"}, {"Δu", "u_xx + u_yy"}, {"∆(2*u)", "2*(u_xx + u_yy)"}, {"∇²u", "u_xx + u_yy"},
		{"Δ²u", "u_xxxx + 2*u_xxyy + u_yyyy"}, {"∇⁴u", "Δ²u"}, {"∇·(x∇u)", "u_x + x*Δu"}, {"div(x*grad(u))", "u_x + x*Δu"},
		{"dot(grad(u), [1, y])", "u_x + y*u_y"}, {"div([u, x*y])", "u_x + x"}, {"q[2]", "-k*u_y"}, {"(grad(u)/2)[1]", "u_x/2"},
		{"ln(x)", "log(x)"}, {"log10(1000)", "3"}, {"sign(-x) + 2*step(x) + 4*step(0)", "1"}, {"pow(x, y)", "x^y"},
		{"if(x > 0 and y < 0, 1, 2)", "2"}, {"if(x < 0 or 0 < y <= 1, 1, 2)", "1"}, {"if(1 >= 1, 3, 1/0)", "3"}, {"if(x = x, 1, 2)", "1"},
		{"if(boundary, 1, 2)", "2"}, {"shut", "4.5"}, {"2021-04-01", "31"}, {"2021 - 4 - 1", "2016"},
	})
}

func TestAtan2InEveryQuadrant(t *testing.T) {
	angle := expr.Compile(must.M1(mustParse(later).Expression("atan2(y, x)")))
	for _, x := range []float64{-2, -1e-9, 0, 1e-9, 3} {
		for _, y := range []float64{-1, -1e-9, 0, 1e-9, 1} {
			if got, want := angle.At([]float64{x, y})[0], math.Atan2(y, x); !(math.Abs(got-want) <= 1e-15*math.Abs(want)) {
				t.Errorf("atan2(%g, %g) is %g, want %g", y, x, got, want)
			}
		}
	}
}

func TestComplexArithmetic(t *testing.T) {
	p := mustParse(later)
	of := func(text string) complex128 {
		parts := must.M1(p.Expressions([]string{"re(" + text + ")", "im(" + text + ")"}))
		return complex(atGenericPoint(parts[0]), atGenericPoint(parts[1]))
	}
	h := of("h")
	for text, want := range map[string]complex128{"i*i": -1, "(h + 1)/(h - 2*i)": (h + 1) / (h - 2i), "h^3": h * h * h, "h^-2": 1 / (h * h),
		"h^0.7": cmplx.Pow(h, 0.7), "2^h": cmplx.Pow(2, h), "conj(h)": cmplx.Conj(h), "abs(h)^3": complex(math.Pow(cmplx.Abs(h), 3), 0),
		"exp(h)": cmplx.Exp(h), "log(-h)": cmplx.Log(-h), "sqrt(-h)": cmplx.Sqrt(-h), "sin(h)": cmplx.Sin(h), "cos(h)": cmplx.Cos(h), "tan(h)": cmplx.Tan(h),
		"sinh(h)": cmplx.Sinh(h), "cosh(h)": cmplx.Cosh(h), "tanh(h)": cmplx.Tanh(h), "if(x > 0, h, 1)": h, "d(h^2, x)": 2 * h * of("h_x")} {
		if got := of(text); !(cmplx.Abs(got-want) <= 1e-14*cmplx.Abs(want)) {
			t.Errorf("%s is %g, want %g", text, got, want)
		}
	}
	if got, want := p.ValueNames(), []string{"u", "re(h)", "im(h)", "w", "q[1]", "q[2]"}; !slices.Equal(got, want) {
		t.Errorf("the values are %q, want %q", got, want)
	}
	if got, want := p.RealNames([]string{"h_x", "abs(h)"}), []string{"re(h_x)", "im(h_x)", "abs(h)"}; !slices.Equal(got, want) {
		t.Errorf("the parts are %q, want %q", got, want)
	}
}

func TestAFieldAtAFixedPointIsAPlainCondition(t *testing.T) {
	for short, long := range map[string]string{"u(x, 0) = x": "u = x at t = 0", "u_x(1, t) + u(1, t) = 0": "u_x + u = 0 at x = 1",
		"du/dt(x, 0) = 1 where x < 0.5": "u_t = 1 at t = 0 where x < 0.5", "u(0, 1) = 2": "u = 2 at x = 0 and t = 1"} {
		terms := mustParse(rod + fmt.Sprintf("conditions = { short = %q, long = %q }", short, long)).Terms
		if !slices.Equal(terms[1].Rows, terms[2].Rows) || terms[1].Region != terms[2].Region {
			t.Errorf("%q is not %q", short, long)
		}
	}
}

func TestADeclaredNameWinsOverALaterOne(t *testing.T) {
	names := append(slices.Sorted(maps.Keys(laterFunctions)), "i", "dt", "du", "dx", "d2u", "Δu", "Δ", "body", "parameters")
	for _, name := range names {
		for table, test := range map[string][3]string{ // the entry, a use of the name, and what that means
			"constants": {"3", "NAME/2", "1.5"}, "define": {`"3*x"`, "NAME_x + NAME", "3 + 3*x"},
			"curves": {"{ x = [0, 1], y = [0, 3] }", "2/NAME(x)", "2/(3*x)"}, "fields": {"{}", "NAME_x/NAME", "d(NAME, x)/NAME"},
		} {
			use, meaning := strings.ReplaceAll(test[1], "NAME", name), strings.ReplaceAll(test[2], "NAME", name)
			p, err := Parse("p.toml", fmt.Sprintf("%s%s.%q = %s\nequations.e = 'u = %s'", rod, table, name, test[0], use), Options{})
			if err != nil || !p.IsOfFirstRelease {
				t.Errorf("%s in [%s]: %v, or it counts as a later form", name, table, err)
				continue
			}
			wantAlike(t, p, [][2]string{{use, meaning}})
		}
	}
	wantAlike(t, mustParse(rod+"constants.du = 6\nconstants.dt = 3\nconstants.d = 8\ncurves.dx = { x = [0, 1], y = [2, 2] }"),
		[][2]string{{"du/dt", "2"}, {"d/dx(t)", "4"}, {"d^2/dt", "64/3"}, {"d(u, x)/dt", "u_x/3"}})
	wantAlike(t, mustParse(rod+"constants.re = 100\nfields.h.complex = true\nequations.e = 'h = 1'"), [][2]string{{"re*re(i*h)", "-100*im(h)"}})
}

func TestAFunctionOfTheFirstReleaseWinsBeforeABracket(t *testing.T) {
	for table, entry := range map[string]string{"constants": "3", "define": `"3*x"`, "fields": "{}", "unknowns": "{}"} {
		text := rod + "equations.e = 'u = d + exp + max'\n"
		for _, name := range []string{"d", "exp", "max"} {
			text += fmt.Sprintf("%s.%s = %s\n", table, name, entry)
		}
		wantAlike(t, mustParse(text), [][2]string{{"d*d(u, x)", "u_x*d"}, {"exp*exp(0)", "exp"}, {"max + max(1, 2)", "max + 2"}})
	}
}

func TestJumpsBecomeTermsHoweverTheyAreWritten(t *testing.T) {
	const wall = "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\nunknowns.a = {}\nconditions.c = 'u = a at x = 0'\n" +
		"curves = { map = { x = [0.25, 0.75], y = [1, 2], nearest = true }, ramp = { x = [0, 0.5, 1], y = [1, 2, 5] } }\n"
	for k, want := range map[string]string{
		"if(x < 0.5, 1, 2)": "x = 0.5", "1 + step(2*x - 1)": "x = 0.5", "2 + sign(0.5 - x)": "x = 0.5", "2 + abs(x - 0.5)/(x - 0.5)": "x = 0.5",
		"map(x)": "x = 0.5", "d(ramp(x), x)": "x = 0.5", "if(x <= 0.5, a, 1)": "x = 0.5", "if(abs(y - 0.5) < 0.25, 1, 2)": "y = 0.75, y = 0.25",
		"if(x^2 + y^2 < 0.5, 1, 2)": "the interface 1", "1 + max(x, 0.5)": "", "ramp(x)": "", "if(x < 2, 1, 2)": "", "if(x < 0.5, x, 0.5) + 1": "", "asinh(x - 0.5) + 2": "",
	} {
		p := mustParse(wall + fmt.Sprintf("define.k = %q\nequations.heat = 'div(k*grad(u)) = 1'", k))
		var got, wanted []string
		for _, term := range p.Terms[2:] {
			got = append(got, term.Name+": "+term.Text)
		}
		if want != "" {
			wanted = []string{"u.continuous: u is continuous across " + want, "heat.flux: the flux of heat balances across " + want}
		}
		if !slices.Equal(got, wanted) {
			t.Errorf("k = %s adds %q, want %q", k, got, wanted)
		}
	}
}
