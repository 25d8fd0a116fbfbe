package points

import (
	"math"
	"math/rand/v2"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Rule is a way to spread points.
type Rule string

// The rules.
const (
	Grid    Rule = "grid"    // evenly spaced, ends included
	Uniform Rule = "uniform" // independent
	Latin   Rule = "latin"   // one point in each of n slabs along every coordinate
	Even    Rule = "even"    // a randomly shifted sequence of low discrepancy
	Edged   Rule = "edged"   // Even, but denser toward the faces of the box
)

// unitCube spreads about n points over [0, 1]^dimensions. Only a grid gives another number than n.
func unitCube(rule Rule, n, dimensions int, random *rand.Rand) [][]float64 {
	if rule == Grid {
		side := max(int(math.Round(math.Pow(float64(n), 1/float64(dimensions)))), 2)
		// In many dimensions a grid has too many points, or only the corners.
		if total := math.Pow(float64(side), float64(dimensions)); side > 2 && total <= 4*float64(n) || dimensions <= 2 {
			axes := make([][]float64, dimensions)
			for c := range axes {
				axes[c] = Spaced(0, 1, side)
			}
			return Product(axes).Coordinates
		}
		rule = Latin
	}
	if rule == Edged {
		rule = Even
	}
	const mostEvenDimensions = 6 // past it the sequence's projections are striped
	if rule == Even && dimensions > mostEvenDimensions {
		rule = Latin
	}
	columns, ratio := make([][]float64, dimensions), plastic(dimensions)
	for c := range columns {
		column := make([]float64, n)
		shift, stride, slabs := random.Float64(), math.Pow(ratio, -float64(c+1)), random.Perm(n)
		for i := range column {
			switch rule {
			case Even:
				_, column[i] = math.Modf(shift + stride*float64(i))
			case Latin:
				column[i] = (float64(slabs[i]) + random.Float64()) / float64(n)
			default:
				column[i] = random.Float64()
			}
		}
		columns[c] = column
	}
	return columns
}

// towardEnds crowds values of [0, 1] toward both ends, as Chebyshev's nodes do. Errors are largest there, and an
// even spread leaves room beside a face for a network to jump in.
func towardEnds(values []float64, dimensions int) {
	strength := 0.9 // makes them ten times as dense at the ends
	if dimensions > 2 {
		strength *= 2 / float64(dimensions) // or the middle would be empty
	}
	for i, u := range values {
		values[i] = u - strength*math.Sin(2*math.Pi*u)/(2*math.Pi)
	}
}

// plastic is the root of x^(d+1) = x + 1, whose inverse powers are the strides of Roberts's sequence.
func plastic(dimensions int) float64 {
	x := 2.0
	for range 60 {
		x = math.Pow(1+x, 1/float64(dimensions+1))
	}
	return x
}

// Spaced returns n evenly spaced values that include both ends exactly, or the middle if n is 1.
func Spaced(from, to float64, n int) []float64 {
	if n == 1 {
		return []float64{(from + to) / 2}
	}
	values := make([]float64, n)
	for i := range values {
		values[i] = axis{from: from, to: to, count: n}.at(i)
	}
	return values
}

// Product returns every combination of the axes' values, the last axis changing fastest.
func Product(axes [][]float64) Set { return Set{Coordinates: problems.Lattice(axes...)} }
