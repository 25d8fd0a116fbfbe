package onnx

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// patchOutputs finds each point's patch, and gives the column of an output's derivative. Only that patch's series is summed,
// an axis at a time, so the work at a point does not grow with the number of patches.
func (s solution) patchOutputs(at []tensor) (func(expr.Expr) tensor, error) {
	p, basis := s.ansatz.Patches, s.ansatz.Patches.Basis()
	point := make([]tensor, len(p.Periods))
	for c, period := range p.Periods {
		point[c] = s.wrap(at[c], period)
	}
	sides, err := s.formulas(point, p.Sides...)
	if err != nil {
		return nil, err
	}
	patch := s.locate(p, slices.Concat(point, sides))
	local, stretch, lengths := make([]tensor, len(point)), make([]tensor, len(point)), make([]int, len(point))
	for c := range point {
		var starts, stretches []float64
		for _, box := range p.Boxes {
			starts, stretches = append(starts, box[c][0]), append(stretches, 2/(box[c][1]-box[c][0]))
		}
		stretch[c] = s.lookUp(stretches, patch)
		local[c] = s.sub(s.mul(s.sub(point[c], s.lookUp(starts, patch)), stretch[c]), s.number(1))
		local[c] = s.clamp(local[c], -networks.Overhang, networks.Overhang)
		for _, mode := range basis.Modes {
			lengths[c] = max(lengths[c], mode[c]+1)
		}
	}
	series := map[int]tensor{}
	return func(leaf expr.Expr) tensor {
		if series[leaf.ID()] == "" {
			series[leaf.ID()] = s.op("Gather", s.coefficients(basis, lengths, leaf.ID()), patch)
		}
		var orders legendre.Orders
		for _, c := range leaf.Index().Coordinates() {
			orders[c]++
		}
		sum := series[leaf.ID()]
		for c, length := range slices.Backward(lengths) {
			sum = s.op("MatMul", s.reshape(sum, -1, product(lengths[:c]), length), s.reshape(s.polynomials(local[c], length, orders[c]), -1, length, 1))
		}
		sum = s.reshape(sum, -1, 1)
		for _, c := range leaf.Index().Coordinates() {
			sum = s.mul(sum, stretch[c])
		}
		return sum
	}, nil
}

func product(lengths []int) int {
	total := 1
	for _, length := range lengths {
		total *= length
	}
	return total
}

// coefficients has a row for each patch: an output's series, padded with zeros to a whole box of degrees.
func (s solution) coefficients(basis *legendre.Basis, lengths []int, output int) tensor {
	p, size := s.ansatz.Patches, product(lengths)
	padded := make([]float64, len(p.Boxes)*size)
	for m, mode := range basis.Modes {
		place := 0
		for c, length := range lengths {
			place = place*length + mode[c]
		}
		for patch := range p.Boxes {
			padded[patch*size+place] = s.parameters[(patch*p.Outputs+output)*basis.Size()+m]
		}
	}
	return s.floats(padded, len(p.Boxes), size)
}

// polynomials has a column for each degree below count: a derivative of that Legendre polynomial, as legendre.Values gives it.
func (g *graph) polynomials(x tensor, count, order int) tensor {
	first := 1.0
	for k := 1; k <= order; k++ {
		first *= float64(2*k - 1)
	}
	before, current := g.spread(g.number(0)), g.spread(g.number(first))
	columns, norms := slices.Repeat([]tensor{before}, count), make([]float64, count)
	for k := order; k < count; k++ {
		if k > order {
			step := float64(k - order)
			before, current = current, g.sub(g.scale(float64(2*k-1)/step, g.mul(x, current)), g.scale(float64(k-1+order)/step, before))
		}
		columns[k], norms[k] = current, math.Sqrt(float64(2*k+1))
	}
	return g.mul(g.matrix(columns), g.floats(norms, count))
}

// wrap is networks.Wrap.
func (g *graph) wrap(x tensor, period *[2]float64) tensor {
	if period == nil {
		return x
	}
	low, high, width := g.number(period[0]), g.number(period[1]), g.number(period[1]-period[0])
	moved := g.sub(x, g.mul(width, g.op("Floor", g.div(g.sub(x, low), width))))
	return g.ifAbove(x, high, moved, g.ifAbove(low, x, moved, x))
}
