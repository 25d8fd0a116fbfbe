package graphs

import (
	"slices"

	gomlx "github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/graph"
)

// On a CPU, XLA takes a matrix product in one of three ways, by its form:
//
//   - The plain form x·y is compiled for its very sizes and runs on the calling thread (see backends/tuning.go).
//   - Any other goes to a library, which copies both matrices and shares them among threads. That compiles at once.
//   - One with a vector is fused with the formula of its matrix, which is then no longer vectorised.
//
// A builder's aim chooses between the first two.
type aim int

const (
	anyForm      aim = iota // for an accelerator, whose compiler treats all alike
	quickCompile            // products go to the library
	quickRun                // products are compiled
)

const (
	narrowestVector = 4  // floats
	manyRows        = 64 // past which the narrowest vector is slower than its columns one by one
)

// contract multiplies two arrays, summing over an axis of each.
func contract(x node, xAxis int, y node, yAxis int) node {
	return graph.DotGeneral(x, []int{xAxis}, nil, y, []int{yAxis}, nil)
}

// apply multiplies a stream by a matrix, summing over the given axis of the matrix.
func (b builder) apply(matrix node, axis int, stream node) node {
	rows, columns := matrix.Shape().Dim(1-axis), flatten(stream)
	var z node
	switch {
	case matrix.Shape().Dim(axis) == 1:
		z = graph.Mul(graph.Reshape(matrix, rows, 1), columns)
	case b.aim == quickRun && stream.Shape().Dim(-1) > 1:
		if axis == 0 {
			matrix = b.turn(matrix)
		}
		z = slice(contract(b.padded(matrix, max(rows, 2)), 1, columns, 0), 0, 0, rows)
	case b.aim == quickCompile && axis == 1 && rows > 1:
		z = contract(b.turn(matrix), 0, columns, 0)
	default:
		z = contract(matrix, axis, columns, 0)
	}
	return graph.Reshape(z, append([]int{rows}, stream.Shape().Dimensions[1:]...)...)
}

// turn is a transposed matrix that XLA cannot fold back into a product: one made outside the loop, or else by a product.
func (b builder) turn(matrix node) node {
	if turned := b.turned[matrix]; turned != nil {
		return turned
	}
	return contract(matrix, 0, graph.ConvertDType(b.onDiagonal(matrix.Shape().Dim(0)), b.dtype), 0)
}

// padded fills the first axes of x up to the given dimensions with zeros.
func (b builder) padded(x node, dimensions ...int) node {
	if slices.Equal(x.Shape().Dimensions[:len(dimensions)], dimensions) {
		return x
	}
	axes := make([]gomlx.PadAxis, x.Rank())
	for axis, size := range dimensions {
		axes[axis].End = size - x.Shape().Dim(axis)
	}
	return graph.Pad(x, b.number(0), axes...)
}

// outer is x·yᵀ.
func (b builder) outer(x, y node) node {
	rows, columns, width := x.Shape().Dim(0), y.Shape().Dim(0), x.Shape().Dim(1)
	switch {
	case b.aim != quickRun || width == 1:
		return contract(x, 1, y, 1)
	case rows < narrowestVector && rows < columns:
		return transposed(b.outer(y, x))
	}
	var parts []node
	whole := columns - columns%narrowestVector
	if rows > manyRows && whole > narrowestVector {
		whole -= whole % (2 * narrowestVector)
	}
	if whole > 0 {
		parts = append(parts, contract(x, 1, transposed(slice(y, 0, 0, whole)), 0))
	}
	// The columns that fill no vector go one by one. A batch of such products is not fused as a single one is.
	halves := graph.Reshape(b.padded(x, rows+rows%2), 2, -1, width)
	for i := whole; i < columns; i++ {
		both := graph.DotGeneral(halves, []int{2}, []int{0}, graph.BroadcastToDims(row(y, i), 2, width), []int{1}, []int{0})
		parts = append(parts, slice(graph.Reshape(both, -1, 1), 0, 0, rows))
	}
	return graph.Concatenate(parts, 1)
}

// transposed leaves nil, which stands for zero, as it is.
func transposed(x node) node {
	if x == nil {
		return nil
	}
	return graph.Transpose(x, 0, 1)
}

// flatten lays a stream's lanes side by side.
func flatten(stream node) node { return graph.Reshape(stream, stream.Shape().Dim(0), -1) }

// sumPoints sums over the last axis, and keeps it. It is a product because GoMLX shares the function of a reduction
// over the whole graph, which XLA refuses between two loops.
func (b builder) sumPoints(x node) node {
	dimensions := x.Shape().Clone().Dimensions
	width := dimensions[x.Rank()-1]
	dimensions[x.Rank()-1] = 1
	x, copies := graph.Reshape(x, -1, width), 1
	if b.aim == quickCompile && x.Shape().Dim(0) > 1 {
		copies = narrowestVector // or each such product would get a kernel of its own
	}
	return graph.Reshape(slice(b.outer(x, b.filled(1, copies, width)), 1, 0, 1), dimensions...)
}

// materialise stacks rows, and makes XLA compute them once and store them. Otherwise it folds a row's formula into the loop
// over every neuron that uses it, and no longer vectorises that loop. XLA drops barriers before it fuses, but does not
// look through a matrix product.
func (b builder) materialise(rows []node, width int) node {
	both := graph.Reshape(b.stack(slices.Concat(rows, make([]node, len(rows))), width), 2, -1)
	return graph.Reshape(b.apply(graph.ConstAsDType(b.g, b.dtype, [][]float64{{1, 0}}), 1, both), len(rows), width)
}
