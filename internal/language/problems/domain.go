package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Both are shares of a coordinate's width.
const (
	// allowance is how far off a point that someone wrote down may be, as printed numbers are rounded.
	allowance = 1e-4
	// nudge is the length by which a point on an edge is moved, to see what lies behind it.
	nudge = 1e-9
)

// Domain is the closed box less the holes. Sampling, data, predictions, reports and proofs all take its meaning from
// here. It keeps the programs that it compiles, so it serves one goroutine.
type Domain struct {
	coordinates    []Coordinate
	holes          []Hole
	levels, depths *expr.Program
}

// Domain returns the problem's domain.
func (p *Problem) Domain() *Domain { return &Domain{coordinates: p.Coordinates, holes: p.Holes} }

// Over is the domain of a function of some coordinates only. Such a function is still defined beside a hole that
// depends on others.
func (d *Domain) Over(known []int) *Domain {
	isUnknown := func(c expr.Expr) bool { return !slices.Contains(known, c.ID()) }
	return &Domain{coordinates: d.coordinates, holes: slices.DeleteFunc(slices.Clone(d.holes), func(hole Hole) bool {
		return slices.ContainsFunc(expr.Leaves(expr.OpCoord, hole.Level), isUnknown)
	})}
}

// Levels has an expression for each hole, which is negative in it. Where one is not a number, there is no hole.
func (d *Domain) Levels() []expr.Expr {
	levels := make([]expr.Expr, len(d.holes))
	for k, hole := range d.holes {
		levels[k] = hole.Level
	}
	return levels
}

// Contains tells whether a point that someone wrote down lies in the domain, to within the allowance.
func (d *Domain) Contains(point []float64) bool {
	return d.outOfRange(point) < 0 && d.holeAt(point) == ""
}

// Touches tells whether such a point lies where a level is zero, to within the allowance.
func (d *Domain) Touches(point []float64, level expr.Expr) bool {
	values := expr.Compile(level, d.leeway(level)).At(point)
	return math.Abs(values[0]) <= values[1]
}

// outOfRange gives the first coordinate that is beyond the box and its allowance, or -1.
func (d *Domain) outOfRange(point []float64) int {
	for c, coordinate := range d.coordinates {
		near := allowance * coordinate.Width()
		if !coordinate.Periodic && !(point[c] >= coordinate.Min-near && point[c] <= coordinate.Max+near) {
			return c
		}
	}
	return -1
}

// holeAt names a hole in which a point lies deeper than the allowance, or gives "".
func (d *Domain) holeAt(point []float64) string {
	if d.depths == nil {
		depths := d.Levels()
		for k, level := range depths {
			depths[k] = expr.Neg(expr.Add(level, d.leeway(level)))
		}
		d.depths = expr.Compile(depths...)
	}
	if k := slices.IndexFunc(d.depths.At(point), func(depth float64) bool { return depth > 0 }); k >= 0 {
		return d.holes[k].Name
	}
	return ""
}

// leeway is how much a level changes within the allowance.
func (d *Domain) leeway(level expr.Expr) expr.Expr {
	sum := expr.Const(0)
	for _, c := range expr.Leaves(expr.OpCoord, level) {
		slope := expr.Apply(expr.OpAbs, expr.Partial(level, c))
		// At the centre of a circle written with a root, the slope is not a number.
		sum = expr.Add(sum, expr.Scale(allowance*d.coordinates[c.ID()].Width(), expr.Select(slope, slope, expr.Const(0))))
	}
	return sum
}

// Snap moves onto the box, in place, the computed points that are no more than a nudge outside it.
func (d *Domain) Snap(columns [][]float64) {
	for c, coordinate := range d.coordinates {
		for i, value := range columns[c] {
			if on := min(max(value, coordinate.Min), coordinate.Max); on != value && math.Abs(on-value) <= nudge*coordinate.Width() {
				columns[c][i] = on
			}
		}
	}
}

