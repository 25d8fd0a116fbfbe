// Package grids interpolates a table of values on a grid of one to three coordinates.
//
// It takes rows of numbers, which [Arrange] puts on their grid, and gives a [Table]: an expr.Function that is a polynomial
// in each cell.
package grids

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Table is a sum of coefficients, each times a polynomial of each argument.
type Table struct {
	name         string
	Axes         []Axis
	Coefficients []float64 // with the last axis changing fastest
}

// Axis has a piece below each cut, and one above the last. A value on a cut belongs below it.
type Axis struct {
	Cuts   []float64
	Pieces []Piece
	Width  int // the coefficients that a piece uses, which is one more than its degree
	Stride int // from one coefficient to the next
}

// Piece has, for each coefficient from the First, a polynomial in the distance from Start, with the lowest power first.
type Piece struct {
	Start       float64
	First       int
	Polynomials [4][4]float64
}

// Name is the table's name in the problem.
func (t *Table) Name() string { return t.name }

// Breaks lists the values of an argument at which the table passes from one cell to the next.
func (t *Table) Breaks(argument int) []float64 {
	if argument >= len(t.Axes) {
		return nil
	}
	return t.Axes[argument].Cuts
}

// Vanishes tells a derivative above the degree.
func (t *Table) Vanishes(orders expr.Orders) bool {
	for c, order := range orders {
		if order > 0 && (c >= len(t.Axes) || order >= t.Axes[c].Width) {
			return true
		}
	}
	return false
}

func (a Axis) locate(x float64) int {
	piece, _ := slices.BinarySearch(a.Cuts, x)
	return piece
}

// Derivative gives the polynomials of a derivative.
func (p Piece) Derivative(order int) [4][4]float64 {
	for range order {
		for k, powers := range p.Polynomials {
			p.Polynomials[k] = [4]float64{powers[1], 2 * powers[2], 3 * powers[3]}
		}
	}
	return p.Polynomials
}

// Evaluate gives a derivative at many points.
func (t *Table) Evaluate(out []float64, orders expr.Orders, args [3][]float64) {
	for i := range out {
		var at [3]float64
		var cell [3]int
		for c, axis := range t.Axes {
			at[c], cell[c] = args[c][i], axis.locate(args[c][i])
		}
		out[i], _ = t.inCell(cell, at, orders)
	}
}

// inCell gives a derivative of one cell's polynomial, and the size of all that was added up, to which rounding is in proportion.
func (t *Table) inCell(cell [3]int, at [3]float64, orders expr.Orders) (value, size float64) {
	factors, sizes := [3][4]float64{{1}, {1}, {1}}, [3][4]float64{{1}, {1}, {1}}
	first, widths, strides := 0, [3]int{1, 1, 1}, [3]int{}
	for c, axis := range t.Axes {
		piece := &axis.Pieces[cell[c]]
		first, widths[c], strides[c] = first+piece.First*axis.Stride, axis.Width, axis.Stride
		x := at[c] - piece.Start
		far := math.Abs(x)
		for k, a := range piece.Derivative(orders[c]) {
			factors[c][k] = a[0] + x*(a[1]+x*(a[2]+x*a[3]))
			sizes[c][k] = math.Abs(a[0]) + far*(math.Abs(a[1])+far*(math.Abs(a[2])+far*math.Abs(a[3])))
		}
	}
	for i := range widths[0] {
		for j := range widths[1] {
			for k := range widths[2] {
				coefficient := t.Coefficients[first+i*strides[0]+j*strides[1]+k*strides[2]]
				value += coefficient * factors[0][i] * factors[1][j] * factors[2][k]
				size += math.Abs(coefficient) * sizes[0][i] * sizes[1][j] * sizes[2][k]
			}
		}
	}
	return value, size
}

// Enclose bounds a derivative over a box, cell by cell. It gives no bound over very many cells.
func (t *Table) Enclose(orders expr.Orders, low, high [3]float64) (least, most float64) {
	const mostCells = 1 << 10
	first, counts := [3]int{}, [3]int{1, 1, 1}
	for c, axis := range t.Axes {
		first[c] = axis.locate(low[c])
		counts[c] = axis.locate(high[c]) - first[c] + 1
	}
	if counts[0]*counts[1]*counts[2] > mostCells {
		return math.Inf(-1), math.Inf(1)
	}
	least, most = math.Inf(1), math.Inf(-1)
	for n := range counts[0] * counts[1] * counts[2] {
		cell := [3]int{first[0] + n%counts[0], first[1] + n/counts[0]%counts[1], first[2] + n/counts[0]/counts[1]}
		middle, radius := t.overCell(cell, orders, low, high)
		least, most = min(least, middle-radius), max(most, middle+radius)
	}
	return least, most
}

// overCell bounds one cell's polynomial, where the cell meets a box, by its Taylor series about the middle.
func (t *Table) overCell(cell [3]int, orders expr.Orders, low, high [3]float64) (value, radius float64) {
	const rounding = 0x1p-44
	middle, reach, terms := [3]float64{}, [3]float64{}, [3]int{1, 1, 1}
	for c, axis := range t.Axes {
		if cell[c] > 0 {
			low[c] = max(low[c], axis.Cuts[cell[c]-1])
		}
		if cell[c] < len(axis.Cuts) {
			high[c] = min(high[c], axis.Cuts[cell[c]])
		}
		middle[c], terms[c] = (low[c]+high[c])/2, axis.Width-orders[c]
		reach[c] = max(high[c]-middle[c], middle[c]-low[c])
	}
	for n := range terms[0] * terms[1] * terms[2] {
		higher, factor := orders, 1.0
		for c, power := range [3]int{n % terms[0], n / terms[0] % terms[1], n / terms[0] / terms[1]} {
			higher[c] += power
			for k := range power {
				factor *= reach[c] / float64(k+1)
			}
		}
		derivative, size := t.inCell(cell, middle, higher)
		if n == 0 {
			value, derivative = derivative, 0
		}
		radius += factor * (math.Abs(derivative) + rounding*size)
	}
	if !numbers.IsFinite(value + radius) {
		return 0, math.Inf(1)
	}
	return value, radius
}
