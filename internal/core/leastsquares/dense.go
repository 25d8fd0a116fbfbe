package leastsquares

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// Dense is the Linearisation that forms JᵀJ and factors it by Cholesky's method. Its cost grows with the cube of the
// number of columns. The zero value is ready for Reset.
type Dense struct {
	Jacobian
	residuals    []float64
	gram, factor linear.Matrix
}

// Reset makes it the linearisation with these residuals and their Jacobian, in the memory that it has if that fits.
func (d *Dense) Reset(j Jacobian, residuals []float64) {
	d.Jacobian, d.residuals = j, residuals
	if size := j.Columns; d.gram.Rows != size {
		d.gram, d.factor = linear.Dense(size, size, make([]float64, size*size)), linear.Dense(size, size, make([]float64, size*size))
	}
	clear(d.gram.Data)
	j.addGram(d.gram, 1)
}

// Append adds rows at the end.
func (d *Dense) Append(j Jacobian, residuals []float64) {
	d.Blocks, d.residuals = append(d.Blocks, j.Blocks...), append(d.residuals, residuals...)
	j.addGram(d.gram, 1)
}

// Without gives the linearisation that no longer tries to cancel some rows, whose Jacobian is j. Their residuals count
// as 0, though Times still tells how a step changes them.
func (d *Dense) Without(rows []int, j Jacobian) *Dense {
	size := d.Columns
	rest := &Dense{d.Jacobian, slices.Clone(d.residuals), linear.Dense(size, size, slices.Clone(d.gram.Data)),
		linear.Dense(size, size, make([]float64, size*size))}
	for _, row := range rows {
		rest.residuals[row] = 0
	}
	j.addGram(rest.gram, -1)
	return rest
}

// Residuals is r.
func (d *Dense) Residuals() []float64 { return d.residuals }

// Diagonal is that of JᵀJ.
func (d *Dense) Diagonal() []float64 {
	diagonal := make([]float64, d.Columns)
	for i := range diagonal {
		diagonal[i] = d.gram.Data[i*(d.Columns+1)]
	}
	return diagonal
}

// Damped factors JᵀJ + diag(damping), and reports whether rounding allowed that.
func (d *Dense) Damped(damping []float64) (Descent, bool) {
	copy(d.factor.Data, d.gram.Data)
	for i, value := range damping {
		d.factor.Data[i*(d.Columns+1)] += value
	}
	factored := linear.Cholesky(d.factor)
	return func(gradient []float64) []float64 {
		step := floats.ScaleTo(make([]float64, len(gradient)), -1, gradient)
		linear.Solve(d.factor, step)
		return step
	}, factored
}

// Largest is the greatest element on the diagonal of JᵀJ, which sets the scale of a damping.
func Largest(l Linearisation) float64 { return slices.Max(l.Diagonal()) }
