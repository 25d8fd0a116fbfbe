package problems

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Series is the products of Chebyshev polynomials over a box, up to a total degree. Their expressions take the box's
// axes for coordinates.
type Series struct {
	Ranges []Coordinate
	Modes  [][]int // the degree of each product along each axis, by rising total
}

func newSeries(ranges []Coordinate, degree int) Series {
	s := Series{ranges, [][]int{nil}}
	for range ranges {
		var longer [][]int
		for m, mode := range s.Modes {
			for own := range degree - s.Degree(m) + 1 {
				longer = append(longer, append(slices.Clone(mode), own))
			}
		}
		s.Modes = longer
	}
	slices.SortStableFunc(s.Modes, func(a, b []int) int { return sum(a) - sum(b) })
	return s
}

func sum(numbers []int) (total int) {
	for _, number := range numbers {
		total += number
	}
	return total
}

// Degree is the total degree of one mode.
func (s Series) Degree(mode int) int { return sum(s.Modes[mode]) }

// Share is the usual size of a mode's coefficient, beside that of a smooth function.
func (s Series) Share(mode int) float64 { return math.Pow(float64(max(s.Degree(mode), 1)), -2) }

// Highest is the highest total degree of any mode.
func (s Series) Highest() int { return s.Degree(len(s.Modes) - 1) }

// nearest is the point of an axis's range that is nearest to its coordinate. At an end it still moves with the coordinate.
func (s Series) nearest(axis int) expr.Expr {
	return expr.Apply(expr.OpMin, expr.Const(s.Ranges[axis].Max), expr.Apply(expr.OpMax, expr.Const(s.Ranges[axis].Min), expr.Coord(axis)))
}

// Polynomials gives each mode. If they are to go on beyond the box, each does so in a straight line along every axis.
func (s Series) Polynomials(goOn bool) []expr.Expr {
	products := slices.Repeat([]expr.Expr{expr.Const(1)}, len(s.Modes))
	for axis := range s.Ranges {
		along := s.along(axis, goOn)
		for m, mode := range s.Modes {
			products[m] = expr.Mul(products[m], along[mode[axis]])
		}
	}
	return products
}

// along builds each polynomial from two of half its degree. The usual recurrence would widen a proof's intervals at
// every degree.
func (s Series) along(axis int, goOn bool) []expr.Expr {
	r, x := s.Ranges[axis], expr.Coord(axis)
	within, over, under := x, expr.Const(0), expr.Const(0)
	if goOn {
		within = s.nearest(axis)
		over, under = expr.Apply(expr.OpMax, expr.Sub(x, expr.Const(r.Max)), over), expr.Apply(expr.OpMax, expr.Sub(expr.Const(r.Min), x), under)
	}
	doubled := []expr.Expr{expr.Const(2), expr.Scale(4/r.Width(), expr.Sub(within, expr.Const(r.Min+r.Width()/2)))}
	all, beyond := []expr.Expr{expr.Const(1)}, [2]expr.Expr{expr.Add(over, under), expr.Sub(over, under)}
	for degree := 1; degree <= s.Highest(); degree++ {
		if degree > 1 {
			doubled = append(doubled, expr.Sub(expr.Mul(doubled[degree/2], doubled[(degree+1)/2]), doubled[degree%2]))
		}
		slopeAtEnds := float64(degree*degree) * 2 / r.Width()
		all = append(all, expr.Add(expr.Scale(0.5, doubled[degree]), expr.Scale(slopeAtEnds, beyond[degree%2])))
	}
	return all
}

// Lattice has every combination of some values for each coordinate, as a column for each.
func Lattice(values ...[]float64) [][]float64 {
	count := 1
	for _, own := range values {
		count *= len(own)
	}
	columns, stride := make([][]float64, len(values)), count
	for c, own := range values {
		columns[c], stride = make([]float64, count), stride/len(own)
		for i := range columns[c] {
			columns[c][i] = own[i/stride%len(own)]
		}
	}
	return columns
}

// crowded spreads values over a range as Chebyshev's extrema are, so with both ends.
func crowded(r Coordinate, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = r.Min + r.Width()*(1-math.Cos(math.Pi*float64(i)/float64(count-1)))/2
	}
	values[count-1] = r.Max
	return values
}

// Roots is the lattice of Gauss and Chebyshev, on which the modes are orthogonal.
func (s Series) Roots() [][]float64 {
	values := make([][]float64, len(s.Ranges))
	for c, r := range s.Ranges {
		for i, value := range crowded(r, 2*s.Highest()+3) {
			if i%2 == 1 {
				values[c] = append(values[c], value)
			}
		}
	}
	return Lattice(values...)
}

// Sample evaluates an expression of the axes at the Roots.
func (s Series) Sample(e expr.Expr) []float64 { return evaluateAt(s.Roots(), e)[0] }

func evaluateAt(columns [][]float64, values ...expr.Expr) [][]float64 {
	return expr.Compile(values...).RunAll(len(columns[0]), func(leaf expr.Expr) []float64 { return columns[leaf.ID()] })
}

// Through gives the coefficients of the series that is nearest to some values at the Roots.
func (s Series) Through(values []float64) (coefficients []float64) {
	const rounding = 1e-14
	for _, mode := range evaluateAt(s.Roots(), s.Polynomials(false)...) {
		coefficient := floats.Dot(mode, values) / floats.Dot(mode, mode)
		if math.Abs(coefficient) < rounding*floats.Norm(values, math.Inf(1)) {
			coefficient = 0
		}
		coefficients = append(coefficients, coefficient)
	}
	return coefficients
}
