package points

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const (
	square   = "domain = { x = [-1, 1], y = [-1, 1] }\n"
	circle   = square + `holes.h = "x^2 + y^2 < 0.25"` + "\n"
	lShape   = square + `holes.h = "x > 0 and y > 0"` + "\n"
	sphere   = "domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1] }\n" + `holes.h = "x^2 + y^2 + z^2 < 0.25"` + "\n"
	withTime = "domain = { x = [-1, 1], y = [-1, 1], t = [0, 1] }\n"
)

func parse(domain, ending string) *problems.Problem {
	return must.M1(problems.Parse("p.toml", fmt.Sprintf("%sfields.u = {}\nequations.e = \"u = 0 %s\"", domain, ending), problems.Options{}))
}

func draw(domain, ending string, rule Rule, n int) Set {
	p := parse(domain, ending)
	return Sampler{p, rand.New(rand.NewPCG(1, 2))}.Draw(p.Terms[0].Region, rule, Each(n))
}

func near(a, b float64) bool { return math.Abs(a-b) < 1e-9 }

func TestPointsLieOnTheirPlace(t *testing.T) {
	for _, test := range []struct {
		domain, ending string
		count          int
		holds          func(x, y float64) bool
	}{
		{square, "at x = -1", 100, func(x, _ float64) bool { return x == -1 }},
		{square, "at 0.3 = y or x = 1", 200, func(x, y float64) bool { return y == 0.3 || x == 1 }},
		{square, "at x = 0 and y = 1", 1, func(x, y float64) bool { return x == 0 && y == 1 }},
		{square, "at boundary where y > 0", 300, func(x, y float64) bool { return y > 0 && (math.Abs(x) == 1 || y == 1) }},
		{square, "at y = x^2", 100, func(x, y float64) bool { return near(y, x*x) }},
		{square, "at x = 0 and y^2 = 0.25", 2, func(_, y float64) bool { return near(math.Abs(y), 0.5) }},
		{square, "where 0.5 < x <= 0.5001", 100, func(x, _ float64) bool { return x > 0.5 && x <= 0.5001 }},
		{square, "where x < -0.5 or x*y > 0.5", 100, func(x, y float64) bool { return x < -0.5 || x*y > 0.5 }},
		{square, "where sqrt(x) <= 0.5", 100, func(x, _ float64) bool { return x >= 0 && x <= 0.25 }},
		{square, "where x > 1", 0, nil},
		{circle, "", 100, func(x, y float64) bool { return math.Hypot(x, y) >= 0.5 }},
		{circle, "at y = 0", 100, func(x, _ float64) bool { return math.Abs(x) >= 0.5 }},
		{circle, "at h where y > 0", 100, func(x, y float64) bool { return y > 0 && near(math.Hypot(x, y), 0.5) }},
		{circle, "at h where 0 <= y <= 0", 2, func(x, y float64) bool { return y == 0 && near(math.Abs(x), 0.5) }},
		{circle, "at h and x = 0.3 and y = 0.4", 1, func(x, y float64) bool { return x == 0.3 && y == 0.4 }},
		{circle, "at h and x = 0 and y = 1", 0, nil},
		{circle, "at x = 0 and y = 0", 0, nil},
		{lShape, "at boundary", 400, func(x, y float64) bool { return x <= 0 || y <= 0 }},
		{lShape, "at h and x = 0", 100, func(x, y float64) bool { return x == 0 && y >= 0 }},
		{square + `holes.h = "0 < x < 1 and 0 < y < 1"` + "\n", "at h", 100, func(x, y float64) bool { return near(min(x, y), 0) }},
		{square + `holes.h = "sqrt(x) > 0.1"` + "\n", "where x < 0", 100, func(x, _ float64) bool { return x < 0 }},
		{square + "unknowns.s.start = 0.25\n", "at x = s*y", 100, func(x, y float64) bool { return x == 0.25*y }},
	} {
		for _, rule := range []Rule{Even, Uniform, Latin} {
			set := draw(test.domain, test.ending, rule, 100)
			if set.Len() != test.count {
				t.Errorf("%q, %s: got %d points, want %d", test.ending, rule, set.Len(), test.count)
				continue
			}
			for i := range set.Len() {
				if p := set.Point(i); !test.holds(p[0], p[1]) || max(math.Abs(p[0]), math.Abs(p[1])) > 1+1e-8 {
					t.Errorf("%q, %s: got the point %v", test.ending, rule, p)
					break
				}
			}
		}
	}
}

