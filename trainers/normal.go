package trainers

import (
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// normal is the matrix JᵀJ, with room for a Cholesky factor.
type normal struct{ gram, factor linear.Matrix }

// set makes it that of j.
func (n *normal) set(j *jacobian) {
	if size := j.columns; n.gram.Rows != size {
		n.gram, n.factor = linear.Dense(size, size, make([]float64, size*size)), linear.Dense(size, size, make([]float64, size*size))
	}
	clear(n.gram.Data)
	n.add(1, j)
}

func (n *normal) add(sign float64, j *jacobian) {
	for t, tile := range j.tiles {
		filled := linear.Dense(j.columns, tileRows, tile)
		filled.Columns = min(tileRows, j.rows-t*tileRows)
		linear.AddGram(n.gram, sign, filled)
	}
}

func (n *normal) diagonal(i int) float64 { return n.gram.Data[i*(n.gram.Rows+1)] }

// largest is the greatest element of the diagonal.
func (n *normal) largest() (value float64) {
	for i := range n.gram.Rows {
		value = max(value, n.diagonal(i))
	}
	return value
}

// damp factors JᵀJ with damping added to its diagonal, and reports whether rounding allowed that.
func (n *normal) damp(damping func(i int) float64) bool {
	copy(n.factor.Data, n.gram.Data)
	for i := range n.gram.Rows {
		n.factor.Data[i*(n.gram.Rows+1)] += damping(i)
	}
	return linear.Cholesky(n.factor)
}

// descent is minus the damped inverse times gradient.
func (n *normal) descent(gradient []float64) []float64 {
	step := floats.ScaleTo(make([]float64, len(gradient)), -1, gradient)
	linear.Solve(n.factor, step)
	return step
}
