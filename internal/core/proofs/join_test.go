package proofs

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/models"
)

// joined follows below until a coordinate passes 0.5, and above from there on.
func joined(below *models.Model, coordinate int, above *models.Model) *models.Model {
	past := expr.Sub(expr.Coord(coordinate), expr.Const(0.5))
	return &models.Model{Problem: below.Problem, Ansatz: below.Ansatz.Then(past, above.Ansatz),
		Parameters: slices.Concat(below.Parameters[:below.Ansatz.Weights()], above.Parameters)}
}

// Each term holds on both sides of the join at x = 0.5, so the join alone decides.
func TestATermMustHoldAcrossAJoin(t *testing.T) {
	const slack, none = 1e-3, -1
	for _, c := range []struct {
		tables, constraint, below, above string
		want                             Status
		jump                             float64
	}{
		{"", "u_x <= 0", "-x", "y - x", Refuted, 1},
		{"", "u_x <= 0", "-x", "-y - x", Proved, 1},
		{"", "u_x <= 0", "-x", "0.0009*y - x", Proved, 0.0009},
		{"", "u_x <= 0", "-x", "0.0011*y - x", Refuted, 0.0011},
		{"", "u_x <= 0", "-x", "exp(-1e14*(y - 0.41231)^2) - x", Refuted, 1},
		{"", "10*u_x <= 0", "-x", "0.0009*y - x", Refuted, 0.0009},
		{"", "u_x >= 0", "x", "x - y", Refuted, 1},
		{"", "-2 <= u_x <= 2", "x", "x - y", Refuted, 1},
		{"", "u_x = 1", "x", "x - y", Refuted, 1},
		{"", "(y - 2)*u_x <= 0", "x", "x + y", Proved, 1},
		{"", "u_xx >= 0", "0.5 - x", "x - 0.5", Proved, 0},
		{"", "u_xx >= 0", "x - 0.5", "0.5 - x", Refuted, 0},
		{"", "u_xx >= 0", "x", "x + 1", Refuted, 1},
		{"", "u_xx >= 0", "x", "x - 1", Refuted, 1},
		{"", "u_xy <= 0", "x", "x + 1 - y", Proved, 1},
		{"", "u_xy <= 0", "x", "x + y", Refuted, 1},
		{"", "u_yy >= 0", "y^2", "y^2 - 3*x", Proved, 1.5},
		{"", "u <= 2", "0", "1", Proved, 1},
		{"", "u_x^2 <= 1", "0", "1", Undecided, 1},
		{"", "min(u_x, 1) <= 0.5", "-x", "1 - x", Undecided, 1},
		{"", "u*(1 - u)*u_x <= 0", "0", "1", Undecided, 1},
		{"", "u_x^2 <= 1", "x/2", "0.5 - x/2", Proved, 0},
		{"", "u_x <= 0 where x <= 0.5", "-x", "1 - x", Proved, none},
		{"", "u_x <= 0 where x > 0.5", "-x", "1 - x", Proved, none},
		{"", "u_x <= 0 where x >= 0.5", "-x", "1 - x", Refuted, 1},
		{"", "u_x <= 0 where y < 0.25", "-x", "y - 0.5 - x", Proved, 0.5},
		{"", "u_x <= 0 where u > 0", "-x", "1 - x", Refuted, 1},
		{"", "u_x = 0 where u > 0", "2", "1", Refuted, 1},
		{"", "u_x <= 0 where u > 5", "-x", "1 - x", Proved, 1},
		{"", "u_x <= 0 at x = 0.5", "-x", "1 - x", Proved, none},
		{"", "u_x <= 0 at y = 0", "-x", "y - x", Proved, 0},
		{"", "u_x <= 0 at y = 0 or y = 1", "-x", "y - x", Refuted, 1},
		{"", "u_x <= 0 at y = x^2", "-x", "y - x", Refuted, 0.25},
		{"", "dn(u) <= 2 at boundary", "x", "x + 1", Proved, 1},
		{"unknowns.k.start = 1\n", "u_x <= 0 at y = k*x", "-x", "y - x", Refuted, 0.5},
		{"unknowns.k.start = 2\n", "u_x <= 0 at x = k*y", "-x", "y - x", Refuted, 0.25},
		{"holes.h = 'y > 0.25'\n", "u_x <= 0", "-x", "y - 0.5 - x", Proved, 0.5},
	} {
		t.Run(c.constraint+" from "+c.below+" to "+c.above, func(t *testing.T) {
			p := parse(t, square+c.tables+"constraints.c = '"+c.constraint+"'")
			f := findingOf(t, joined(formulaModel(p, c.below), 0, formulaModel(p, c.above)), Options{Slack: slack})
			if f.Status != c.want || (f.Bound <= slack) != (c.want == Proved) || c.want != Proved && !strings.Contains(f.Reason, "join x = 0.5") {
				t.Errorf("%s (%s) with bound %g, want %s", f.Status, f.Reason, f.Bound, c.want)
			}
			if c.want == Refuted && f.At["x"] != 0.5 {
				t.Errorf("refuted at %v", f.At)
			}
			if (f.Jump == nil) != (c.jump == none) {
				t.Fatalf("the jump is %+v", f.Jump)
			}
			if j := f.Jump; j != nil && (j.Bound < Figure(c.jump-1e-12) || j.Bound > Figure(max(1.03*c.jump, slack)) || j.Worst > Figure(c.jump+1e-9)) {
				t.Errorf("the jump is %+v, want %g", *j, c.jump)
			}
		})
	}
}

