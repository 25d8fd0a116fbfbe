package variational

import (
	"encoding/binary"
	"iter"
	"math"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// cell has an index for each axis.
type cell = [legendre.MostAxes]int

// space is the products of a field's lines. In a list of a cell's functions or modes, the last axis changes fastest.
type space struct {
	lines  [legendre.MostAxes]line
	first  int // the number of its first variable
	tables map[string][]float64
}

func (s *space) size() int { return s.lines[0].size * s.lines[1].size * s.lines[2].size }

func (s *space) widths() cell {
	return cell{s.lines[0].width(), s.lines[1].width(), s.lines[2].width()}
}

// isPointwise tells a field that has no derivative in the problem, such as a control.
func (s *space) isPointwise() bool { return s.lines[0].order+s.lines[1].order+s.lines[2].order == 0 }

// below yields every index under some limits, with its number. The last axis changes fastest.
func below(limits cell) iter.Seq2[int, cell] {
	return func(yield func(int, cell) bool) {
		for k := range limits[0] * limits[1] * limits[2] {
			if !yield(k, cell{k / limits[2] / limits[1], k / limits[2] % limits[1], k % limits[2]}) {
				return
			}
		}
	}
}

func (s *space) cells() iter.Seq2[int, cell] {
	return below(cell{len(s.lines[0].firsts), len(s.lines[1].firsts), len(s.lines[2].firsts)})
}

// own gives the field's cell that holds a cell of the grid. They differ along an axis that the field does not depend on.
func (s *space) own(at cell) cell {
	for c, l := range s.lines {
		at[c] = min(at[c], len(l.firsts)-1)
	}
	return at
}

// variables lists the coefficients of a cell's functions.
func (s *space) variables(at cell) (list []int) {
	for _, function := range below(s.widths()) {
		index := 0
		for c, l := range s.lines {
			index = index*l.size + l.index(at[c], function[c])
		}
		list = append(list, s.first+index)
	}
	return list
}

// table has a row for each of some points of a cell, with a derivative of each function. Cells that are alike share one.
func (s *space) table(at cell, columns [][]float64, orders legendre.Orders) []float64 {
	const resolution = 1 << 38
	var key []byte
	for c, column := range columns {
		l := s.lines[c]
		key = binary.LittleEndian.AppendUint64(append(key, byte(orders[c])), (math.Float64bits(l.length(at[c]))+1<<11)>>12)
		for _, x := range column {
			key = binary.LittleEndian.AppendUint64(key, uint64(int64(math.Round(l.local(at[c], x)*resolution))))
		}
	}
	table, isKnown := s.tables[string(key)]
	if isKnown {
		return table
	}
	for i := range columns[0] {
		along := [legendre.MostAxes][]float64{{1}, {1}, {1}}
		for c, column := range columns {
			along[c] = s.lines[c].values(at[c], s.lines[c].local(at[c], column[i]), orders[c])
		}
		for _, first := range along[0] {
			for _, second := range along[1] {
				for _, third := range along[2] {
					table = append(table, first*second*third)
				}
			}
		}
	}
	s.tables[string(key)] = table
	return table
}

// transformed multiplies a cell's array by a square matrix along one axis.
func (s *space) transformed(array []float64, axis int, matrix [][]float64) []float64 {
	stride, result := 1, make([]float64, len(array))
	for _, l := range s.lines[axis+1:] {
		stride *= l.width()
	}
	for block := 0; block < len(array); block += stride * len(matrix) {
		for i, row := range matrix {
			for j, value := range row {
				linear.AddScaled(result[block+i*stride:][:stride], value, array[block+j*stride:][:stride])
			}
		}
	}
	return result
}

// series gives the Legendre series of the field on a cell.
func (s *space) series(x []float64, at cell) (series []float64) {
	for _, v := range s.variables(at) {
		series = append(series, x[v])
	}
	for c, l := range s.lines {
		to, _ := l.matrices(at[c])
		series = s.transformed(series, c, to)
	}
	return series
}

// interpolate sets the field's coefficients from its values at the Gauss points of every cell, as many as it has functions.
// Where cells disagree on a coefficient, the larger counts for more, as it knows a derivative better.
func (s *space) interpolate(x, values []float64) {
	var projections [legendre.MostAxes][][]float64
	for c, l := range s.lines {
		rule, modes := legendre.Gauss(l.width()), make([]float64, l.width())
		projections[c] = make([][]float64, l.width())
		for i, node := range rule.Nodes {
			legendre.Values(modes, node, 0)
			for degree, value := range modes {
				projections[c][degree] = append(projections[c][degree], rule.Weights[i]*value)
			}
		}
	}
	sums, weights := make([]float64, s.size()), make([]float64, s.size())
	for k, at := range s.cells() {
		variables, weight := s.variables(at), 1.0
		array := values[k*len(variables):][:len(variables)]
		for c, l := range s.lines {
			_, from := l.matrices(at[c])
			array, weight = s.transformed(s.transformed(array, c, projections[c]), c, from), weight*l.length(at[c])
		}
		for j, v := range variables {
			sums[v-s.first] += weight * array[j]
			weights[v-s.first] += weight
		}
	}
	for i, sum := range sums {
		x[s.first+i] = sum / weights[i]
	}
}
