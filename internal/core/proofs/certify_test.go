package proofs

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/models"
)

const square = "domain = {x = [0, 1], y = [0, 1]}\nfields.u = {}\n"

// Each largest violation is worked out by hand. A slack just above it must be proved, and one just below refuted.
func TestKnownLargestViolations(t *testing.T) {
	const disc = "holes.disc = '(x - 0.5)^2 + (y - 0.5)^2 < 0.04'\n"
	for _, c := range []struct {
		name, tables, field, constraint string
		largest                         float64
	}{
		{"inside", "", "sin(3*x)*sin(4*y)", "u <= 0", 1},
		{"fourth derivative", "", "exp(x*y)", "u_xxyy <= 0", 7 * math.E},
		{"two sides", "", "x - 3*y", "-1 <= u <= 0.5", 2},
		{"equality", "", "x - 3*y", "u = 0", 3},
		{"face", "", "x*y*(1 - y)", "u_x <= 0 at x = 0", 0.25},
		{"cut", "", "x + y", "u <= 0 at x = 0.25", 1.25},
		{"corner", "", "x + y + 1", "u <= 0 at x = 0 and y = 0", 1},
		{"normal", "", "-3*x + y", "dn(u) <= 0 at boundary", 3},
		{"curve", "", "x - y", "u <= 0 at y = x^2", 0.25},
		{"where", "", "x + y", "u <= 0 where x^2 + y^2 <= 0.5", 1},
		{"strictly where", "", "abs(x - 0.5) + 2*x", "u_x >= 4 where x > 0.5", 1},
		{"where of a field", "", "x^2 + y", "u_x <= 0 where u < 0.25", 1},
		{"hole", disc, "1 - (x - 0.5)^2 - (y - 0.5)^2", "u <= 0", 0.96},
		{"edge of a hole", disc, "3*x + 4*y", "dn(u) <= 0 at disc", 5},
		{"corner of a hole", "holes.notch = 'x > 0.5 and y > 0.25'\n", "x*y", "u <= 0", 0.5},
		{"unknown", "unknowns.k = {start = 3}\n", "x", "k*u <= 1", 2},
		{"moving place", "unknowns.k = {start = 0.5}\n", "x + y", "u <= 0 at x = k*y", 1.5},
		{"kinks", "", "abs(x - 0.3) + max(y, 2*y - 0.7)", "u_x + u_y <= 0", 3},
		{"kinks that cancel", "", "abs(x - y) + x*(1 - x)", "u_x + u_y <= 0", 1},
		{"root at zero", "", "1 - sqrt((x - 0.3)^2 + (y - 0.6)^2)/10", "u <= 0", 1},
		{"arcsine to its end", "", "asin(x) + acos(y)", "u <= 0", math.Pi},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := formulaModel(parse(t, square+c.tables+"constraints.c = '"+c.constraint+"'"), c.field)
			if f := findingOf(t, m, Options{Slack: c.largest + 1e-6}); f.Status != Proved || f.Bound < Figure(c.largest-1e-12) || f.ProvedShare != 1 {
				t.Errorf("just above: %s (%s) with bound %g", f.Status, f.Reason, f.Bound)
			}
			if f := findingOf(t, m, Options{Slack: c.largest - 1e-4}); f.Status != Refuted || f.Bound < Figure(c.largest-1e-12) || f.Worst > Figure(c.largest+1e-9) {
				t.Errorf("just below: %s (%s) with bound %g and worst %g", f.Status, f.Reason, f.Bound, f.Worst)
			}
		})
	}
}

func TestEachPartOfAVectorHoldsAtItsOwnPlace(t *testing.T) {
	p := parse(t, "domain.x = {range = [0, 1], size = 3}\nfields.u = {}\nconstraints.c = 'i*u <= 0 at x[i] = 0 for i'")
	m := formulaModel(p, "x[1] + x[2] + x[3]")
	if f := findingOf(t, m, Options{Slack: 6.001}); f.Status != Proved {
		t.Errorf("%s: %s", f.Status, f.Reason)
	}
	if f := findingOf(t, m, Options{Slack: 5.999}); f.Status != Refuted || f.At["x3"] != 0 {
		t.Errorf("%s at %v", f.Status, f.At)
	}
}

