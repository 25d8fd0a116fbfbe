package audits_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/audits"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/models"
)

const (
	line   = "domain.x = [0, 1]\nfields.u = {}\n"
	square = "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\n"
	rod    = "domain = { x = [0, 1], t = [0, 1] }\nfields.u = {}\n"
)

// examine audits the model whose one field is a formula.
func examine(t *testing.T, text, formula string) (audits.Audit, *models.Model) {
	p := problemtest.Read(t, text+"\ndefine.model = '"+formula+"'")
	profile, ansatz := must.M1(analysis.NewProfile(p)), analysis.PlainAnsatz(p, []int{1})
	ansatz.Fields = []expr.Expr{p.Definitions[len(p.Definitions)-1].Value}
	m := &models.Model{Problem: p, Ansatz: ansatz, Parameters: make([]float64, ansatz.Size())}
	return audits.Examine(profile, m, profile.MeasureSizes(m), true), m
}

func TestSecondSolveFindsAnErrorThatIsPutIn(t *testing.T) {
	const poisson = square + "equations.e = 'u_xx + u_yy = -2*pi^2*sin(pi*x)*sin(pi*y)'\nconditions.c = 'u = 0 at boundary'"
	for _, size := range []float64{1e-2, 1e-8} {
		audit, _ := examine(t, poisson, fmt.Sprintf("sin(pi*x)*sin(pi*y) + %g*sin(3*pi*x)*sin(pi*y)", size))
		problemtest.Near(t, "the error", audit.Second.Fields[0], size, 0.15*size)
	}
}

func TestNarrowSourceCountsByItsWholeStrength(t *testing.T) {
	for _, c := range []struct{ domain, source string }{
		{square, "exp(-((x - 0.6)^2 + (y - 0.4)^2)/1e-8)/(pi*1e-8)"},
		{square, "1e-8/pi/((x - 0.6)^2 + (y - 0.4)^2 + 1e-8)^2"},
		{square, "1e4/2/cosh(1e4*min(abs(y - 0.3), 0.01))^2"},
		{square, "max(0, 1 - abs(x - 0.3)/1e-5)/1e-5"},
	} {
		audit, m := examine(t, c.domain+"equations.e = 'u_xx + u_yy = "+c.source+"'\nconditions.c = 'u = x at boundary'", "x")
		problemtest.Near(t, "the miss of "+c.source, audit.Misses[m.Problem.Terms[0]], 1, 0.5)
		if got := audit.Second.Fields[0]; !(got > 0.08 && got < 0.4) { // the Green's function's norm is 0.1
			t.Errorf("%s: the error is estimated at %.2g", c.source, got)
		}
	}
}

func TestRippleTooFineForThePolynomialsCounts(t *testing.T) {
	audit, _ := examine(t, line+"equations.e = 'u = 1 + x + 0.01*sin(900*x)'", "1 + x")
	problemtest.Near(t, "the error", audit.Second.Fields[0], 0.01/math.Sqrt2/(4/math.Sqrt(12)), 1e-3)
}

