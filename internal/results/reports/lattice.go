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

// mostInLattice bounds the rows times the coordinates of a lattice, as every one of them must be sorted.
const mostInLattice = 1 << 22

// newLattice returns nil if the rows fill less than half of the grid that they span, or are too many.
func newLattice(table *problems.Data) *lattice {
	if table.Rows()*len(table.Coordinates) > mostInLattice {
		return nil
	}
	// The first rows of scattered data already span too large a grid, which spares sorting the others.
	if levels, _ := gridOf(table, min(table.Rows(), mostSampled)); levels == nil {
		return nil
	}
	levels, size := gridOf(table, table.Rows())
	if levels == nil {
		return nil
	}
	l := &lattice{table: table, levels: levels}
	l.rows = slices.Repeat([]int{-1}, size)
	for row := range table.Rows() {
		l.rows[l.cell(table.Coordinates, row)] = row
	}
	return l
}

// gridOf gives the grid that a table's first rows span, or nil if all its rows would fill less than half of that.
func gridOf(table *problems.Data, rows int) (levels [][]float64, size int) {
	size = 1
	for c, column := range table.Coordinates {
		levels = append(levels, levelsOf(column[:rows]))
		if size *= len(levels[c]); size > 2*table.Rows() {
			return nil, 0
		}
	}
	return levels, size
}

// box is the part of the domain that the lattice spans.
func (l *lattice) box() box {
	b := boxRound(points.Set{Coordinates: l.levels})
	b.lattice = l
	return b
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
