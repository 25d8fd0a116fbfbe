package audits

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// polynomial is a product of Chebyshev polynomials, or of sines and cosines along a periodic coordinate.
type polynomial struct {
	degrees []int // along each coordinate
	total   int
}

// polynomialsOf lists those of some coordinates, up to a total degree.
func polynomialsOf(coordinates []int, dimensions, degree int) []polynomial {
	all := []polynomial{{degrees: make([]int, dimensions)}}
	for _, c := range coordinates {
		for _, lower := range all {
			for own := 1; lower.total+own <= degree; own++ {
				higher := polynomial{slices.Clone(lower.degrees), lower.total + own}
				higher.degrees[c] = own
				all = append(all, higher)
			}
		}
	}
	return all
}

func countPolynomials(coordinates, degree int) float64 {
	count := 1.0
	for k := 1; k <= coordinates; k++ {
		count *= float64(degree+k) / float64(k)
	}
	return count
}

// factors holds the polynomials of one coordinate at some points, by coordinate, order of derivative and degree.
type factors [][][][]float64

func newFactors(p *problems.Problem, set points.Set, order, degree int) factors {
	all := make(factors, len(p.Coordinates))
	for c, coordinate := range p.Coordinates {
		for range order + 1 {
			all[c] = append(all[c], numbers.Zeros(degree+1, set.Len()))
		}
		rate := 2 / coordinate.Width()
		for i, value := range set.Coordinates[c] {
			if x := (value-coordinate.Min)*rate - 1; coordinate.Periodic {
				fillFourier(all[c], i, x, rate)
			} else {
				fillChebyshev(all[c], i, x, rate)
			}
		}
	}
	return all
}

// fillChebyshev differentiates the recurrence T(n+1) = 2x·T(n) - T(n-1).
func fillChebyshev(table [][][]float64, i int, x, rate float64) {
	table[0][0][i] = 1
	for order, own := range table {
		for n := 1; n < len(own); n++ {
			value := x * own[n-1][i]
			if order > 0 {
				value += float64(order) * rate * table[order-1][n-1][i]
			}
			if n > 1 {
				value = 2*value - own[n-2][i]
			}
			own[n][i] = value
		}
	}
}

func fillFourier(table [][][]float64, i int, x, rate float64) {
	for n := range table[0] {
		frequency := math.Pi * float64((n+1)/2)
		sine, cosine := math.Sincos(frequency*x + float64(n%2)*math.Pi/2)
		for _, own := range table {
			own[n][i] = cosine
			sine, cosine = frequency*rate*cosine, -frequency*rate*sine
		}
	}
}

// writtenFactors are the polynomials of one coordinate as expressions, by degree.
func writtenFactors(coordinate problems.Coordinate, c, degree int) []expr.Expr {
	x := expr.Affine(-1, 2/coordinate.Width(), expr.Sub(expr.Coord(c), expr.Const(coordinate.Min)))
	all := []expr.Expr{expr.Const(1), x}
	for n := 2; n <= degree; n++ {
		all = append(all, expr.Sub(expr.Mul(expr.Scale(2, x), all[n-1]), all[n-2]))
	}
	if !coordinate.Periodic {
		return all
	}
	for n := 1; n <= degree; n++ {
		all[n] = expr.Apply(expr.OpCos, expr.Affine(float64(n%2)*math.Pi/2, math.Pi*float64((n+1)/2), x))
	}
	return all
}

// accumulate adds weights times a derivative of a polynomial to out. It overwrites scratch.
func (f factors) accumulate(out, weights, scratch []float64, of polynomial, orders []int) {
	product := weights
	for c, degree := range of.degrees {
		if degree > 0 || orders[c] > 0 {
			linear.Multiply(scratch, product, f[c][orders[c]][degree])
			product = scratch
		}
	}
	linear.Add(out, out, product)
}

// ordersOf counts how often a leaf is differentiated by each coordinate.
func ordersOf(leaf expr.Expr, dimensions int) []int {
	orders := make([]int, dimensions)
	for _, c := range leaf.Index().Coordinates() {
		orders[c]++
	}
	return orders
}