// Admits tells which computed points, given by column, may be collocation points. One on an edge counts if the domain
// lies just behind it, so each is judged at a probe: itself, unless it is in a Rim or has a normal. Normals are those
// of a hole's edge, and nil for points elsewhere. The probe is always within Reach.
func (d *Domain) Admits(columns, normals [][]float64) []bool {
	admitted, probes := slices.Repeat([]bool{true}, len(columns[0])), make([][]float64, len(columns))
	for c, coordinate := range d.coordinates {
		step, rims := nudge*coordinate.Width(), d.Rims(c)
		probes[c] = make([]float64, len(admitted))
		for i, value := range columns[c] {
			admitted[i] = admitted[i] && value >= coordinate.Min && value <= coordinate.Max
			if normals != nil {
				value -= 4 * step * normals[c][i]
			}
			admitted[i] = admitted[i] && value >= coordinate.Min-step && value <= coordinate.Max+step
			probes[c][i] = min(max(value, rims[0].Max), rims[1].Min)
		}
	}
	if d.levels == nil {
		d.levels = expr.Compile(d.Levels()...)
	}
	const batch = 256 // a program holds every part's value at every point
	for from := 0; from < len(admitted); from += batch {
		to := min(from+batch, len(admitted))
		for _, levels := range d.levels.Run(to-from, func(c expr.Expr) []float64 { return probes[c.ID()][from:to] }) {
			for i, level := range levels {
				admitted[from+i] = admitted[from+i] && !(level < 0)
			}
		}
	}
	return admitted
}

// Rim is the thin layer of the box along one face.
type Rim struct{ Min, Max float64 }

// Rims gives the rims at the lower and the upper end of a coordinate.
func (d *Domain) Rims(c int) [2]Rim {
	coordinate := d.coordinates[c]
	depth := nudge * coordinate.Width() / 4
	return [2]Rim{{coordinate.Min, coordinate.Min + depth}, {coordinate.Max - depth, coordinate.Max}}
}

// Reach bounds how far Snap and Admits together move a point along a coordinate.
func (d *Domain) Reach(c int) float64 { return 6 * nudge * d.coordinates[c].Width() }

// Outside is positive at a point that lies beyond the box, or in a hole, by more than the allowance. It asks only of
// some coordinates, and of the holes that depend on no others.
func (d *Domain) Outside(of expr.Index) expr.Expr {
	excesses := []expr.Expr{expr.Const(-1)}
	for _, c := range of.Coordinates() {
		if coordinate, x := d.coordinates[c], expr.Coord(c); !coordinate.Periodic {
			near := allowance * coordinate.Width()
			excesses = append(excesses, expr.Sub(expr.Const(coordinate.Min-near), x), expr.Sub(x, expr.Const(coordinate.Max+near)))
		}
	}
	for _, level := range d.Over(of.Coordinates()).Levels() {
		excesses = append(excesses, expr.Select(expr.Neg(expr.Add(level, d.leeway(level))), expr.Const(1), expr.Const(-1)))
	}
	return expr.Fold(expr.OpMax, excesses...)
}

// lattice spreads n points evenly over the box, by column, the same at every call.
func (d *Domain) lattice(n int) [][]float64 {
	columns := numbers.Zeros(len(d.coordinates), n)
	for c, coordinate := range d.coordinates {
		stride := math.Cbrt(float64(2 + 4*c)) // none is a fraction, or a multiple of the one before
		for i := range n {
			_, share := math.Modf(0.4142 + stride*float64(i))
			columns[c][i] = coordinate.Min + share*coordinate.Width()
		}
	}
	return columns
}

// Project moves points, in place, to the zeros of a level by Newton's method. Each of the free coordinates counts in units of its
// width. It tells which points have arrived.
func (d *Domain) Project(columns [][]float64, level expr.Expr, free []int, widths []float64) []bool {
	const steps, arrived = 60, 1e-11
	values := []expr.Expr{level}
	for k, c := range free {
		values = append(values, expr.Scale(widths[k], expr.Derive(level, expr.IndexOf(c))))
	}
	program, lastStep, isCostly := expr.Compile(values...), make([]float64, len(columns[0])), expr.Uses(level, expr.OpCall)
	for range steps {
		at := program.RunAll(len(lastStep), func(leaf expr.Expr) []float64 { return columns[leaf.ID()] })
		for i := range lastStep {
			value, squares := at[0][i], 0.0
			if value == 0 { // there may be no slope along a surface that the piece lies in
				lastStep[i] = 0
				continue
			}
			for _, slope := range at[1:] {
				squares += slope[i] * slope[i]
			}
			lastStep[i] = math.Abs(value) / math.Sqrt(squares)
			for k, c := range free {
				columns[c][i] -= value * at[1+k][i] / squares * widths[k]
			}
		}
		if isCostly && 50*floats.Count(func(step float64) bool { return step > arrived/100 }, lastStep) <= len(lastStep) {
			break
		}
	}
	d.Snap(columns)
	settled := make([]bool, len(lastStep))
	for i, step := range lastStep {
		settled[i] = step < arrived
	}
	return settled
}
