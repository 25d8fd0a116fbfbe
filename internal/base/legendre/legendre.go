// Package legendre has the Legendre polynomials on [-1, 1], scaled so that each has a mean square of 1.
//
// It takes points and degrees, and gives the polynomials' derivatives, Gauss's quadrature, and a [Basis] of their
// products in up to three coordinates.
package legendre

import "math"

// norms scale each polynomial, and inverses spare a division. Gauss's rules go a little past MostDegree.
var norms, inverses = func() (norms, inverses [2 * MostDegree]float64) {
	for k := range norms {
		norms[k], inverses[k] = math.Sqrt(float64(2*k+1)), 1/float64(k+1)
	}
	return norms, inverses
}()

// Values sets out[k] to a derivative of the polynomial of degree k at x.
func Values(out []float64, x float64, order int) {
	before, current := 0.0, 1.0
	for k := 1; k <= order; k++ {
		current *= float64(2*k - 1)
	}
	for k := range out {
		if k < order {
			out[k] = 0
			continue
		}
		out[k] = current * norms[k]
		before, current = current, (float64(2*k+1)*x*current-float64(k+order)*before)*inverses[k-order]
	}
}

// Rule is a quadrature for the mean over [-1, 1]. Its nodes rise.
type Rule struct{ Nodes, Weights []float64 }

// Gauss is the rule of n nodes that is exact below degree 2n.
func Gauss(n int) Rule {
	const newtonSteps = 6
	rule, values, slopes := Rule{make([]float64, n), make([]float64, n)}, make([]float64, n+1), make([]float64, n+1)
	for i := range n {
		x := -math.Cos(math.Pi * (float64(i) + 0.75) / (float64(n) + 0.5))
		for range newtonSteps {
			Values(values, x, 0)
			Values(slopes, x, 1)
			x -= values[n] / slopes[n]
		}
		rule.Nodes[i], rule.Weights[i] = x, float64(2*n+1)/((1-x*x)*slopes[n]*slopes[n])
	}
	return rule
}
