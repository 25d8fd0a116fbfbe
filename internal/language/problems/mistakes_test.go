package problems

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// rod has four lines, so that a mistake after it is on the fifth.
const rod = `domain = { x = [0, 1], t = [0, 1] }
constants.kappa = 0.1
fields.u = {}
equations.heat = "u_t = kappa*u_xx"
`

func wantFault(t *testing.T, err error, file string, line int, text string) {
	t.Helper()
	var fault *faults.Input
	if !errors.As(err, &fault) || !strings.HasSuffix(fault.File, file) || fault.Line != line || !strings.Contains(fault.Message, text) {
		t.Errorf("got %v, want %s:%d and %q", err, file, line, text)
	}
}

var mistakesAfterRod = [][2]string{
	{`[equation]`, `did you mean "equations"`},
	{`holes = 1`, "write [holes]"},
	{`[[conditions]]`, "write [conditions]"},
	{`equations.heat = "u = 0"`, "each key once"},
	{`equations.e = u_x = 0`, "in quotes"},
	{`equations.e = “u = 0`, "in quotes"},
	{`data.d.file = "C:\Users\d.csv"`, "write a path with /"},
	{`equations.e = "u = sin(2*πx)"`, "needs a *"},
	{`constants.𝑥 = 1`, "already"},
	{`equations.e = 0`, "text in quotes"},
	{`equations.e = "u = kapa"`, `did you mean "kappa"`},
	{`equations.e = "U_xx = 0"`, `did you mean "u_xx"`},
	{`equations.e = "u_xX = 0"`, `did you mean "u_xx"`},
	{`equations.e = "u_xy = 0"`, "(x, t); use those"},
	{`equations.e = "u = sine(x)"`, `did you mean "sin"`},
	{`equations.e = "u = log2(x)"`, "write log(x)/log(2)"},
	{`equations.e = "u = log11(x)"`, "build it from"},
	{`equations.e = "u = atanh(x)"`, "write log((1 + x)"},
	{`equations.e = "u = besselj(0, x)"`, "build it from"},
	{`equations.e = "u = intergal(u)"`, `did you mean "integral"`},
	{`equations.e = "u = y"`, "declare it under"},
	{`equations.e = "u = kappax"`, `did you mean "kappa"`},
	{`equations.e = "u = xt"`, "write x*t"},
	{`equations.e = "u = 1 if x < 0.5 else 2"`, "write if(x < 1, a, b)"},
	{`constants.g = "9.81 m/s^2"`, "write 9.81 alone"},
	{`equations.e = "u = if(x, 1, 2)"`, "is a comparison"},
	{`equations.e = "u' = 0"`, "one coordinate"},
	{`equations.e = "du/dy = 0"`, "does not name"},
	{`equations.e = "du/dx^2 = 0"`, "(du/dx)^2"},
	{`equations.e = "grad(u) = 1"`, "found a vector"},
	{`equations.e = "grad(u)*grad(u) = 1"`, "dot(a, b)"},
	{`equations.e = "i*u_t = 1"`, "complex = true"},
	{`equations.e = "u_t = u(1 - u)"`, "a product needs a *"},
	{`equations.e = "u_t = integral(u, s)"`, "a name and its limits"},
	{`equations.e = "u_t = integral(u, kappa, 0, 1)"`, "a name already"},
	{`equations.e = "u_t = integral(u, x, 0, u)"`, "no field"},
	{`equations.e = "u_t = integral(u(x, s), s, 0, inf)"`, "died away"},
	{`equations.e = "u = d(integral(step(x - s), s, 0, 1), x)"`, "split the integral"},
	{`equations.e = "u_xx = delta(x)"`, "on the edge"},
	{`equations.e = "u_xx = delta(x - 0.5)^2"`, "only as a term"},
	{`equations.e = "u_xx = delta(u)"`, "no field"},
	{`equations.e = "u_t = u*delta(t - 0.5)"`, "no one value"},
	{`constraints.c = "u <= delta(x - 0.5)"`, "only as a term"},
	{`conditions.c = "u = 0 at x = s"` + "\nfields.s.of = ['t']", "x = z*s"},
	{`holes.h = "x > s"` + "\nfields.s.of = ['t']", "x = z*s"},
	{`conditions.c = "u(0, -1) = 0"`, "widen the domain"},
	{`body.b = { polygon = [[0, 0], [1, 0], [0, 1]] }`, "2 coordinates of space"},
	{`curves.k = { file = "none.csv", of = ["x"] }`, "cannot find"},
	{`curves.k = { file = "none.csv" }`, `of = ["x", "y"]`},
	{`fields.h = { complex = true, min = 0 }`, "[constraints]"},
	{`equations.e = "u = e^x"`, "write exp"},
	{`equations.e = "u = 2x"`, "needs a *"},
	{`equations.e = "u = kappa(x, 0)"`, `goes after "at"`},
	{`equations.e = "u(0) = 1"`, "function of (x, t)"},
	{`equations.e = "u = sin(x, t)"`, "one argument"},
	{`equations.e = "u = max(x)"`, "two or more"},
	{`equations.e = "u_xxxxx = 0"`, "order 5"},
	{`equations.e = "d(u_xxx, t, t) = 0"`, "order 5"},
	{`equations.e = "d(u, x, 2) = 0"`, "then coordinates"},
	{`equations.e = "u = x/(kappa - 0.1)"`, "not a finite number"},
	{`equations.e = "u = x*1e200*1e200"`, "not a finite number"},
	{`equations.e = "u_xx"`, `add "= 0"`},
	{`equations.e = "u = u_x = 0"`, "one ="},
	{`equations.e = "u >= 0"`, "move it to [constraints]"},
	{`equations.e = "u = 0 and u_x = 0"`, "a key of its own"},
	{`equations.e = "x = 1"`, "no field or unknown"},
	{`equations.e = "dn(u) = 0"`, "outward direction"},
	{`equations.e = "u = 0 where dn(u) > 0"`, "outward direction"},
	{`equations.e = "u = x[1]"`, "not a vector"},
	{`equations.e = "u = 0 for i"`, "declare one"},
	{`constraints.c = "0 <= u >= 1"`, "both ways"},
	{`constraints.heat = "u >= 0"`, "line 4"},
	{`conditions.c = "u = 0"`, "needs a place"},
	{`conditions.c = "u = 0 at boundry"`, `did you mean "boundary"`},
	{`conditions.c = "u = 0 at x = 2"`, "matches no point"},
	{`conditions.c = "u = 0 at x = 0 and x = 1"`, `"or" for "and"`},
	{`conditions.c = "u = 0 at u = 1"`, "cannot use a field"},
	{`conditions.c = "dn(u) = 0 at t = 0"`, "outward direction"},
	{`conditions.c = "dn(u) = 0 at x = 0.5"`, "outward direction"},
	{`constants.x = 1`, "already"},
	{`constants.pi = 3`, "word of the language"},
	{`constants."a b" = 3`, "cannot stand"},
	{`constants.u_t = 3`, "reads as a derivative"},
	{`constants.c = "x"`, "move it to [define]"},
	{`constants.c = nan`, "finite number"},
	{`define.w = "2*w"`, "through itself"},
	{`holes.h = "x = 0.5"`, "expected an inequality"},
	{`unknowns.a = 1`, "{ start = 1 }"},
	{`unknowns.a = { strat = 1 }`, `did you mean "start"`},
	{`unknowns.a = { start = 1, max = 0 }`, "put start between"},
	{`unknowns.a = {}`, "nothing determines it"},
	{"unknowns.a = {}\n" + `conditions.c = "u = 0 where x < a"`, "nothing determines it"},
	{`conditions.c = "u = 0 at x = a and t = x^2"` + "\nunknowns.a = {}", "cannot fix another"},
	{`holes.h = "x < a"` + "\nunknowns.a = {}", "no unknown"},
	{`fields.v = {}`, "nothing determines it"},
	{`fields.v = { of = ["X"] }`, `did you mean "x"`},
	{`fields.v = { min = 1, max = 0 }`, "swap them"},
	{`fields.v = { min = "u" }`, "[constraints]"},
	{`exact.U = "x"`, `did you mean "u"`},
	{`exact.u = "u_x"`, "cannot use a field"},
	{`exact.x = "t"`, "nothing that is learnt"},
	{`exact.w = "t"` + "\n" + `define.w = "dn(u)"`, "nothing that is learnt"},
	{`data.file = "d.csv"`, "[data.NAME]"},
	{`data.d = { file = "d.csv" }`, `fit = ["u"]`},
	{`data.d = { flie = "d.csv" }`, `did you mean "file"`},
	{`data.d = { fit = ["kappa"] }`, "nothing that is learnt"},
	{`data.d = { fit = ["u"], columns = { U = "a" } }`, `did you mean "u"`},
	{`reference.r = { fit = ["u"], up_to_constant = ["U"] }`, `did you mean "u"`},
	{`train.stpes = 1`, `did you mean "steps"`},
	{`presets.p.constants.kapa = 1`, `did you mean "kappa"`},
}

