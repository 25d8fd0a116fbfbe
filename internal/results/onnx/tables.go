package onnx

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/grids"
)

// call gives a derivative of a table on a grid. It refuses any other function, such as the distance to a shape.
func (g *graph) call(e expr.Expr, args []tensor) (tensor, error) {
	function, orders := e.Function()
	table, ok := function.(*grids.Table)
	if !ok {
		return "", fmt.Errorf("it uses the shape %q, whose distance has no form in ONNX here", function.Name())
	}
	first, factors := g.integers(0), make([][]tensor, len(table.Axes))
	for c, axis := range table.Axes {
		x := g.spread(args[c]) // it may be a single number
		piece := g.countBelow(axis.Cuts, x)
		var starts []int
		for _, p := range axis.Pieces {
			starts = append(starts, p.First*axis.Stride)
		}
		first, factors[c] = g.add(first, g.op("Gather", g.integers(starts...), piece)), g.pieceFactors(axis, orders[c], piece, x)
	}
	coefficients := g.floats(table.Coefficients, len(table.Coefficients))
	var sum func(c, offset int) tensor
	sum = func(c, offset int) tensor {
		if c == len(table.Axes) {
			return g.op("Gather", coefficients, g.add(first, g.integers(offset)))
		}
		total := g.number(0)
		for k, factor := range factors[c] {
			total = g.add(total, g.mul(factor, sum(c+1, offset+k*table.Axes[c].Stride)))
		}
		return total
	}
	return sum(0, 0), nil
}

// countBelow finds how many of some rising cuts lie below x, by bisection.
func (g *graph) countBelow(cuts []float64, x tensor) tensor {
	levels := bits.Len(uint(len(cuts)))
	padded := slices.Concat([]float64{math.Inf(-1)}, cuts, slices.Repeat([]float64{math.Inf(1)}, 1<<levels-1-len(cuts)))
	count := g.spread(g.integers(0))
	for step := 1 << levels / 2; step > 0; step /= 2 {
		further := g.add(count, g.integers(step))
		count = g.ifAbove(x, g.lookUp(padded, further), further, count)
	}
	return count
}

// pieceFactors gives a derivative of the polynomials that multiply the coefficients along one axis.
func (g *graph) pieceFactors(axis grids.Axis, order int, piece, x tensor) []tensor {
	ofPiece := func(number func(grids.Piece) float64) tensor {
		list := make([]float64, len(axis.Pieces))
		for i, p := range axis.Pieces {
			list[i] = number(p)
		}
		return g.lookUp(list, piece)
	}
	distance, factors := g.sub(x, ofPiece(func(p grids.Piece) float64 { return p.Start })), make([]tensor, axis.Width)
	for k := range factors {
		factors[k] = g.number(0)
		for power := axis.Width - 1 - order; power >= 0; power-- {
			factors[k] = g.add(ofPiece(func(p grids.Piece) float64 { return p.Derivative(order)[k][power] }), g.mul(distance, factors[k]))
		}
	}
	return factors
}
