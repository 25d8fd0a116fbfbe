package leastsquares

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// Covariance describes A⁻¹, where A = JᵀJ + diag(damping).
type Covariance struct {
	Variances      []float64 // its diagonal
	Leverages      []float64 // the diagonal of J·A⁻¹·Jᵀ: how far the fit follows each row's own residual
	LogDeterminant float64   // of A
}

// Covariance inverts the damped normal matrix, and reports whether rounding allowed that. It costs about two steps, and spoils
// the last factor.
func (d *Dense) Covariance(damping []float64) (Covariance, bool) {
	size := d.Columns
	if _, factored := d.Damped(damping); !factored {
		return Covariance{}, false
	}
	c, inverse := Covariance{Variances: make([]float64, size)}, linear.Dense(size, size, make([]float64, size*size))
	for i := range size {
		inverse.Data[i*(size+1)] = 1
		c.LogDeterminant += 2 * math.Log(d.factor.Data[i*(size+1)])
	}
	linear.SolveTransposed(d.factor, inverse)
	addSquares(c.Variances, inverse)
	first := d.firstRows()
	c.Leverages = make([]float64, first[len(d.Blocks)])
	linear.Share(len(d.Blocks), true, func(k int) {
		whitened := linear.Dense(size, BlockRows, make([]float64, size*BlockRows))
		data, free := d.borrow(d.Blocks[k])
		defer free()
		linear.AddProduct(whitened, 1, inverse, linear.Dense(size, BlockRows, data))
		addSquares(c.Leverages[first[k]:first[k+1]], whitened)
	})
	return c, true
}

// addSquares adds to each sum the squares in that column.
func addSquares(sums []float64, m linear.Matrix) {
	for row := range m.Rows {
		own := m.Data[row*m.RowStep:][:len(sums)]
		linear.Accumulate(sums, own, own)
	}
}
