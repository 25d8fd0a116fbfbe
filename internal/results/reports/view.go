package reports

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const (
	finestMap, finestCurve         = 101, 241 // points along an axis
	coarsest                       = 13
	mostCurves                     = 5 // in a profile
	mostNamedLevels                = 3 // of the coordinates that a view holds fixed, in its title
	fewestScattered, mostScattered = 500, 5000
)

// box is the part of the domain that a plot covers. A coordinate with no width is fixed.
type box struct {
	low, high []float64
	lattice   *lattice // if there is one, only its points can be shown
}

func domainOf(p *problems.Problem) box {
	low, high := points.Sampler{Problem: p}.Bounds(problems.Piece{})
	return box{low: low, high: high}
}

// boxRound holds one point or more.
func boxRound(set points.Set) box {
	var b box
	for _, column := range set.Coordinates {
		b.low, b.high = append(b.low, slices.Min(column)), append(b.high, slices.Max(column))
	}
	return b
}

// along is the value of a coordinate at a fraction of the box's width.
func (b box) along(c int, fraction float64) float64 {
	value := b.low[c] + fraction*(b.high[c]-b.low[c])
	if b.lattice != nil {
		return b.lattice.levels[c][b.lattice.nearest(c, value)]
	}
	return value
}

// free keeps the coordinates that vary in the box, with time last, as the paper's maps have it upright.
func (b box) free(p *problems.Problem, coordinates []int) []int {
	free := slices.DeleteFunc(slices.Clone(coordinates), func(c int) bool { return b.low[c] >= b.high[c] })
	if i := slices.Index(free, p.Time()); i >= 0 {
		free = append(slices.Delete(free, i, i+1), p.Time())
	}
	return free
}

// view is the points behind a chart: a line or a plane through a box, or scattered points seen along some axes.
type view struct {
	box
	axes    []int     // across, then up
	at      []float64 // a point that the line or plane passes through
	curves  []float64 // of a profile: the only values along the second axis
	piece   int       // of a term's region
	logFrom float64   // if positive, a line begins here, and its points are evenly spaced in their logarithm

	scattered   bool
	thinnedFrom int // how many scattered points there were
	set         points.Set
	ticks       [][]float64 // for each axis; in set, the first changes fastest
}

// through is the line or plane along the axes through the middle of the box.
func (b box) through(axes ...int) *view {
	v := &view{box: b, axes: axes}
	for c := range b.low {
		v.at = append(v.at, b.along(c, 0.5))
	}
	return v
}

// cuts are the views that stand for the free coordinates: all of one or two, three slices of three, and of more,
// two planes through the middle.
func (b box) cuts(p *problems.Problem, free []int) []*view {
	if len(free) == 0 {
		return nil
	}
	if len(free) <= 2 {
		return []*view{b.through(free...)}
	}
	last := free[len(free)-1]
	if len(free) > 3 {
		return []*view{b.through(free[0], last), b.through(free[0], free[1])}
	}
	fractions := []float64{0.25, 0.5, 0.75}
	if c := p.Coordinates[last]; c.IsTime() && !c.Periodic {
		fractions = []float64{0, 0.5, 1}
	}
	var cuts []*view
	for _, fraction := range fractions {
		v := b.through(free[:2]...)
		v.at[last] = b.along(last, fraction)
		cuts = append(cuts, v)
	}
	return slices.CompactFunc(cuts, (*view).equal)
}

// profile is a few lines along one coordinate, at values of another.
func (b box) profile(along, other int) *view {
	v := b.through(along, other)
	for _, fraction := range points.Spaced(0, 1, mostCurves) {
		v.curves = append(v.curves, b.along(other, fraction))
	}
	v.curves = slices.Compact(v.curves)
	return v
}

func (v *view) equal(other *view) bool {
	return v == other || !v.scattered && !other.scattered && v.lattice == other.lattice && v.piece == other.piece && v.logFrom == other.logFrom &&
		slices.Equal(v.low, other.low) && slices.Equal(v.high, other.high) &&
		slices.Equal(v.axes, other.axes) && slices.Equal(v.at, other.at) && slices.Equal(v.curves, other.curves)
}

func (v *view) isMap() bool { return len(v.axes) == 2 && v.curves == nil }

// mostPoints is how many points the view can put to use.
func (v *view) mostPoints() int {
	switch {
	case v.scattered:
		return min(v.set.Len(), mostScattered)
	case v.isMap():
		return finestMap * finestMap
	}
	return finestCurve * max(len(v.curves), 1)
}