func TestMistakes(t *testing.T) {
	for _, test := range mistakesAfterRod {
		t.Run(test[0], func(t *testing.T) {
			_, err := Parse("rod.toml", rod+test[0], Options{})
			wantFault(t, err, "rod.toml", 5, test[1])
		})
	}
}

func TestMistakesInPlace(t *testing.T) {
	for _, test := range [][3]string{
		{`x = [0, "2*half"]`, `x = [1, 0]`, "lower end first"},
		{`x = [0, "2*half"]`, `x = [0, 1, 2]`, "two numbers"},
		{`x = [0, "2*half"]`, `x = [0, inf]`, "z/(1 - z)"},
		{`x = [0, "2*half"]`, `x = ["-infinity", 0]`, "z/(1 - z)"},
		{`x = [0, "2*half"]`, `x = [0, "u"]`, "x = z*u"},
		{`x = [0, "2*half"]`, `x = ["2021-03-01", "2021-06-29"]`, "without quotes"},
		{`x = [0, "2*half"]`, `x = [0, "mu"]`, "not a fixed number"},
		{`periodic = true`, `periodic = "true"`, "without quotes"},
		{`periodic = true`, `periodc = true`, `did you mean "periodic"`},
		{`size = "n"`, `size = 1.5`, "whole number"},
		{`whole = "pi"`, `whole = "Pi"`, `did you mean "pi"`},
		{`slope = "u_x"`, `slope = "max(z, 1)"`, "is a vector"},
		{`z[i]) >= 0 for i`, `z[i]) >= 0`, `"for i"`},
		{`z[i]) >= 0 for i`, `z[i + 1]) >= 0 for i`, "from 1 to 2"},
		{`d(u, z[i])`, `u_z[i]`, "d(u, z[1])"},
		{`at post`, `at psot`, `did you mean "post"`},
	} {
		before, _, _ := strings.Cut(everything, test[0])
		_, err := Parse("p.toml", strings.Replace(everything, test[0], test[1], 1), Options{})
		wantFault(t, err, "p.toml", strings.Count(before, "\n")+1, test[2])
	}
}

