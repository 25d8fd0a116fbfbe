package wake

import (
	"slices"
	"sort"
)

// field holds a value at each crossing of x and y, with y running fastest.
type field struct {
	x, y []float64
	data []float64
}

func newField(x, y []float64) field {
	return field{x: x, y: y, data: make([]float64, len(x)*len(y))}
}

func (f field) clone() field { return field{x: f.x, y: f.y, data: slices.Clone(f.data)} }

// column returns the values at x[i].
func (f field) column(i int) []float64 {
	return f.data[i*len(f.y) : (i+1)*len(f.y)]
}

// fillInterior sets all but the outermost values, which belong to the boundary conditions.
func (f field) fillInterior(value func(x, y float64) float64) {
	for i := 1; i < len(f.x)-1; i++ {
		column := f.column(i)
		for j := 1; j < len(f.y)-1; j++ {
			column[j] = value(f.x[i], f.y[j])
		}
	}
}

// at interpolates by cubics. Linear interpolation would smooth the vortices, as extra viscosity does.
func (f field) at(x, y float64) float64 {
	i, alongX := cubicWeights(f.x, x)
	j, alongY := cubicWeights(f.y, y)
	var sum float64
	for a, weight := range alongX {
		column := f.column(i + a)[j:]
		for b := range alongY {
			sum += weight * alongY[b] * column[b]
		}
	}
	return sum
}

// cubicWeights returns the first of the four nodes around x, and their Lagrange weights.
func cubicWeights(nodes []float64, x float64) (first int, weights [4]float64) {
	first = min(max(sort.SearchFloat64s(nodes, x)-2, 0), len(nodes)-4)
	near := nodes[first : first+4]
	for a := range near {
		above, below := 1.0, 1.0
		for b := range near {
			if b != a {
				above *= x - near[b]
				below *= near[a] - near[b]
			}
		}
		weights[a] = above / below
	}
	return first, weights
}

// lattice is a rectangle of points, numbered as in a field.
type lattice struct{ x, y []float64 }

func (l lattice) size() int { return len(l.x) * len(l.y) }

func (l lattice) point(k int) (x, y float64) { return l.x[k/len(l.y)], l.y[k%len(l.y)] }

// sample evaluates value at every point.
func (l lattice) sample(value func(x, y float64) float64) []float64 {
	values := make([]float64, l.size())
	for k := range values {
		values[k] = value(l.point(k))
	}
	return values
}

func (l lattice) coordinates() (x, y []float64) {
	return l.sample(func(x, _ float64) float64 { return x }), l.sample(func(_, y float64) float64 { return y })
}
