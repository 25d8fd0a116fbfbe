package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// line is the piecewise polynomials of one field along one axis. A field whose highest derivative there has the order m has m
// continuous derivatives from 0 up, and each cell adds as many coefficients as it has collocation points. So an equation that
// is collocated leaves just m coefficients for the conditions, and a field with no derivative is free at each point.
//
// A cell's functions are Hermite's for its left end, bubbles, and Hermite's for its right end.
type line struct {
	knots  []float64 // nil if the field does not depend on this coordinate
	order  int
	firsts []int // the number of each cell's first function
	size   int
	// toSeries turns a cell's coefficients into a Legendre series, and fromSeries turns them back, for a cell as long as the axis.
	toSeries, fromSeries *mat.Dense
}

var constantLine = line{firsts: []int{0}, size: 1, toSeries: mat.NewDense(1, 1, []float64{1}), fromSeries: mat.NewDense(1, 1, []float64{1})}

// newLine leaves the functions unjoined at the breaks, where the problem's own terms join them.
func newLine(knots, breaks []float64, order, nodes int, isPeriodic bool) line {
	l := line{knots: knots, order: order, fromSeries: functionals(order, nodes), toSeries: &mat.Dense{}}
	_ = l.toSeries.Inverse(l.fromSeries) // it is regular, if badly scaled
	for _, end := range knots[1:] {
		l.firsts = append(l.firsts, l.size)
		l.size += nodes
		if slices.Contains(breaks, end) {
			l.size += order
		}
	}
	if last := knots[len(knots)-1]; !slices.Contains(breaks, last) && (!isPeriodic || slices.Contains(breaks, knots[0])) {
		l.size += order
	}
	return l
}

// functionals has a row for each coefficient of a cell, which reads it off a Legendre series. That of a bubble is a mode of the
// highest derivative.
func functionals(order, nodes int) *mat.Dense {
	width := order + nodes
	rows, rule := mat.NewDense(width, width, nil), legendre.Gauss(width)
	for j := range order {
		legendre.Values(rows.RawRowView(j), -1, j)
		legendre.Values(rows.RawRowView(nodes+j), 1, j)
	}
	values, derivatives := make([]float64, width), make([]float64, width)
	for i, node := range rule.Nodes {
		legendre.Values(values, node, 0)
		legendre.Values(derivatives, node, order)
		for j := order; j < nodes; j++ {
			linear.AddScaled(rows.RawRowView(j), rule.Weights[i]*values[j], derivatives)
		}
	}
	return rows
}

// width counts the functions of a cell.
func (l line) width() int { return l.toSeries.RawMatrix().Rows }

// cellOf gives the cell that holds x. A point on a knot belongs to the cell below.
func (l line) cellOf(x float64) int { return cellAmong(l.knots, x) }

func cellAmong(knots []float64, x float64) int {
	above, _ := slices.BinarySearch(knots, x)
	return max(min(above, len(knots)-1)-1, 0)
}

func (l line) index(cell, function int) int { return (l.firsts[cell] + function) % l.size }

// length is the length of a cell.
func (l line) length(cell int) float64 {
	if l.knots == nil {
		return 1
	}
	return l.knots[cell+1] - l.knots[cell]
}

// local maps a cell onto [-1, 1].
func (l line) local(cell int, x float64) float64 {
	if l.knots == nil {
		return 0
	}
	return 2*(x-l.knots[cell])/l.length(cell) - 1
}

// factor scales a function so that neighbours of unlike lengths agree on the derivative that it stands for.
func (l line) factor(cell, function int) float64 {
	derivative := function
	if function >= l.order {
		derivative = function - (l.width() - l.order)
	}
	if derivative <= 0 {
		return 1
	}
	return math.Pow(l.length(cell)/(l.knots[len(l.knots)-1]-l.knots[0]), float64(derivative))
}

// matrices gives toSeries and fromSeries for one cell.
func (l line) matrices(cell int) (to, from [][]float64) {
	to, from = numbers.Zeros(l.width(), l.width()), numbers.Zeros(l.width(), l.width())
	for j := range l.width() {
		factor := l.factor(cell, j)
		for degree := range l.width() {
			to[degree][j], from[j][degree] = factor*l.toSeries.At(degree, j), l.fromSeries.At(j, degree)/factor
		}
	}
	return to, from
}

// values gives a derivative of each of a cell's functions at a local point.
func (l line) values(cell int, local float64, order int) []float64 {
	polynomials, values := make([]float64, l.width()), make([]float64, l.width())
	legendre.Values(polynomials, local, order)
	for degree, value := range polynomials {
		linear.AddScaled(values, value, l.toSeries.RawRowView(degree))
	}
	stretch := math.Pow(2/l.length(cell), float64(order))
	for j := range values {
		values[j] *= stretch * l.factor(cell, j)
	}
	return values
}