func TestNormalsPointOutOfTheDomain(t *testing.T) {
	for name, test := range map[string]struct {
		domain, ending string
		normal         func(p []float64) []float64
	}{
		"box":    {withTime, "at boundary", func(p []float64) []float64 { return []float64{math.Trunc(p[0]), math.Trunc(p[1]), 0} }},
		"circle": {circle, "at h", func(p []float64) []float64 { return []float64{-2 * p[0], -2 * p[1]} }},
		"sphere": {sphere, "at h", func(p []float64) []float64 { return []float64{-2 * p[0], -2 * p[1], -2 * p[2]} }},
		"disc":   {square + `holes.h = "x^2 + y^2 > 1"` + "\n", "at h", func(p []float64) []float64 { return p }},
		"L-shape": {lShape, "at h where x + y > 0", func(p []float64) []float64 {
			return []float64{p[1] / (p[0] + p[1]), p[0] / (p[0] + p[1])}
		}},
		"moving circle": {withTime + `holes.h = "(x - t/4)^2 + y^2 < 0.25"` + "\n", "at h", func(p []float64) []float64 {
			return []float64{-2 * (p[0] - p[2]/4), -2 * p[1], 0}
		}},
		"microns": {"domain = { x = [-1e-6, 1e-6], y = [-1e-3, 1e-3] }\n" + `holes.h = "x^2 + y^2 < 0.25e-12"` + "\n", "at h",
			func(p []float64) []float64 { return []float64{-2e6 * p[0], -2e6 * p[1]} }},
	} {
		set := draw(test.domain, test.ending, Even, 50)
		if set.Len() < 50 {
			t.Errorf("%s: got %d points", name, set.Len())
		}
		for i := range set.Len() {
			for c, want := range test.normal(set.Point(i)) {
				if got := set.Leaf(expr.Column(c))[i]; !near(got, want) {
					t.Fatalf("%s: part %d of the normal at %v is %g, want %g", name, c, set.Point(i), got, want)
				}
			}
		}
	}
}

func largestGap(values []float64) float64 {
	sorted, gap := slices.Sorted(slices.Values(values)), 0.0
	for i := 1; i < len(sorted); i++ {
		gap = max(gap, sorted[i]-sorted[i-1])
	}
	return gap
}

func TestSurfacesAreCovered(t *testing.T) {
	set := draw(circle, "at h", Even, 100)
	var angles []float64
	for i := range set.Len() {
		angles = append(angles, math.Atan2(set.Coordinates[1][i], set.Coordinates[0][i]))
	}
	if gap := largestGap(append(angles, slices.Min(angles)+2*math.Pi)); gap > 2*(2*math.Pi/100) {
		t.Errorf("100 points leave %g radians of a circle bare", gap)
	}
	for _, n := range []int{100, 4000} {
		set = draw(lShape, "at h", Even, n)
		if corners := set.Where(func(i int) bool { return set.Coordinates[0][i]+set.Coordinates[1][i] < 1e-9 }); corners.Len() > 1 || set.Len() != n {
			t.Errorf("%d of %d points lie on the corner; asked for %d", corners.Len(), set.Len(), n)
		}
	}
}

func TestRules(t *testing.T) {
	grid := draw(square, "", Grid, 9).Coordinates
	if !slices.Equal(grid[0], []float64{-1, -1, -1, 0, 0, 0, 1, 1, 1}) || !slices.Equal(grid[1], slices.Repeat([]float64{-1, 0, 1}, 3)) {
		t.Errorf("the grid is %v", grid)
	}
	const manyDimensions = "domain.x = { range = [0, 1], size = 9 }\n"
	for _, rule := range []Rule{Latin, Even, Grid} {
		for _, column := range draw(manyDimensions, "", rule, 400).Coordinates {
			for slab, value := range slices.Sorted(slices.Values(column)) {
				if int(value*400) != slab {
					t.Fatalf("%s in nine dimensions: slab %d has no point", rule, slab)
				}
			}
		}
	}
	// Three standard errors for independent points, and a tenth of that for the even ones.
	for rule, tolerance := range map[Rule]float64{Uniform: 0.03, Latin: 0.03, Even: 0.003} {
		columns := draw(square, "", rule, 10_000).Coordinates
		mean, variance := stat.MeanVariance(columns[0], nil)
		if correlation := stat.Correlation(columns[0], columns[1], nil); max(math.Abs(mean), math.Abs(3*variance-1), math.Abs(correlation)) > tolerance {
			t.Errorf("%s: mean %g, variance %g, correlation %g", rule, mean, variance, correlation)
		}
	}
}

func TestEachPartHoldsAtItsOwnPlace(t *testing.T) {
	p := must.M1(problems.Parse("p.toml", `domain.x = { range = [0, 1], size = 3 }
fields.u = {}
conditions.c = "u = 10*i at x[i] = 0 or x[i] = 1 for i"`, problems.Options{}))
	set := Sampler{p, rand.New(rand.NewPCG(1, 2))}.Draw(p.Terms[0].Region, Uniform, Each(5))
	rows := set.Evaluate(expr.Substitute(p.Terms[0].Rows[0], expr.Constants([]float64{0}), nil))
	if set.Len() != 30 {
		t.Fatalf("got %d points, want 30", set.Len())
	}
	for i, got := range rows[0] {
		if part := slices.IndexFunc(set.Point(i), func(v float64) bool { return v == 0 || v == 1 }); got != -10*float64(part+1) {
			t.Errorf("the residual of u = 0 at %v is %g", set.Point(i), got)
		}
	}
}

func TestALargeSetIsEvaluatedInChunks(t *testing.T) {
	sum := expr.Coord(0)
	for k := range 4000 {
		sum = expr.Add(sum, expr.Const(float64(k)))
	}
	set := Set{Coordinates: [][]float64{Spaced(0, 4096, 4097)}}
	if expr.Compile(sum).MostPoints() >= set.Len() {
		t.Fatal("one chunk holds the set")
	}
	for i, got := range set.Evaluate(sum)[0] {
		if want := float64(i + 3999*2000); got != want {
			t.Fatalf("point %d gives %v, want %v", i, got, want)
		}
	}
}
