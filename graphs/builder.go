package graphs

import (
	"fmt"
	"slices"

	gomlx "github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
)

// builder adds to a graph. Its constants are made afresh each time: GoMLX caches scalars for the whole graph, and
// one made in a loop's body cannot be used outside it.
type builder struct {
	g      *graph.Graph
	dtype  dtypes.DType
	xla    *nestingBackend
	aim    aim
	turned map[node]node // the transposes of matrices, where they are at hand
}

func (b builder) number(value float64) node { return graph.ConstAsDType(b.g, b.dtype, value) }

func (b builder) integer(value int) node { return graph.Const(b.g, int32(value)) }

func (b builder) filled(value float64, dimensions ...int) node {
	return graph.BroadcastToDims(b.number(value), dimensions...)
}

func (b builder) scale(factor float64, x node) node {
	if factor == 1 {
		return x
	}
	return graph.Mul(b.number(factor), x)
}

func (b builder) parameters(inputs []shapes.Shape) []node {
	nodes := make([]node, len(inputs))
	for i, shape := range inputs {
		nodes[i] = graph.Parameter(b.g, fmt.Sprint("p", len(b.g.Nodes())), shape)
	}
	return nodes
}

// closure defines the condition or the body of a loop.
func (b builder) closure(define func() []node) *graph.Function {
	defer b.xla.leave()
	return graph.NewClosure(b.g, func(*graph.Graph) []node { return define() })
}

// sumDevices adds up x over the devices, and gives each the sum.
func (b builder) sumDevices(x node) node {
	if b.g.NumDevices() == 1 {
		return x
	}
	return b.g.Distributed().AllReduce([]node{x}, gomlx.ReduceOpSum)[0]
}

// while repeats body on state as long as keep holds. Both may read fixed, as they are given it.
func (b builder) while(state, fixed []node, keep func(state, fixed []node) node, body func(state, fixed []node) []node) []node {
	all, n := slices.Concat(state, fixed), len(state)
	inputs := make([]shapes.Shape, len(all))
	for i, x := range all {
		inputs[i] = x.Shape()
	}
	condition := b.closure(func() []node {
		p := b.parameters(inputs)
		return []node{keep(p[:n], p[n:])}
	})
	step := b.closure(func() []node {
		p := b.parameters(inputs)
		return slices.Concat(body(slices.Clone(p[:n]), p[n:]), p[n:])
	})
	return graph.While(condition, step, all...)[:n]
}

// repeat runs body for i from one integer node up to another.
func (b builder) repeat(from, to node, state, fixed []node, body func(i node, state, fixed []node) []node) []node {
	return b.while(append([]node{from}, state...), append([]node{to}, fixed...),
		func(state, fixed []node) node { return graph.LessThan(state[0], fixed[0]) },
		func(state, fixed []node) []node {
			return append([]node{graph.Add(state[0], b.integer(1))}, body(state[0], state[1:], fixed[1:])...)
		})[1:]
}

// loop is repeat for a fixed count, with the state in groups. Where a group has nil, it keeps that.
func (b builder) loop(count int, groups [][]node, body func(i node, groups [][]node) [][]node) [][]node {
	flattened := func(groups [][]node) []node {
		return slices.DeleteFunc(slices.Concat(groups...), func(x node) bool { return x == nil })
	}
	grouped := func(flat []node) [][]node {
		filled := make([][]node, len(groups))
		for k, group := range groups {
			filled[k] = slices.Clone(group)
			for i := range group {
				if group[i] != nil {
					filled[k][i], flat = flat[0], flat[1:]
				}
			}
		}
		return filled
	}
	return grouped(b.repeat(b.integer(0), b.integer(count), flattened(groups), nil, func(i node, state, _ []node) []node {
		return flattened(body(i, grouped(state)))
	}))
}

// tile is x[i] for an integer node i.
func (b builder) tile(x, i node) node {
	inner := x.Shape().Dimensions[1:]
	return graph.Reshape(graph.DynamicSlice(x, b.corner(i, x.Rank()), append([]int{1}, inner...)), inner...)
}

// withTile is x with x[i] replaced.
func (b builder) withTile(x, i, tile node) node {
	return graph.DynamicUpdateSlice(x, graph.InsertAxes(tile, 0), b.corner(i, x.Rank()))
}

func (b builder) corner(i node, rank int) []node {
	return append([]node{i}, slices.Repeat([]node{b.integer(0)}, rank-1)...)
}

func slice(x node, axis, from, to int) node {
	return graph.SliceAxis(x, axis, graph.AxisRange(from, to))
}

// row is the i-th row of a matrix, as a matrix of one row.
func row(x node, i int) node { return slice(x, 0, i, i+1) }

// add is x + y, where nil stands for zero.
func add(x, y node) node {
	switch {
	case x == nil:
		return y
	case y == nil:
		return x
	}
	return graph.Add(align(x, y))
}

func multiply(x, y node) node { return graph.Mul(align(x, y)) }

// align gives a matrix [neurons, points] a middle axis when it meets an array [neurons, lanes, points].
func align(x, y node) (node, node) {
	switch {
	case x.Rank() == 2 && y.Rank() == 3:
		x = graph.InsertAxes(x, 1)
	case x.Rank() == 3 && y.Rank() == 2:
		y = graph.InsertAxes(y, 1)
	}
	return x, y
}

// stack piles rows into a matrix of the given width, spreading those that are the same at every point.
func (b builder) stack(rows []node, width int) node {
	spread := make([]node, len(rows))
	for i, r := range rows {
		if r == nil {
			r = b.number(0)
		}
		spread[i] = graph.BroadcastToDims(r, 1, width)
	}
	return graph.Concatenate(spread, 0)
}

func (b builder) vector(values []float64) node { return graph.ConstAsDType(b.g, b.dtype, values) }

// take gives the elements of a vector whose numbers, as floats, stand in an array of any shape.
func take(vector, numbers node) node {
	if numbers.Rank() == 0 {
		return graph.Reshape(take(vector, graph.Reshape(numbers, 1)))
	}
	return graph.Reshape(graph.Gather(vector, asIndices(numbers)), numbers.Shape().Dimensions...)
}

func asIndices(numbers node) node {
	return graph.Reshape(graph.ConvertDType(numbers, dtypes.Int32), numbers.Shape().Size(), 1)
}

// onDiagonal marks the diagonal of a square matrix.
func (b builder) onDiagonal(size int) node {
	square := shapes.Make(dtypes.Int32, size, size)
	return graph.Equal(graph.Iota(b.g, square, 0), graph.Iota(b.g, square, 1))
}

func (b builder) diagonal(matrix node) node {
	return graph.ReduceSum(graph.Where(b.onDiagonal(matrix.Shape().Dim(0)), matrix, b.number(0)), 0)
}