func TestMistakesInOptions(t *testing.T) {
	_, err := Parse("p.toml", everything, Options{Preset: "bog"})
	wantFault(t, err, "p.toml", 0, `did you mean "big"`)
	for _, test := range [][3]string{{"hlaf", "1", `did you mean "half"`}, {"steps", "1", "train.steps"}, {"mu", "1", "is an unknown"},
		{"r", "0,5", "--set r"}, {"r", "2*r", "through itself"}} {
		_, err := Parse("p.toml", everything, Options{Set: map[string]string{test[0]: test[1]}})
		wantFault(t, err, "", 0, test[2])
	}
}

func lines(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format+"\n", i+1, i)
	}
	return text.String()
}

func TestShortTextsCannotAskForEndlessWork(t *testing.T) {
	const vector = "domain.x = { range = [0, 1], size = 1000 }\nfields.u = {}\n"
	for name, test := range map[string][2]string{
		"nested sums":        {vector + `equations.e = "u = sum(i, sum(j, sum(k, 1)))"`, "too large"},
		"nested derivatives": {rod + "define.f0 = \"tan(x^x)\"\n" + lines(100, `define.f%d = "d(f%d, x)"`), "too large"},
		"a long product":     {rod + `define.f = "d(` + strings.Repeat("u*", 40_000) + `u, x, x, t, t)"`, "too large"},
		"many derivatives":   {vector + `equations.e = "sum(i, d(u, x[i], x[1], x[2], x[3])) = 0"`, "different derivatives"},
		"many in all":        {vector + lines(5, `equations.e%[1]d = "sum(i, d(u, x[i], x[%[1]d])) = %[2]d"`), "terms together"},
		"many parts":         {vector + lines(60, `equations.e%[1]d = "u = sum(i, sin(x[i] + %[1]d)) + %[2]d"`), "terms together"},
		"a large bound":      {vector + `fields.v.min = "prod(i, sin(x[i]))"` + "\n" + `equations.e = "u = sum(i, d(v, x[i], x[i]))"`, "too large"},
		"many pieces":        {vector + `conditions.c = "u = 0 at boundary where x[i] > 0.5 for i"`, "too large"},
		"many faces":         {vector + `conditions.c = "u = 0 at ` + strings.Repeat("boundary or ", 900) + `boundary"`, "pieces"},
		"many keys":          {lines(50_000, "k%d = %d"), "keys"},
		"a deep key":         {strings.Repeat("a.", 400_000) + "a = 1", "keys"},
		"a deep list":        {"a = " + strings.Repeat("[", 500_000), "TOML"},
		"a large file":       {strings.Repeat("#", MaxFileSize+1), "at most"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := Parse("p.toml", test[0], Options{}); !faults.IsInput(err) || !strings.Contains(err.Error(), test[1]) {
				t.Errorf("got %.300v, want %q", err, test[1])
			}
		})
	}
}

