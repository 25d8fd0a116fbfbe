package patches

import (
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// gram is a Gram matrix: the products with each other of the sensitivity to each unknown and, last, of the misfit.
type gram [][]float64

func newGram(unknowns int) gram { return numbers.Zeros(unknowns+1, unknowns+1) }

// gramOf gives the products of two lists of columns, which must be symmetric.
func gramOf(left, right [][]float64) gram {
	g := newGram(len(left) - 1)
	for i, a := range left {
		for j, b := range right[:i+1] {
			g[i][j] = floats.Dot(a, b)
			g[j][i] = g[i][j]
		}
	}
	return g
}

// square is the quadratic form of a step in the unknowns.
func (g gram) square(step []float64) (sum float64) {
	for i, change := range step {
		sum += change * floats.Dot(g[i][:len(step)], step)
	}
	return sum
}

// add adds one term's products, divided by the variance of its noise.
func (g gram) add(own gram, variance float64) {
	for i := range g {
		floats.AddScaled(g[i], 1/variance, own[i])
	}
}
