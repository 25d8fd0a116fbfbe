package legendre

import (
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// Table is a basis at some points. It keeps the factors of the modes, which fit a cache where the modes themselves would not.
// It is safe to use from many goroutines.
type Table struct {
	basis  *Basis
	points [][MostAxes]float64

	lock  sync.Mutex
	along map[[2]int][]float64 // by axis and order, each degree in turn at all the points
}

// At gives the table of the basis at some points, which it keeps.
func (b *Basis) At(points [][MostAxes]float64) *Table {
	return &Table{basis: b, points: points, along: map[[2]int][]float64{}}
}

// eachLine visits the modes that differ only in their last degree: the first of them, their count, their common factor
// and their last factors. It lends the visitor room for a number at each point.
func (t *Table) eachLine(orders Orders, visit func(first, count int, common, last, room []float64)) {
	n, last := len(t.points), t.basis.Axes-1
	var factors [MostAxes][]float64
	t.lock.Lock()
	for c := range t.basis.Axes {
		factors[c] = t.factors(c, orders[c])
	}
	t.lock.Unlock()
	room, free := linear.Borrow(2, n)
	defer free()
	for _, line := range t.basis.lines[last] {
		mode, common := t.basis.Modes[line[0]], room.Row(1)
		switch last {
		case 0:
			common = slices.Repeat([]float64{1}, n)
		case 1:
			common = factors[0][mode[0]*n:]
		default:
			linear.Multiply(common, factors[0][mode[0]*n:], factors[1][mode[1]*n:])
		}
		visit(line[0], len(line), common, factors[last], room.Row(0))
	}
}

func (t *Table) factors(axis, order int) []float64 {
	key := [2]int{axis, order}
	if t.along[key] == nil {
		n, values := len(t.points), make([]float64, t.basis.Degrees[axis]+1)
		made := make([]float64, len(values)*n)
		for i, at := range t.points {
			Values(values, at[axis], order)
			for k, value := range values {
				made[k*n+i] = value
			}
		}
		t.along[key] = made
	}
	return t.along[key]
}

// Sum gives factor times a derivative of a series at the points.
func (t *Table) Sum(series []float64, orders Orders, factor float64) []float64 {
	values := make([]float64, len(t.points))
	t.eachLine(orders, func(first, count int, common, last, room []float64) {
		clear(room)
		linear.AddTransposedTimes(room, factor, last, series[first:][:count])
		linear.Accumulate(values, room, common)
	})
	return values
}

// AddProjection is the transpose of Sum: it adds to each mode's place the product of its derivative with some values.
func (t *Table) AddProjection(out, values []float64, orders Orders) {
	t.eachLine(orders, func(first, count int, common, last, room []float64) {
		linear.Multiply(room, values, common)
		linear.AddTimes(out[first:][:count], 1, last, room)
	})
}

// AddModes adds to each row of out a derivative of one mode at the points, times some weights.
func (t *Table) AddModes(out linear.Matrix, weights []float64, orders Orders) {
	t.eachLine(orders, func(first, count int, common, last, room []float64) {
		linear.Multiply(room, weights, common)
		for k := range count {
			linear.Accumulate(out.Row(first+k), room, last[k*len(room):])
		}
	})
}