func TestDefinitionsThatDoubleStaySmall(t *testing.T) {
	p := mustParse(rod + "define.f0 = \"u\"\n" + lines(100, `define.f%d = "sin(f%d) + cos(f%[2]d)"`) + `constraints.c = "f100_xx >= 0"`)
	if got := p.Summary().Terms[1].Meaning; !strings.Contains(got, "u_xx") {
		t.Errorf("the constraint is %s", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(everything)
	f.Add(pasted)
	f.Add(later)
	for _, example := range Examples() {
		f.Add(must.M1(ExampleText(example.Name)))
	}
	for _, mistake := range mistakesAfterRod {
		f.Add(rod + mistake[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Parse("p.toml", text, Options{})
		if err != nil {
			if !faults.IsInput(err) {
				t.Fatalf("%v is not marked as bad input", err)
			}
			return
		}
		if quantities, values := p.Known(); len(quantities) != len(values) || p.Summary().String() == "" {
			t.Error("an accepted problem cannot be described")
		}
		if _, err := p.Expressions(p.ValueNames()); err != nil {
			t.Error(err)
		}
	})
}

func FuzzExpression(f *testing.F) {
	for _, seed := range []string{"-u_x^2/max(x, 1e-3)**2", "sum(i, d(u, z[i], x)*z[i])", "−π×x₁² ⋅ asinh(uₓ)", "prod(i, (i + 1)) <= 1 at x = 0",
		"∂²u/∂x∂t + ∇·(x∇u) - d/dx(u)", "if(x < 1 or u = 0, Δu, dot(z, [1, 2]))", "integral(integral(u, x, 0, s), s, 0, t)"} {
		f.Add(seed)
	}
	p := mustParse(everything)
	f.Fuzz(func(t *testing.T, text string) {
		value, err := p.Expression(text)
		if err != nil {
			if !faults.IsInput(err) {
				t.Fatalf("%v is not marked as bad input", err)
			}
			return
		}
		if len(expr.Nonlocal(value)) > 0 {
			return // no model holds one
		}
		var read expr.Expr
		if err := json.Unmarshal(must.M1(json.Marshal(value)), &read); err != nil || read != value {
			t.Errorf("it does not come back from a file: %v", err)
		}
	})
}