// lay chooses about n points.
func (v *view) lay(p *problems.Problem, n int) {
	if v.scattered {
		// A regular stride could fall in step with the order of a table's rows.
		held := v.set.Len()
		v.thinnedFrom = max(v.thinnedFrom, held)
		v.set = v.set.Pick(newRandom().Perm(held)[:min(max(n, fewestScattered), held)])
		return
	}
	width, height := max(n/max(len(v.curves), 1), coarsest), 0
	if v.isMap() {
		width, height = v.sides(p, n)
	}
	across := v.ticksAlong(v.axes[0], width)
	v.ticks = [][]float64{across}
	up := []float64{0}
	if len(v.axes) == 2 {
		if up = v.curves; up == nil {
			up = v.ticksAlong(v.axes[1], height)
		}
		v.ticks = append(v.ticks, up)
	}
	plane := points.Product([][]float64{up, across})
	v.set = v.placed(plane)
	v.set.Columns = make([][]float64, p.ObservedColumn(0))
	v.set.Columns[p.PieceColumn()] = slices.Repeat([]float64{float64(v.piece)}, plane.Len())
	if v.lattice != nil {
		v.set.Columns = append(v.set.Columns, v.lattice.observed(v.set)...)
	}
}

// placed takes points by their second axis and then their first, and gives them all their coordinates.
func (v *view) placed(plane points.Set) (set points.Set) {
	for c, value := range v.at {
		if k := slices.Index(v.axes, c); k >= 0 {
			set.Coordinates = append(set.Coordinates, plane.Coordinates[1-k])
		} else {
			set.Coordinates = append(set.Coordinates, slices.Repeat([]float64{value}, plane.Len()))
		}
	}
	return set
}

// isToScale tells a map whose axes share a unit. Other pairs, such as a price and a maturity, need not.
func (v *view) isToScale(p *problems.Problem) bool {
	return !slices.ContainsFunc(v.axes, func(c int) bool {
		return p.Coordinates[c].Vector == "" && !slices.Contains([]string{"x", "y", "z"}, p.Coordinates[c].Name)
	})
}

// sides shares about n points between the axes of a map, by their lengths if it is to scale.
func (v *view) sides(p *problems.Problem, n int) (across, up int) {
	const longest = 8 // times the other side
	aspect := 1.0
	if v.isToScale(p) {
		aspect = min(max((v.high[v.axes[0]]-v.low[v.axes[0]])/(v.high[v.axes[1]]-v.low[v.axes[1]]), 1.0/longest), longest)
	}
	return max(int(math.Sqrt(float64(n)*aspect)), coarsest), max(int(math.Sqrt(float64(n)/aspect)), coarsest)
}

func (v *view) ticksAlong(c, n int) []float64 {
	if v.logFrom > 0 {
		return floats.LogSpan(make([]float64, n), v.logFrom, v.high[c])
	}
	if v.lattice != nil && (v.lattice.isEven(c) || !v.isMap()) {
		levels := v.lattice.levels[c]
		return pick(levels, spread(len(levels), n))
	}
	ticks := points.Spaced(0, 1, n)
	for i, fraction := range ticks {
		ticks[i] = v.along(c, fraction)
	}
	return ticks
}

// where says at which values the view holds those of the coordinates that are not its axes.
func (v *view) where(p *problems.Problem, coordinates []int) string {
	if v.scattered {
		return ""
	}
	fixed := slices.DeleteFunc(slices.Clone(coordinates), func(c int) bool { return slices.Contains(v.axes, c) })
	var parts []string
	for _, c := range fixed {
		if len(fixed) <= mostNamedLevels || c == p.Time() {
			parts = append(parts, level(p, c, v.at[c]))
		}
	}
	if len(fixed) > mostNamedLevels {
		parts = append(parts, "mid-range in the other coordinates")
	}
	if parts == nil {
		return ""
	}
	return " at " + strings.Join(parts, ", ")
}

func level(p *problems.Problem, c int, value float64) string {
	return fmt.Sprintf("%s = %s", p.Coordinates[c].Name, number(value, 4))
}

// newRandom always gives the same numbers, so that a report depends on nothing but its run.
func newRandom() *rand.Rand { return rand.New(rand.NewPCG(0, 0)) }

// spread picks at most n of the numbers below total, evenly and with both ends.
func spread(total, n int) []int {
	picked := make([]int, min(total, n))
	for i := range picked {
		picked[i] = int(math.Round(float64(i) * float64(total-1) / float64(max(len(picked)-1, 1))))
	}
	return picked
}

func pick[T any](items []T, numbers []int) []T {
	picked := make([]T, len(numbers))
	for i, n := range numbers {
		picked[i] = items[n]
	}
	return picked
}
