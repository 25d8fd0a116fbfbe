package proofs

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/language/points"
)

func TestAFaceJustInsideAHoleIsCovered(t *testing.T) {
	p := parse(t, `domain = { x = ["1/3", 1], t = [0, 1] }
		holes.h = "x < 0.3333333334"
		fields.u = {}
		constraints.c = "u <= 0.5 at x = 1/3"`)
	m := formulaModel(p, "exp(-1e14*(t - 0.41231)^2)")
	if f := findingOf(t, m, Options{}); f.Status != Refuted || predictAt(m, f.At) <= 0.5 {
		t.Errorf("%s (%s) at %v", f.Status, f.Reason, f.At)
	}
	if f := findingOf(t, m, Options{Slack: 0.51}); f.Status != Proved {
		t.Errorf("with a slack above the spike: %s (%s)", f.Status, f.Reason)
	}
}

func TestAnEmptyPlaceIsNeverProved(t *testing.T) {
	for _, c := range []struct{ tables, place, field, reason string }{
		{"", "where x > 2", "-1", "no point"},
		{"", "where x > 2", "1", "no point"},
		{"holes.h = 'x < 0.5'\n", "at x = 0", "1", "no point"},
		{"unknowns.k.start = 2\n", "at x = k", "1", "no point"},
		// Newton's method settles on a level that only comes near 0.
		{"", "at x = 1 or abs(x - 0.5) + 1e-13 = 0", "(1 - x)*exp(-1e14*(y - 0.41231)^2) - 0.1", "rounding"},
	} {
		p := parse(t, square+c.tables+"constraints.c = 'u <= 0 "+c.place+"'")
		if f := findingOf(t, formulaModel(p, c.field), Options{}); f.Status != Undecided || !strings.Contains(f.Reason, c.reason) {
			t.Errorf("%s: %s (%s)", c.place, f.Status, f.Reason)
		}
	}
}

// Edges are put within rounding of faces and of each other. Some claim must keep a small box round each point drawn.
func TestTheProverCoversWhatTheSamplerDraws(t *testing.T) {
	random, drawn := rand.New(rand.NewPCG(15, 0)), 0
	for range 150 {
		gap := func() float64 { return oneOf(random, -1.0, 1, 1) * magnitude(random, -11, -8.5) }
		hole := oneOf(random,
			fmt.Sprintf("x < %g", gap()),
			fmt.Sprintf("y > 1 - %g and x > 0.25", gap()),
			fmt.Sprintf("x + y < %g", gap()),
			fmt.Sprintf("(x - 0.5)^2 + (y - 0.5)^2 < 0.04 + %g", gap()),
			fmt.Sprintf("(x - 0.5)^2 + (y - 0.5)^2 > 0.25 - %g", gap()))
		place := oneOf(random, "", "at boundary", "at x = 0", "at x = 0 and y = 0", "at disc", "at disc", "at y = x^2",
			fmt.Sprintf("at 2*x = 2 + %g", math.Abs(gap())/2),
			fmt.Sprintf("at disc and x = 0.5 and y = %.17g", 0.7+magnitude(random, -9, -5)))
		text := fmt.Sprintf("%sholes = {disc = '(x - 0.5)^2 + (y - 0.5)^2 < 0.04', h = '%s'}\nconstraints.c = 'u <= 0 %s'", square, hole, place)
		p := parse(t, text)
		term := p.Terms[0]
		claims, _ := claimsOf(t.Context(), term, partsOf(formulaModel(p, "x*y")))
		set := points.Sampler{Problem: p, Random: random}.Draw(term.Region, points.Grid, points.Each(9))
		for i := range set.Len() {
			at, piece := set.Point(i), int(set.Columns[p.PieceColumn()][i])
			if drawn++; !slices.ContainsFunc(claims, func(c *claim) bool { return c.piece == piece && covers(c, at) }) {
				t.Fatalf("the prover leaves out %v in\n%s", at, text)
			}
		}
	}
	if drawn < 1000 {
		t.Errorf("only %d points were drawn", drawn)
	}
}

// covers tells whether a claim's assumptions may hold within rounding of a point.
func covers(c *claim, at []float64) bool {
	for coordinate, value := range at {
		if !c.ranges[coordinate].holds(value) {
			return false
		}
	}
	near := c.whole()
	for axis, coordinate := range c.coordinates {
		near.box[axis] = near.box[axis].meet(interval{at[coordinate] - 1e-14, at[coordinate] + 1e-14})
	}
	return newExaminer(c).enter(near)
}
