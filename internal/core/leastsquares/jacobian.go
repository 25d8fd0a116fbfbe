package leastsquares

import (
	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// BlockRows is the most rows in a block of a Jacobian.
const BlockRows = 256

// Jacobian is a dense matrix in blocks of rows, which the cores share.
type Jacobian struct {
	Columns int
	Blocks  []Block
}

// Block holds some rows of a Jacobian, transposed: BlockRows numbers for each column, of which those past Rows are 0.
type Block struct {
	Rows int
	Data []float64
}

// firstRows gives the position of each block's first row, and then the number of rows.
func (j *Jacobian) firstRows() []int {
	first := make([]int, len(j.Blocks)+1)
	for k, b := range j.Blocks {
		first[k+1] = first[k] + b.Rows
	}
	return first
}

// Height counts the rows that products work through: those of zeros between the blocks too.
func (j *Jacobian) Height() int {
	if len(j.Blocks) == 0 {
		return 0
	}
	return (len(j.Blocks)-1)*BlockRows + j.Blocks[len(j.Blocks)-1].Rows
}

// Times is J·v.
func (j *Jacobian) Times(v []float64) []float64 {
	first := j.firstRows()
	product := make([]float64, first[len(j.Blocks)])
	linear.Share(len(j.Blocks), true, func(k int) {
		own := product[first[k]:first[k+1]]
		for c, factor := range v {
			floats.AddScaled(own, factor, j.Blocks[k].Data[c*BlockRows:][:len(own)])
		}
	})
	return product
}

// TransposedTimes is Jᵀ·r. The blocks' parts are added in order, so the number of cores does not change it.
func (j *Jacobian) TransposedTimes(r []float64) []float64 {
	first, parts := j.firstRows(), numbers.Zeros(len(j.Blocks), j.Columns)
	linear.Share(len(j.Blocks), true, func(k int) {
		own := make([]float64, min(BlockRows, j.Height()-k*BlockRows))
		copy(own, r[first[k]:first[k+1]])
		for c := range parts[k] {
			parts[k][c] = floats.Dot(own, j.Blocks[k].Data[c*BlockRows:][:len(own)])
		}
	})
	product := make([]float64, j.Columns)
	for _, part := range parts {
		floats.Add(product, part)
	}
	return product
}

// addGram adds sign·JᵀJ to a matrix.
func (j *Jacobian) addGram(gram linear.Matrix, sign float64) {
	for _, b := range j.Blocks {
		filled := linear.Dense(j.Columns, BlockRows, b.Data)
		filled.Columns = b.Rows
		linear.AddGram(gram, sign, filled)
	}
}