func TestWarningsNameWhatIsMissing(t *testing.T) {
	const stokes = square + "fields.v = {}\nfields.p = {}\nequations = { a = 'u_xx + u_yy = p_x', b = 'v_xx + v_yy = p_y', c = 'u_x + v_y = 0' }\n"
	const laplace, heat, wave = "equations.e = 'u_xx + u_yy = 1'\n", "equations.e = 'u_t = u_xx'\n", "equations.e = 'u_tt = 900*u_xx'\n"
	const layers = "fields.v = {}\nequations = { l = 'u_xx + u_yy = 1 where x < 0.5', r = 'v_xx + v_yy = 0 where x > 0.5' }\n"
	conditions := func(each ...string) (text string) {
		for k, condition := range each {
			text += fmt.Sprintf("conditions.c%d = '%s'\n", k, condition)
		}
		return text
	}
	for want, texts := range map[string][]string{
		"": {square + laplace + conditions("u = 0 at boundary"), rod + heat + conditions("u = x at t = 0", "u_x = 0 at boundary"),
			rod + wave + conditions("u = x at t = 0", "u_t = 0 at t = 0", "u = x at boundary"),
			rod + "equations.e = 'u_t + u_x = u'\n" + conditions("u = 1 at t = 0 or x = 0"),
			rod + "equations.e = 'u_t + u_xx = 0'\n" + conditions("u = x at t = 1 or boundary"),
			rod + "equations.e = 'u_t = u_xx + 2/x*u_x'\n" + conditions("u = 1 at t = 0", "u = 0 at x = 1"),
			rod + "equations.e = 'u_t = sin(pi*x)^2*u_xx'\n" + conditions("u = x^2 at t = 0"),
			line + "equations.e = 'u_xx + u = 0'\n" + conditions("u = 1 at x = 0", "u_x = 0 at x = 0"),
			line + "define.k = '2 + (x - 0.3)/abs(x - 0.3)'\nequations.e = 'd(k*u_x, x) = 0'\n" + conditions("u = x at boundary"),
			line + "equations.e = 'u_x = 25*u'\n" + conditions("u = 1 at x = 0"),
			line + "equations.e = 'x*u_xx + u_x = 1'\n" + conditions("u = 1 at x = 1"),
			square + "equations.e = 'u_xx + u_yy = 1 where x < 0.5'\n" + conditions("u = 0 at x = 0 or x = 0.5", "u = 0 at y = 0 or y = 1 where x < 0.5"),
			square + "holes.pin = 'x^2 + y^2 < 0.25'\n" + laplace + conditions("u = 0 at boundary", "u = 1 at x^2 + y^2 = 0.25"),
			square + "equations.e = 'd((1 + abs(x - 0.5))*u_x, x) + u_yy = 0'\n" + conditions("u = x at boundary"),
			square + layers + conditions("u = 0 at boundary", "v = 0 at boundary", "u = v at x = 0.5", "u_x = v_x at x = 0.5"),
			square + "equations = { l = 'u_xx + u_yy = 1 where x < 0.5', r = 'u_xx + u_yy = 0 where x > 0.5' }\n" + conditions("u = 0 at boundary"),
			rod + "equations.e = 'u_t = u_xx where x < 1 - t/2'\n" + conditions("u = 1 at t = 0", "u = 1 at x = 0 or x = 1 - t/2"),
			stokes + conditions("u = y at boundary", "v = 0 at boundary")},
		"no condition holds on y = 1,":                               {square + laplace + conditions("u = 0 at x = 0 or x = 1 or y = 0")},
		"no condition holds on part of y = 1,":                       {square + laplace + conditions("u = 0 at x = 0 or x = 1 or y = 0", "u = 0 at y = 1 where x < 0.8")},
		"on the edge of pin":                                         {square + "holes.pin = '(x - 0.5)^2 + (y - 0.5)^2 < 1e-4'\n" + laplace + conditions("u = 0 at boundary")},
		"on the edge of the place of e,":                             {square + "equations.e = 'u_xx + u_yy = 1 where (x - 0.5)^2 + (y - 0.5)^2 > 0.01'\n" + conditions("u = 0 at boundary")},
		"need 2 conditions on the edge of the place of l and have 1": {square + layers + conditions("u = 0 at boundary", "v = 0 at boundary", "u = v at x = 0.5")},
		"need 4 conditions on the ends of their 2 intervals":         {line + "equations.e = 'u_xx = 1 where abs(x - 0.5) > 0.1'\n" + conditions("u = 0 at boundary")},
		"on t = 0":                              {rod + heat + conditions("u = 1 at t = 0 and x = 0.5", "u_x = 0 at boundary")},
		"need 2 conditions on t = 0 and have 1": {rod + wave + conditions("u = x at t = 0", "u = x at boundary")},
		"need 2 conditions on x = 0 and have 1": {line + "equations.e = 'u_xx + 1e6*u = 0'\n" + conditions("u = 1 at x = 0")},
		"need 2 conditions on x = 1 and have 1": {stokes + conditions("u = y at boundary", "v = 0 at x = 0 or y = 0 or y = 1"),
			square + "equations.e = 'u_xxxx + 2*u_xxyy + u_yyyy = 1'\n" + conditions("u = 0 at boundary", "dn(u) = 0 at x = 0 or y = 0 or y = 1")},
		"most of all at x = 0":  {rod + "equations.e = 'u_t + u_x = 0'\n" + conditions("u = x at t = 0")},
		"u can change":          {square + laplace + conditions("dn(u) = 0.25 at boundary"), line + "equations.e = 'u_xx + pi^2*u = 0'\n" + conditions("u = 0 at boundary")},
		"hardly touches":        {square + "holes.rim = '(x - 0.5)^2 + (y - 0.5)^2 > 0.25'\n" + laplace + conditions("u = 0 at boundary")},
		"jumps near x = 0.3":    {line + "define.k = '2 + (x - 0.3)/abs(x - 0.3)'\nequations.e = 'd(k*u_x, x) = k_x^2'\n" + conditions("u = x at boundary")},
		"e differentiates some": {line + "define = { q = '(2 + abs(x - 0.3)/(x - 0.3))*u_x', s = 'q_x' }\nequations.e = '-3*s = d(step(x - 0.3), x)^2'\n" + conditions("u = x at boundary")},
	} {
		for _, text := range texts {
			got := strings.Join(audits.Warnings(must.M1(analysis.NewProfile(problemtest.Read(t, text)))), "\n")
			if !strings.Contains(got, want) || want == "" && got != "" {
				t.Errorf("%s\nwarns %q; want %q", text, got, want)
			}
		}
	}
}