// spiked is -1 but for a bump of height 2 and the given width at (0.637, 0.281).
func spiked(t *testing.T, width float64) *models.Model {
	p := parse(t, square+"constraints.c = 'u <= 0'")
	m := randomModel(p, networks.Network{Inputs: coordinates(p), Hidden: []int{4, 1}, Activation: "tanh"}, rand.New(rand.NewPCG(0, 0)))
	k := 4 / width
	m.Parameters = []float64{k, 0, k, 0, 0, k, 0, k, 2 - k*0.637, -2 - k*0.637, 2 - k*0.281, -2 - k*0.281, 5, -5, 5, -5, -15, 1, 0}
	return m
}

func TestASpikeBetweenAllSamplesIsFound(t *testing.T) {
	m := spiked(t, 1e-7)
	s := newSearch(m, m.Problem.Terms[0], Options{})
	if s.explore(t.Context(), 20_000, 50); s.worst() > -0.99 {
		t.Fatalf("a search alone saw the spike: %g", s.worst())
	}
	f := findingOf(t, m, Options{Witnesses: 5})
	if f.Status != Refuted || predictAt(m, f.At) <= 0 || math.Abs(f.At["x"]-0.637) > 1e-7 {
		t.Fatalf("%s at %v", f.Status, f.At)
	}
	if f := findingOf(t, m, Options{Slack: 1}); f.Status != Proved {
		t.Errorf("with a slack above the spike: %s (%s)", f.Status, f.Reason)
	}
}

func TestAJumpBetweenJoinedNetworksIsProvedOnBothSides(t *testing.T) {
	p := parse(t, square+"constraints.c = 'u_y <= 0'")
	before, after := formulaModel(p, "y^2"), formulaModel(p, "-(1 - y)^2")
	m := &models.Model{Problem: p, Ansatz: before.Ansatz.Then(expr.Sub(expr.Coord(1), expr.Const(0.4)), after.Ansatz),
		Parameters: slices.Concat(before.Parameters, after.Parameters)}
	if f := findingOf(t, m, Options{Slack: 1.2 + 1e-9}); f.Status != Proved {
		t.Errorf("%s: %s", f.Status, f.Reason)
	}
	if f := findingOf(t, m, Options{Slack: 1.2 - 1e-6}); f.Status != Refuted {
		t.Errorf("%s: %s", f.Status, f.Reason)
	}
}

func TestBoundsByConstructionNeedNoSlack(t *testing.T) {
	p := parse(t, square+"constraints.c = '0 <= u <= 1'")
	m := randomModel(p, networks.Network{Inputs: coordinates(p), Hidden: []int{8, 8}, Activation: "tanh"}, rand.New(rand.NewPCG(7, 0)))
	m.Ansatz.Fields[0] = expr.Mul(expr.Coord(0), expr.Apply(expr.OpSigmoid, expr.Scale(100, m.Ansatz.Fields[0])))
	if f := findingOf(t, m, Options{}); f.Status != Proved || f.Bound != 0 {
		t.Errorf("%s (%s) with bound %g", f.Status, f.Reason, f.Bound)
	}
}

