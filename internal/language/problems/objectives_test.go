package problems

import (
	"math"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

const squareWithAField = "domain = { x = [0, 2], y = [1, 4] }\nfields.u = {}\n"

func TestBadObjectivesAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"minimize.e = 'u^2'":                            "changes with x, y; put it inside integral",
		"minimize.e = 'integral(u^2, x)'":               "changes with y",
		"minimize.e = 'integral(u*delta(x - 1))'":       "take the field there",
		"minimize.e = 'integral(x)'":                    "holds no field or unknown",
		"minimize.e = 'integral(dn(u))'":                "dn() needs a boundary",
		"minimize.e = 'integral(grad(u))'":              "vector",
		"minimize.e = 'integral(u^2) = 0'":              "minimize.e",
		"minimize.e = ['integral(u^2)']":                "minimize.e",
		"minimize.e = 'u(0, 1)'\nequations.e = 'u = 1'": "named \"e\" too",
	} {
		_, err := Parse("f.toml", squareWithAField+text, Options{})
		if !faults.IsInput(err) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "f.toml:3") {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestTheCostOfAControlOnAWallIsOneNumberBesideAHole(t *testing.T) {
	text := squareWithAField + "fields.g = { of = ['y'] }\nholes.cut = '(x - 1)^2 + (y - 2)^2 < 0.2'\nminimize.e = 'integral(u^2) + integral(g^2, y)'"
	if _, err := Parse("f.toml", text, Options{}); err != nil {
		t.Error(err)
	}
}

func TestAnObjectiveSplitsIntoADensityAndARest(t *testing.T) {
	for holes, area := range map[string]float64{"": 6, "holes.cut = 'x < 1 and y < 2'\n": 5} {
		p := must.M1(Parse("f.toml", squareWithAField+holes+"minimize = { a = '3*integral(x*y*u)', b = 'integral(u(2, y), y) + integral(u^2)^2' }", Options{}))
		density, rest := p.SplitObjective()
		got := expr.Compile(expr.Substitute(density, expr.Constants([]float64{7}), nil)).At([]float64{1.5, 2})[0]
		if want := area * 3 * 1.5 * 2 * 7; math.Abs(got/want-1) > 1e-3 || len(expr.Leaves(expr.OpIntegral, rest)) != 2 {
			t.Errorf("with %q the density is %g, want %g; the rest has %d integrals", holes, got, want, len(expr.Leaves(expr.OpIntegral, rest)))
		}
	}
}