func TestContradictionIsToldFromWhatIsOnlyHard(t *testing.T) {
	for text, want := range map[string]bool{
		line + "equations.e = 'u_xx = 1'\nconditions = { a = 'u_x = 0 at boundary', b = 'u = 0 at x = 0' }":                       true,
		line + "equations.e = 'u_x = 1'\nconditions.a = 'u = 0 at boundary'":                                                      true,
		square + "equations.e = 'u_xx + u_yy = 1'\nconditions.a = 'dn(u) = 0 at boundary'":                                        true,
		line + "equations.e = '1e-9*u_xx + u_x = 1'\nconditions.a = 'u = 0 at boundary'":                                          false,
		line + "equations.e = 'u_xx + 1e6*u = 0'\nconditions = { a = 'u = 1 at x = 0', b = 'u_x = 0 at x = 0' }":                  false,
		square + "equations.e = 'u_xx + u_yy = 1e4*sin(99*x)*sin(99*y)'\nconditions.a = 'u = 0 at boundary'":                      false,
		square + "equations.e = 'u_xx + u_yy = 0'\nconditions = { a = 'u = 0 at x = 0 or x = 1 or y = 0', b = 'u = 1 at y = 1' }": false,
		line + "equations.e = 'u_xx = u'\nconditions.a = 'u = 1e9 at x = 0 or x = 1'\ntrain.scale = 'none'":                       false,
	} {
		for _, model := range []string{"x^2/3", "1e-9*x"} {
			if audit, _ := examine(t, text, model); (audit.Second.Contradiction != nil) != want {
				t.Errorf("%s: about %s the contradiction is %v", text, model, audit.Second.Contradiction)
			}
		}
	}
}

func TestOnlyAnInequalityThatTheSolutionBreaksIsBroken(t *testing.T) {
	audit, _ := examine(t, line+`equations.e = "u_xx = -1"
		conditions.c = "u = 0 at boundary"
		constraints = { low = "u <= 0.05", positive = "u >= 0", tight = "u_xx <= -1" }`, "-0.04*sin(pi*x)")
	if !slices.Equal(audit.Second.Broken, []string{"low"}) {
		t.Errorf("it breaks %v", audit.Second.Broken)
	}
}

func TestGapInDataCountsWhereNoEquationBridgesIt(t *testing.T) {
	x, _ := problemtest.Noisy(100, 0, math.Sin)
	gapOf := func(move func(float64) float64, equation string) audits.Gap {
		moved := make([]float64, len(x))
		for i, value := range x {
			moved[i] = move(value)
		}
		audit, _ := examine(t, line+equation+problemtest.DataTable(t, []string{"x", "u"}, moved, moved), "x")
		return audit.Gap
	}
	squeeze := func(x float64) float64 { return 0.7 * x }
	none, end, bridged := gapOf(math.Abs, ""), gapOf(squeeze, ""), gapOf(squeeze, "equations.e = 'u_xx = 0'")
	middle := gapOf(func(x float64) float64 { return 0.4*x + 0.6*math.Round(x) }, "")
	if none.Place != "" || none.Fields[0] > 1e-3 || !strings.HasPrefix(end.Place, "x = 0.99") || end.Fields[0] < 0.1 || bridged.Fields != nil ||
		middle.Fields[0] < 0.01 || middle.Fields[0] > end.Fields[0]/2 {
		t.Errorf("with no gap %v, one at the end %v, one in the middle %v, and with an equation %v", none, end, middle, bridged)
	}
}

func TestWitnessSolvesFromRestWhateverTheModel(t *testing.T) {
	const constraints = "\nconstraints = { falls = 'u_t <= 0', below = 'u <= 1', above = 'u >= 0' }"
	for _, text := range []string{
		"domain.t = [0, 5]\nfields.u = {}\nequations.e = 'u_t = u*(1 - u)'\nconditions.c = 'u = 0.2 at t = 0'",
		"domain = { x = { range = [0, '2*pi'], periodic = true }, t = [0, 1] }\nfields.u = {}\nequations.e = 'u_t = u_xx + u*(1 - u)'\n" +
			"conditions.c = 'u = 0.3 + 0.1*sin(x) at t = 0'",
	} {
		_, m := examine(t, text+constraints, "0.3*sin(9*t)")
		profile := must.M1(analysis.NewProfile(m.Problem))
		if got := audits.Witness(profile, m); !slices.Equal(got, []string{"falls"}) {
			t.Errorf("%s: it breaks %v", text, got)
		}
	}
}

func TestFieldThatIsZeroButForALayerIsNotFree(t *testing.T) {
	audit, _ := examine(t, line+"equations.e = '1e-6*u_xx + u_x = 0'\nconditions.c = 'u = 1 - x at boundary'", "exp(-1e6*x)")
	if audit.Second.Freedom != nil {
		t.Error(audit.Second.Freedom)
	}
}

func TestAnEquationThatIsBrokenJustAtTheDataCounts(t *testing.T) {
	at := []float64{0.2, 0.2, 0.2, 0.2}
	text := rod + "equations.e = 'u_t = 0'" + problemtest.DataTable(t, []string{"x", "t", "u"}, at, []float64{0.1, 0.3, 0.6, 0.9}, at)
	audit, m := examine(t, text, "x + 0.1*t*exp(-((x - 0.2)/0.01)^2)")
	problemtest.Near(t, "the miss", audit.Misses[m.Problem.Terms[0]], 0.1, 1e-12)
}