func TestWhatIsNotANumberOrTooTightIsNeverProved(t *testing.T) {
	for field, want := range map[string]Status{
		"-sqrt(x - 0.5)": Refuted,
		"-1 - sqrt((x - 0.637)^2 + (y - 0.281)^2 - 1e-14)": Refuted,
		"-1 - 1/(x^2 - 0.5)^2":                             Undecided,
		"sin(x)^2 + cos(x)^2 - 1 - 1e-15":                  Undecided,
	} {
		m := formulaModel(parse(t, square+"constraints.c = 'u <= 0'"), field)
		f := findingOf(t, m, Options{})
		if f.Status != want || f.Reason == "" || strings.Contains(f.Reason, "time") || f.ProvedShare == 1 {
			t.Errorf("%s: %s (%s), want %s", field, f.Status, f.Reason, want)
		}
		if want == Refuted && (!math.IsNaN(predictAt(m, f.At)) || numbers.IsFinite(float64(f.Bound))) {
			t.Errorf("%s: it is a number at %v, or has the bound %g", field, f.At, f.Bound)
		}
	}
}

func TestManyCoordinatesAreSearchedButNeverProved(t *testing.T) {
	p := parse(t, "domain.x = {range = [0, 1], size = 8}\nfields.u = {}\nconstraints.c = 'u <= 0'")
	if f := findingOf(t, formulaModel(p, "-1 - sum(i, x[i])"), Options{}); f.Status != Undecided || f.Bound != 0 {
		t.Errorf("%s with bound %g", f.Status, f.Bound)
	}
	m := formulaModel(p, "1e-4 - sum(i, (x[i] - i/10)^2)") // above 0 in a share of 4e-16 of the domain
	if f := findingOf(t, m, Options{}); f.Status != Refuted || predictAt(m, f.At) <= 0 {
		t.Errorf("%s, with the worst at %g", f.Status, f.Worst)
	}
}

func TestWitnessesAreThePeaksThatBreakTheTerm(t *testing.T) {
	p := parse(t, square+"constraints.c = 'dn(u) <= 0.9 at y = 0 or y = 1'")
	m := formulaModel(p, "y*sin(6*pi*x)")
	f := findingOf(t, m, Options{Witnesses: 20})
	crests := map[string]bool{}
	for i, excess := range m.Residuals(p.Terms[0], f.Witnesses)[0] {
		if crests[fmt.Sprintf("%.2f", f.Witnesses.Point(i))] = true; excess < 0.0999 {
			t.Errorf("the excess at %v is only %g", f.Witnesses.Point(i), excess)
		}
	}
	if len(crests) != 6 || f.Witnesses.Len() != 6 {
		t.Errorf("%d witnesses lie at %v, want the six crests", f.Witnesses.Len(), crests)
	}
}

func TestResidualsAreBoundedOnRequest(t *testing.T) {
	m := formulaModel(parse(t, square+"equations.e = 'u_xx + u_yy = 0'\nconditions.side = 'u = 0.01 at x = 0'"), "sin(x)*exp(y)")
	c := must.M1(Certify(t.Context(), m, Options{Residuals: true, Slack: 1e-8}))
	if c.Residuals["e"].Status != Proved || c.Residuals["side"].Status != Refuted || c.Proved() || len(c.Constraints) > 0 {
		t.Errorf("got %s", must.M1(json.Marshal(c)))
	}
}

func TestAnInterruptedProofIsUndecidedAndStillBounded(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	f := must.M1(Certify(ctx, spiked(t, 1e-7), Options{})).Constraints["c"]
	if f.Status != Undecided || f.Bound < 0.99 || f.ProvedShare != 0 {
		t.Errorf("%s with bound %g and share %g", f.Status, f.Bound, f.ProvedShare)
	}
}

func TestABadSlackIsRefused(t *testing.T) {
	for _, slack := range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := Certify(t.Context(), spiked(t, 1), Options{Slack: slack}); !faults.IsInput(err) {
			t.Errorf("slack %g gave %v", slack, err)
		}
	}
}

func TestBoundsAreWrittenRoundedUp(t *testing.T) {
	for bound, want := range map[Figure]string{0: "0", 1.2301e-5: "1.24e-05", 0.25: "2.50e-01", 9.991: "1.00e+01", Figure(math.Inf(1)): "no bound"} {
		if got := RoundedUp(bound); got != want {
			t.Errorf("%g is written %s, want %s", bound, got, want)
		}
	}
}
