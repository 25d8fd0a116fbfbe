package grids

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Method is a way to join the nodes. Beyond them, Nearest keeps the last value, and the others go on straight.
type Method int

// The methods.
const (
	Linear Method = iota
	// Smooth is a cubic spline. Of one argument it rises wherever the nodes do, and of more it has continuous second derivatives.
	Smooth
	Nearest
)

// Interpolate gives a grid's table, and the function of its arguments. If a spline through positive values would come near 0,
// it is laid through their logarithms, as a conductivity must not turn negative.
func Interpolate(name string, g Grid, method Method) (*Table, func(args ...expr.Expr) expr.Expr) {
	t := newTable(name, g, method)
	if least := slices.Min(g.Values); method != Smooth || least <= 0 || t.leastInCells() > least/2 {
		return t, func(args ...expr.Expr) expr.Expr { return expr.Call(t, args...) }
	}
	logarithms := make([]float64, len(g.Values))
	for i, value := range g.Values {
		logarithms[i] = math.Log(value)
	}
	t = newTable(name, Grid{g.Axes, logarithms}, method)
	return t, func(args ...expr.Expr) expr.Expr { return expr.Apply(expr.OpExp, expr.Call(t, args...)) }
}

// leastInCells is the least value in the middle of a cell, or of one of its faces or edges, where a spline dips most.
func (t *Table) leastInCells() float64 {
	least := math.Inf(1)
	var visit func(c int, cell [3]int, at [3]float64)
	visit = func(c int, cell [3]int, at [3]float64) {
		if c == len(t.Axes) {
			value, _ := t.inCell(cell, at, expr.Orders{})
			least = min(least, value)
			return
		}
		cuts := t.Axes[c].Cuts
		for cell[c] = range cuts {
			at[c] = cuts[cell[c]]
			visit(c+1, cell, at)
			if cell[c] > 0 {
				at[c] = (at[c] + cuts[cell[c]-1]) / 2
				visit(c+1, cell, at)
			}
		}
	}
	visit(0, [3]int{}, [3]float64{})
	return least
}

func newTable(name string, g Grid, method Method) *Table {
	t, stride := &Table{name: name, Axes: make([]Axis, len(g.Axes)), Coefficients: g.Values}, 1
	for c, nodes := range slices.Backward(g.Axes) {
		t.Axes[c] = [...]func([]float64) Axis{Linear: linearAxis, Smooth: cubicAxis, Nearest: nearestAxis}[method](nodes)
		t.Axes[c].Stride = stride
		if method == Smooth {
			slopes := splineSlopes
			if len(g.Axes) == 1 {
				slopes = MonotoneSlopes
			}
			t.Coefficients = withSlopes(t.Coefficients, nodes, stride, slopes)
			stride *= 2
		}
		stride *= len(nodes)
	}
	return t
}

func nearestAxis(nodes []float64) Axis {
	a := Axis{Width: 1}
	for i, node := range nodes {
		a.Pieces = append(a.Pieces, Piece{node, i, [4][4]float64{{1}}})
		if i > 0 {
			a.Cuts = append(a.Cuts, (nodes[i-1]+node)/2)
		}
	}
	return a
}

func linearAxis(nodes []float64) Axis {
	a := Axis{Width: 2, Cuts: nodes[1 : len(nodes)-1]}
	for i, node := range nodes[:len(nodes)-1] {
		rate := 1 / (nodes[i+1] - node)
		a.Pieces = append(a.Pieces, Piece{node, i, [4][4]float64{{1, -rate}, {0, rate}}})
	}
	return a
}

// cubicAxis has Hermite's polynomials, for a value and then a slope at each node.
func cubicAxis(nodes []float64) Axis {
	last := len(nodes) - 1
	a := Axis{Width: 4, Cuts: nodes, Pieces: []Piece{{nodes[0], 0, [4][4]float64{{1}, {0, 1}}}}}
	for i, node := range nodes[:last] {
		r := 1 / (nodes[i+1] - node)
		a.Pieces = append(a.Pieces, Piece{node, 2 * i, [4][4]float64{
			{1, 0, -3 * r * r, 2 * r * r * r}, {0, 1, -2 * r, r * r}, {0, 0, 3 * r * r, -2 * r * r * r}, {0, 0, -r, r * r}}})
	}
	a.Pieces = append(a.Pieces, Piece{nodes[last], 2 * (last - 1), [4][4]float64{2: {1}, 3: {0, 1}}})
	return a
}

// withSlopes follows each value by its slope along the axis whose nodes lie a stride apart.
func withSlopes(values, nodes []float64, stride int, slopesOf func(x, y []float64) []float64) []float64 {
	both, line := make([]float64, 2*len(values)), make([]float64, len(nodes))
	for block := 0; block < len(values); block += stride * len(nodes) {
		for offset := range stride {
			for i := range line {
				line[i] = values[block+i*stride+offset]
			}
			for i, slope := range slopesOf(nodes, line) {
				both[2*(block+i*stride)+offset], both[2*(block+i*stride)+stride+offset] = line[i], slope
			}
		}
	}
	return both
}

func secant(x, y []float64, i int) float64 { return (y[i+1] - y[i]) / (x[i+1] - x[i]) }

// MonotoneSlopes are Fritsch and Butland's, with which cubics rise wherever the points do. Those at the ends are the secants.
func MonotoneSlopes(x, y []float64) []float64 {
	var spline interp.FritschButland
	_ = spline.Fit(x, y) // it has no error to return
	slopes, last := make([]float64, len(x)), len(x)-1
	for i := 1; i < last; i++ {
		slopes[i] = spline.PredictDerivative(x[i])
	}
	slopes[0], slopes[last] = secant(x, y, 0), secant(x, y, last-1)
	return slopes
}

// splineSlopes make the second derivative continuous. Those at the ends are of the cubics through the outer four points. The
// system is tridiagonal, and a table has thousands of them, which gonum's splines would solve as dense ones.
func splineSlopes(x, y []float64) []float64 {
	n := len(x)
	outer := min(n, 4)
	slopes, upper := make([]float64, n), make([]float64, n)
	slopes[0], slopes[n-1] = polynomialSlope(x[:outer], y[:outer], 0), polynomialSlope(x[n-outer:], y[n-outer:], outer-1)
	for i := 1; i < n-1; i++ {
		before, after := x[i]-x[i-1], x[i+1]-x[i]
		pivot := 2*(before+after) - after*upper[i-1]
		upper[i], slopes[i] = before/pivot, (3*(after*secant(x, y, i-1)+before*secant(x, y, i))-after*slopes[i-1])/pivot
	}
	for i := n - 2; i > 0; i-- {
		slopes[i] -= upper[i] * slopes[i+1]
	}
	return slopes
}

// polynomialSlope is the slope of Lagrange's polynomial at one of its own points.
func polynomialSlope(x, y []float64, at int) (slope float64) {
	for j := range x {
		if j == at {
			continue
		}
		part := (y[j] - y[at]) / (x[j] - x[at])
		for k := range x {
			if k != j && k != at {
				part *= (x[at] - x[k]) / (x[j] - x[k])
			}
		}
		slope += part
	}
	return slope
}