func TestBoxesAreJoinedOnlyWhereTheyShareAFace(t *testing.T) {
	for _, c := range []struct {
		constraint string
		quadrants  [4]string // lower left, lower right, upper left, upper right
		want       Status
	}{
		{"u_x <= 0", [4]string{"1", "0", "5", "4"}, Proved},
		{"u_x <= 0", [4]string{"1", "0", "4", "5"}, Refuted},
		{"u_x <= 0", [4]string{"0", "y - 0.5", "0", "0.5 - y"}, Proved},
		{"u_y >= 0", [4]string{"1", "0", "5", "4"}, Proved},
		{"u_y <= 0", [4]string{"1", "0", "0", "1"}, Refuted},
		{"u_xy <= 0", [4]string{"0", "0", "0", "1"}, Undecided}, // an impulse at the corner
		{"u_xy <= 0", [4]string{"1", "1", "1", "1"}, Proved},
	} {
		p := parse(t, square+"constraints.c = '"+c.constraint+"'")
		row := func(k int) *models.Model {
			return joined(formulaModel(p, c.quadrants[k]), 0, formulaModel(p, c.quadrants[k+1]))
		}
		m := joined(row(0), 1, row(2))
		if n := len(joinsOf(partsOf(m))); n != 4 {
			t.Fatalf("four boxes have %d joins", n)
		}
		if f := findingOf(t, m, Options{Slack: 1e-6}); f.Status != c.want {
			t.Errorf("%s of %v: %s (%s), want %s", c.constraint, c.quadrants, f.Status, f.Reason, c.want)
		}
	}
}

func TestAPeriodicCoordinateIsJoinedWhereItWraps(t *testing.T) {
	p := parse(t, "domain.x = {range = [0, 1], periodic = true}\nfields.u = {}\nconstraints.c = 'u_x <= 2'")
	if f := findingOf(t, joined(formulaModel(p, "x"), 0, formulaModel(p, "1 - x")), Options{Slack: 1e-6}); f.Status != Proved {
		t.Errorf("a tent is %s (%s)", f.Status, f.Reason)
	}
	if f := findingOf(t, joined(formulaModel(p, "-x"), 0, formulaModel(p, "-x")), Options{Slack: 1e-6}); f.Status != Refuted || f.At["x"] != 1 {
		t.Errorf("a sawtooth is %s at %v", f.Status, f.At)
	}
}

func TestTheJumpOfNetworksIsBoundedClosely(t *testing.T) {
	p, random := parse(t, square+"constraints.c = 'u <= 100'"), rand.New(rand.NewPCG(3, 0))
	below := randomModel(p, networks.Network{Inputs: coordinates(p), Hidden: []int{6, 6}, Activation: "tanh"}, random)
	above := randomModel(p, networks.Network{Inputs: coordinates(p), Hidden: []int{5}, Activation: "tanh"}, random)
	largest := 0.0
	for i := range 201 {
		at := map[string]float64{"x": 0.5, "y": float64(i) / 200}
		largest = max(largest, math.Abs(predictAt(above, at)-predictAt(below, at)))
	}
	if j := findingOf(t, joined(below, 0, above), Options{}).Jump; j.Bound < Figure(largest) || j.Bound > Figure(1.03*largest) {
		t.Errorf("the jump is %+v, want %g", *j, largest)
	}
}

func TestAJoinThatThereWasNoTimeForIsNotProved(t *testing.T) {
	p := parse(t, square+"constraints.c = 'u_x <= 0'")
	m := joined(formulaModel(p, "0"), 0, formulaModel(p, "1"))
	ctx, cancel := context.WithCancel(t.Context())
	parts := partsOf(m)
	cells := newAttempt(ctx, m, p.Terms[0], parts, Options{}, 1)
	cancel()
	late := newProof(ctx, m, p.Terms[0], parts, joinsOf(parts), Options{})
	if late.cells = cells; !cells.isProved() || late.finding(ctx).Status != Undecided {
		t.Errorf("got %+v", late.finding(ctx))
	}
	if f := must.M1(Certify(ctx, m, Options{})).Constraints["c"]; !math.IsInf(float64(f.Bound), 1) {
		t.Errorf("the bound is %g", f.Bound)
	}
}
