package linear

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Below this size gonum does the work. Above it, halving turns nearly all of it into products.
const smallBlock = 16

func (m Matrix) triangle() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: m.Rows, Stride: m.RowStep, Data: m.Data}
}

// Cholesky overwrites the upper triangle of a symmetric matrix with U such that UᵀU is the matrix. It reports
// whether the matrix is positive definite.
func Cholesky(m Matrix) bool {
	if m.Rows <= smallBlock {
		_, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: m.Rows, Stride: m.RowStep, Data: m.Data})
		return ok
	}
	first, side, second := m.halves()
	if !Cholesky(first) {
		return false
	}
	SolveTransposed(first, side)
	AddGram(second, -1, side.T())
	return Cholesky(second)
}

func (m Matrix) halves() (first, side, second Matrix) {
	half := (m.Rows/2 + tileRows - 1) / tileRows * tileRows
	rest := m.Rows - half
	return m.part(0, half, 0, half), m.part(0, half, half, rest), m.part(half, rest, half, rest)
}

// SolveTransposed overwrites b with U⁻ᵀb.
func SolveTransposed(u, b Matrix) {
	if u.Rows <= smallBlock {
		blas64.Trsm(blas.Left, blas.Trans, 1, u.triangle(), blas64.General{Rows: b.Rows, Cols: b.Columns, Stride: b.RowStep, Data: b.Data})
		return
	}
	first, side, second := u.halves()
	top, bottom := b.part(0, first.Rows, 0, b.Columns), b.part(first.Rows, second.Rows, 0, b.Columns)
	SolveTransposed(first, top)
	AddProduct(bottom, -1, side.T(), top)
	SolveTransposed(second, bottom)
}

// Solve overwrites x with (UᵀU)⁻¹x, for the U that Cholesky gave.
func Solve(u Matrix, x []float64) {
	// gonum's Trsv does not use its own vector kernels.
	fromDiagonal := func(i int) []float64 { return u.Data[i*u.RowStep:][i:len(x)] }
	for i := range x {
		row := fromDiagonal(i)
		x[i] /= row[0]
		floats.AddScaled(x[i+1:], -x[i], row[1:])
	}
	for i := range slices.Backward(x) {
		row := fromDiagonal(i)
		x[i] = (x[i] - floats.Dot(row[1:], x[i+1:])) / row[0]
	}
}
