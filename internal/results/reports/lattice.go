package reports

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// lattice is a table whose rows lie on a grid, in any order. The grid may be uneven, and may lack some points.
type lattice struct {
	table  *problems.Data
	levels [][]float64 // the values that each coordinate takes
	rows   []int       // for each point of the grid, its row or -1
}

func levelsOf(column []float64) []float64 {
	levels := slices.Clone(column)
	slices.Sort(levels)
	return slices.Compact(levels)
}

// newLattice returns nil if the rows fill less than half of the grid that they span.
func newLattice(table *problems.Data) *lattice {
	l, size := &lattice{table: table}, 1
	for _, column := range table.Coordinates {
		levels := levelsOf(column)
		if size *= len(levels); size > 2*table.Rows() {
			return nil
		}
		l.levels = append(l.levels, levels)
	}
	l.rows = slices.Repeat([]int{-1}, size)
	for row := range table.Rows() {
		l.rows[l.cell(table.Coordinates, row)] = row
	}
	return l
}

// nearest is the number of the level of a coordinate that is closest to a value.
func (l *lattice) nearest(c int, value float64) int {
	levels := l.levels[c]
	i, _ := slices.BinarySearch(levels, value)
	if i == len(levels) || i > 0 && value-levels[i-1] < levels[i]-value {
		return i - 1
	}
	return i
}

func (l *lattice) cell(coordinates [][]float64, i int) int {
	cell := 0
	for c, levels := range l.levels {
		cell = cell*len(levels) + l.nearest(c, coordinates[c][i])
	}
	return cell
}

func (l *lattice) isEven(c int) bool {
	levels := l.levels[c]
	first, last := levels[0], levels[len(levels)-1]
	near := func(a, b float64) bool { return math.Abs(a-b) <= (last-first)/float64(4*len(levels)) }
	return slices.EqualFunc(levels, points.Spaced(first, last, len(levels)), near)
}

// observed gives the table's columns at points of the grid, with NaN where it has no row.
func (l *lattice) observed(set points.Set) [][]float64 {
	columns := make([][]float64, len(l.table.Observed))
	for i := range set.Len() {
		row := l.rows[l.cell(set.Coordinates, i)]
		for k, column := range l.table.Observed {
			value := math.NaN()
			if row >= 0 {
				value = column[row]
			}
			columns[k] = append(columns[k], value)
		}
	}
	return columns
}
