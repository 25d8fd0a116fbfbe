package linear

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Symmetric is a matrix of which only the upper triangle counts, in memory that is on loan.
type Symmetric struct {
	Matrix
	loan *[]float64
}

// NewSymmetric borrows a matrix of zeros.
func NewSymmetric(n int) Symmetric {
	stride := roundUp(n, wideRows) | wideRows // an odd number of cache lines, so that a column spreads over the whole cache
	loan := borrow(n * stride)
	for i := range n {
		clear((*loan)[i*stride+max(i-wideColumns, 0) : i*stride+n]) // products also touch a few elements below the diagonal
	}
	return Symmetric{Matrix{n, n, stride, 1, *loan}, loan}
}

// Triangle is the upper triangle of a matrix, row after row.
type Triangle struct {
	n    int
	data []float64
}

// Row starts at the diagonal.
func (t Triangle) Row(i int) []float64 { return t.data[i*t.n-i*(i-1)/2:][:t.n-i] }

// Leading is a copy that has only the first rows.
func (t Triangle) Leading(rows int, spare *Spare) Triangle {
	size := rows*t.n - rows*(rows-1)/2
	leading := Triangle{t.n, spare.take(size)}
	copy(leading.data, t.data[:size])
	return leading
}

// ErrSmallPivot says that a matrix is too near to singular for Cholesky's method.
var ErrSmallPivot = errors.New("a pivot is too small")

// Eliminate takes Cholesky's method through the first rows, and uses the matrix up. The result has those rows of the factor,
// and under them the Schur complement. No pivot may be less than a share of 1, nor of what it was.
func (s Symmetric) Eliminate(ctx context.Context, rows int, share float64, spare *Spare) (Triangle, error) {
	defer buffers.Put(s.loan)
	n, least := s.Rows, make([]float64, rows)
	for i := range least {
		least[i] = share * max(s.Row(i)[i], 1)
	}
	for first := 0; first < rows; first += blockDepth {
		if err := ctx.Err(); err != nil {
			return Triangle{}, err
		}
		end := min(first+blockDepth, rows)
		if !eliminate(s.part(first, end-first, first, n-first), least[first:]) {
			return Triangle{}, ErrSmallPivot
		}
		AddGram(s.Part(end, n-end, end, n-end), -1, s.Part(first, end-first, end, n-end).T())
	}
	t := Triangle{n, spare.take(n * (n + 1) / 2)}
	for i := range n {
		copy(t.Row(i), s.Row(i)[i:])
	}
	return t, nil
}

// eliminate factors all the rows of a wide matrix, by halves, so that nearly all the work is in products.
func eliminate(m Matrix, least []float64) bool {
	if m.Rows > wideRows {
		half := roundUp(m.Rows/2, wideRows)
		if !eliminate(m.part(0, half, 0, m.Columns), least) {
			return false
		}
		done, rest := m.part(0, half, half, m.Columns-half), m.part(half, m.Rows-half, half, m.Columns-half)
		addProduct(rest, -1, done.part(0, half, 0, rest.Rows).T(), done, true)
		return eliminate(rest, least[half:])
	}
	for i := range m.Rows {
		row := m.Row(i)[i:]
		if !(row[0] >= least[i]) {
			return false
		}
		floats.Scale(1/math.Sqrt(row[0]), row)
		for k := 1; i+k < m.Rows; k++ {
			AddScaled(m.Row(i + k)[i+k:], -row[k], row[k:])
		}
	}
	return true
}

// Forward takes a right-hand side through the rows that were eliminated, which leaves that of the Schur complement after them.
func (t Triangle) Forward(x []float64, rows int) {
	for i := range rows {
		row := t.Row(i)
		x[i] /= row[0]
		AddScaled(x[i+1:t.n], -x[i], row[1:])
	}
}

// Backward finds the first elements of x from what Forward left there, given the others.
func (t Triangle) Backward(x []float64, rows int) {
	const together = 32 // rows, whose far parts are read in rising order, as memory prefers
	for end := rows; end > 0; end -= together {
		first := max(end-together, 0)
		for i := first; i < end; i++ {
			x[i] -= Dot(t.Row(i)[end-i:], x[end:])
		}
		for i := end - 1; i >= first; i-- {
			row := t.Row(i)
			x[i] = (x[i] - Dot(row[1:end-i], x[i+1:])) / row[0]
		}
	}
}
