package graphs

import (
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
)

// exactTerms is the number of products of whole numbers up to 256 whose sum float32 holds exactly.
const exactTerms = 256

// timesTransposed is x·yᵀ of two matrices, or of each pair in two batches.
func timesTransposed(x, y node) node {
	batch := []int{0}[:x.Rank()-2]
	return graph.DotGeneral(x, []int{x.Rank() - 1}, batch, y, []int{y.Rank() - 1}, batch)
}

// splitSquare is x·xᵀ of a float64 matrix, or of each in a batch, to about 45 bits, from products in float32 alone (Ozaki and others, 2012). A
// TPU's matrix units have no float64. The length of a row must be a multiple of exactTerms.
//
// Each row is scaled to 1, and cut into three slices of whole numbers and what is left. Products of slices are exact, and
// those of what is left are too small for their rounding to count.
func (b builder) splitSquare(x node) node {
	const unit1, unit2, unit3 = 0x1p-8, 0x1p-17, 0x1p-26
	last := x.Rank() - 1
	turned := func(x node) node { return graph.Transpose(x, last-1, last) }
	single := func(x node) node { return graph.ConvertDType(x, dtypes.Float32) }
	double := func(x node) node { return graph.ConvertDType(x, dtypes.Float64) }
	cut := func(factor float64, x node) (whole, left node) {
		x = b.scale(factor, x)
		whole = graph.Round(single(x))
		return whole, graph.Sub(x, double(whole))
	}
	sizes := graph.Max(double(graph.ReduceAndKeep(graph.Abs(single(x)), graph.ReduceMax, last)), b.number(1e-18))
	first, left1 := cut(1/unit1, graph.Div(x, sizes))
	second, left2 := cut(unit1/unit2, left1)
	third, left3 := cut(unit2/unit3, left2)
	exact := func(factor float64, x, y node) (sum node) {
		for from := 0; from < x.Shape().Dim(last); from += exactTerms {
			sum = add(sum, double(timesTransposed(slice(x, last, from, from+exactTerms), slice(y, last, from, from+exactTerms))))
		}
		return b.scale(factor, sum)
	}
	// The square is this half plus its transpose.
	half := b.scale(unit1*unit3, double(timesTransposed(first, single(left3))))
	half = graph.Add(half, b.scale(unit2*unit2, double(timesTransposed(single(graph.Add(double(second), b.scale(0.5, left2))), single(left2)))))
	for _, part := range []node{exact(unit2*unit2/2, second, second), exact(unit1*unit3, first, third), exact(unit1*unit2, first, second), exact(unit1*unit1/2, first, first)} {
		half = graph.Add(half, part)
	}
	return graph.Mul(graph.Add(half, turned(half)), graph.Mul(sizes, turned(sizes)))
}
