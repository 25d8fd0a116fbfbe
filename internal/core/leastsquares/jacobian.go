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
	// Build stands in for the Data of a block that is not kept, and writes that whenever it is needed. So a Jacobian may be
	// far larger than the memory.
	Build func(data []float64)
}

// borrow gives a block's data, which is good until it is freed.
func (j *Jacobian) borrow(b Block) (data []float64, free func()) {
	if b.Build == nil {
		return b.Data, func() {}
	}
	room, free := linear.Borrow(j.Columns, BlockRows)
	b.Build(room.Data[:j.Columns*BlockRows])
	return room.Data, free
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
func (j *Jacobian) Times(v []float64) []float64 { return j.TimesEach(v)[0] }

// TimesEach is Times for several vectors, in one pass through the blocks.
func (j *Jacobian) TimesEach(vectors ...[]float64) [][]float64 {
	first := j.firstRows()
	products := numbers.Zeros(len(vectors), first[len(j.Blocks)])
	linear.Share(len(j.Blocks), true, func(k int) {
		data, free := j.borrow(j.Blocks[k])
		defer free()
		for i, v := range vectors {
			own := products[i][first[k]:first[k+1]]
			for c, factor := range v {
				floats.AddScaled(own, factor, data[c*BlockRows:][:len(own)])
			}
		}
	})
	return products
}

// TransposedTimes is Jᵀ·r.
func (j *Jacobian) TransposedTimes(r []float64) []float64 { return j.TransposedTimesEach(r)[0] }

// TransposedTimesEach is TransposedTimes for several vectors, in one pass through the blocks. Their parts are added in order, so the
// number of cores does not change it.
func (j *Jacobian) TransposedTimesEach(vectors ...[]float64) [][]float64 {
	const atOnce = 64 // blocks
	first, products := j.firstRows(), numbers.Zeros(len(vectors), j.Columns)
	for from := 0; from < len(j.Blocks); from += atOnce {
		parts := make([][][]float64, min(atOnce, len(j.Blocks)-from))
		linear.Share(len(parts), true, func(n int) {
			k := from + n
			data, free := j.borrow(j.Blocks[k])
			defer free()
			own := make([]float64, min(BlockRows, j.Height()-k*BlockRows))
			parts[n] = numbers.Zeros(len(vectors), j.Columns)
			for i, r := range vectors {
				copy(own, r[first[k]:first[k+1]])
				for c := range j.Columns {
					parts[n][i][c] = floats.Dot(own, data[c*BlockRows:][:len(own)])
				}
			}
		})
		for _, part := range parts {
			for i, product := range products {
				floats.Add(product, part[i])
			}
		}
	}
	return products
}

// addGram adds sign·JᵀJ to a matrix.
func (j *Jacobian) addGram(gram linear.Matrix, sign float64) {
	data, frees := make([][]float64, len(j.Blocks)), make([]func(), len(j.Blocks))
	const atOnce = 8 // blocks, which the cores build side by side
	for from := 0; from < len(j.Blocks); from += atOnce {
		count := min(atOnce, len(j.Blocks)-from)
		linear.Share(count, j.Blocks[from].Build != nil, func(n int) { data[from+n], frees[from+n] = j.borrow(j.Blocks[from+n]) })
		for k := from; k < from+count; k++ {
			filled := linear.Dense(j.Columns, BlockRows, data[k])
			filled.Columns = j.Blocks[k].Rows
			linear.AddGram(gram, sign, filled)
			frees[k]()
			data[k], frees[k] = nil, nil
		}
	}
}
