// Package points draws the points at which a problem's terms are enforced and checked.
package points

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Set is a list of points, held by column.
type Set struct {
	Coordinates [][]float64
	Columns     [][]float64 // what else comes with each point; a nil column is all zeros
}

// Len counts the points.
func (s Set) Len() int {
	if len(s.Coordinates) == 0 {
		return 0
	}
	return len(s.Coordinates[0])
}

// Leaf gives the values of a coordinate, a column, or an integral of those.
func (s Set) Leaf(leaf expr.Expr) []float64 {
	if leaf.IsNonlocal() {
		return (&Gatherer{}).gather(leaf, s)
	}
	if leaf.Op() == expr.OpCoord {
		return s.Coordinates[leaf.ID()]
	}
	if leaf.ID() < len(s.Columns) && s.Columns[leaf.ID()] != nil {
		return s.Columns[leaf.ID()]
	}
	return make([]float64, s.Len())
}

// Evaluate gives the values of expressions that hold only coordinates and columns.
func (s Set) Evaluate(values ...expr.Expr) [][]float64 {
	return expr.Compile(values...).RunAll(s.Len(), s.Leaf)
}

// Point returns the coordinates of the i-th point.
func (s Set) Point(i int) []float64 {
	point := make([]float64, len(s.Coordinates))
	for c, column := range s.Coordinates {
		point[c] = column[i]
	}
	return point
}

// Describe writes the i-th point for a message.
func (s Set) Describe(p *problems.Problem, i int) string {
	const shownAtMost = 6
	var parts []string
	for c, value := range s.Point(i) {
		parts = append(parts, fmt.Sprintf("%s = %.6g", p.Coordinates[c].Name, value))
	}
	if len(parts) > shownAtMost {
		parts = append(parts[:shownAtMost-1:shownAtMost-1], "...", parts[len(parts)-1])
	}
	return strings.Join(parts, ", ")
}

func (s Set) mapColumns(change func([]float64) []float64) Set {
	changed := Set{slices.Clone(s.Coordinates), slices.Clone(s.Columns)}
	for _, columns := range [][][]float64{changed.Coordinates, changed.Columns} {
		for k, column := range columns {
			if column != nil {
				columns[k] = change(column)
			}
		}
	}
	return changed
}

// Slice returns the points in [from, to), sharing their memory.
func (s Set) Slice(from, to int) Set {
	return s.mapColumns(func(column []float64) []float64 { return column[from:to] })
}

// Pick returns the points at the given indices.
func (s Set) Pick(indices []int) Set {
	return s.mapColumns(func(column []float64) []float64 { return numbers.Pick(column, indices) })
}

// Where returns the points that keep accepts.
func (s Set) Where(keep func(i int) bool) Set {
	var indices []int
	for i := range s.Len() {
		if keep(i) {
			indices = append(indices, i)
		}
	}
	return s.Pick(indices)
}

// Join returns the points of all the sets, in order.
func Join(sets ...Set) Set {
	var joined Set
	for _, s := range sets {
		if len(s.Coordinates) > len(joined.Coordinates) {
			joined.Coordinates = make([][]float64, len(s.Coordinates))
		}
		if len(s.Columns) > len(joined.Columns) {
			joined.Columns = make([][]float64, len(s.Columns))
		}
	}
	sets = slices.DeleteFunc(slices.Clone(sets), func(s Set) bool { return s.Len() == 0 })
	total := 0
	for _, s := range sets {
		total += s.Len()
	}
	gather := func(leaf expr.Expr) []float64 {
		column := make([]float64, 0, total)
		for _, s := range sets {
			column = append(column, s.Leaf(leaf)...)
		}
		return column
	}
	for c := range joined.Coordinates {
		joined.Coordinates[c] = gather(expr.Coord(c))
	}
	for k := range joined.Columns {
		if slices.ContainsFunc(sets, func(s Set) bool { return k < len(s.Columns) && s.Columns[k] != nil }) {
			joined.Columns[k] = gather(expr.Column(k))
		}
	}
	return joined
}

// Moved returns the points as they lie for these values of the unknowns.
func (s Set) Moved(moves []problems.Pin, unknowns []float64) Set {
	moved := Set{slices.Clone(s.Coordinates), s.Columns}
	for _, move := range moves {
		moved.Coordinates[move.Coordinate] = s.Evaluate(expr.Substitute(move.Value, nil, expr.Constants(unknowns)))[0]
	}
	return moved
}

// OfData returns the points of a loaded table, with its observations.
func OfData(p *problems.Problem, d *problems.Data) Set {
	set := Set{d.Coordinates, append(make([][]float64, p.ObservedColumn(0)), d.Observed...)}
	if d.IsPooled() && d.Rows() > 0 {
		set.Columns[p.PieceColumn()] = d.Observed[len(d.Observed)-1]
	}
	return set
}

// Apart is a square of a distance, far greater than any in the domain, if two rows of a table are of different experiments, and else 0.
func (s Set) Apart(p *problems.Problem, a, b int) float64 {
	const far = 1e6
	if k := p.PieceColumn(); p.Experiments != nil && k < len(s.Columns) && s.Columns[k] != nil && s.Columns[k][a] != s.Columns[k][b] {
		return far
	}
	return 0
}
