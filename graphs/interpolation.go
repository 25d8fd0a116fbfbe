package graphs

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/grids"
)

// lookUp interpolates a table at arguments that change as training goes. The host has worked out any others.
func (em *emitter) lookUp(f expr.Function, orders expr.Orders, args []expr.Expr) node {
	table, ok := f.(*grids.Table)
	if !ok {
		panic(fmt.Sprintf("the shape %s is needed at points that an unknown moves; use Gauss-Newton", f.Name()))
	}
	first, factors := em.number(0), make([][]node, len(table.Axes))
	for c, axis := range table.Axes {
		x := em.emit(args[c])
		piece := em.locate(axis.Cuts, x)
		of := func(part func(grids.Piece) float64) node {
			values := make([]float64, len(axis.Pieces))
			for k, each := range axis.Pieces {
				values[k] = part(each)
			}
			return take(em.vector(values), piece)
		}
		first = graph.Add(first, of(func(p grids.Piece) float64 { return float64(p.First * axis.Stride) }))
		distance := graph.Sub(x, of(func(p grids.Piece) float64 { return p.Start }))
		for k := range axis.Width {
			factor := em.number(0)
			for power := axis.Width - 1 - orders[c]; power >= 0; power-- {
				factor = graph.Add(graph.Mul(factor, distance), of(func(p grids.Piece) float64 { return p.Derivative(orders[c])[k][power] }))
			}
			factors[c] = append(factors[c], factor)
		}
	}
	coefficients := em.vector(table.Coefficients)
	var sum func(c, offset int) node
	sum = func(c, offset int) (total node) {
		if c == len(factors) {
			return take(coefficients, graph.Add(first, em.number(float64(offset))))
		}
		for k, factor := range factors[c] {
			total = add(total, graph.Mul(factor, sum(c+1, offset+k*table.Axes[c].Stride)))
		}
		return total
	}
	return sum(0, 0)
}

// locate counts the cuts that lie below x, by bisection.
func (em *emitter) locate(cuts []float64, x node) node {
	size := 1 << bits.Len(uint(len(cuts)))
	padded := em.vector(slices.Concat(cuts, slices.Repeat([]float64{math.MaxFloat32}, size-len(cuts))))
	count := em.filled(0, x.Shape().Dimensions...)
	for step := size / 2; step > 0; step /= 2 {
		cut := take(padded, graph.Add(count, em.number(float64(step-1))))
		count = em.where(graph.Sub(x, cut), graph.Add(count, em.number(float64(step))), count)
	}
	return count
}
