package problems

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Holds tells whether a value lies in the range, allowing for the rounding of a printed number.
func (c Coordinate) Holds(value float64) bool {
	return c.Periodic || math.Abs(value-(c.Min+c.Max)/2) <= c.Width()*(0.5+1e-5)
}

// HoleFinder returns a function, for one goroutine, that names the hole in which a point lies, or gives "". It
// passes over holes that depend on other coordinates than the known ones, and points within rounding of an edge.
func (p *Problem) HoleFinder(known []int) func(point []float64) string {
	const rounding = 1e-4 // of the box's width
	var names []string
	var depths []expr.Expr
	for _, hole := range p.Holes {
		coordinates := expr.Leaves(expr.OpCoord, hole.Level)
		if slices.ContainsFunc(coordinates, func(c expr.Expr) bool { return !slices.Contains(known, c.ID()) }) {
			continue
		}
		level := hole.Level
		for _, c := range coordinates {
			slope := expr.Apply(expr.OpAbs, expr.Partial(hole.Level, c))
			// At the centre of a circle written with a root, the slope is not a number.
			level = expr.Add(level, expr.Scale(rounding*p.Coordinates[c.ID()].Width(), expr.Select(slope, slope, expr.Const(0))))
		}
		names, depths = append(names, hole.Name), append(depths, expr.Neg(level))
	}
	program := expr.Compile(depths...)
	return func(point []float64) string {
		if k := slices.IndexFunc(program.At(point), func(depth float64) bool { return depth > 0 }); k >= 0 {
			return names[k]
		}
		return ""
	}
}
