package solutions

import (
	"math"
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// patches is the solution of an ansatz that has a series of polynomials on each box of a tree.
type patches struct {
	*networks.Patches
	ansatz     *networks.Ansatz
	parameters []float64
	basis      *legendre.Basis
}

func (p patches) unknowns() []float64 {
	return p.parameters[len(p.parameters)-len(p.ansatz.UnknownScales):]
}

// Evaluator sums only the series of the patch that holds each point.
func (p patches) Evaluator(values ...expr.Expr) Evaluator {
	lowered, unknowns := make([]expr.Expr, len(values)), expr.Constants(p.unknowns())
	for k, value := range values {
		lowered[k] = expr.Substitute(p.ansatz.Lower(value), nil, unknowns)
	}
	leaves := expr.Leaves(expr.OpOutput, lowered...)
	programs := &sync.Pool{New: func() any { return expr.Compile(lowered...) }}
	return func(set points.Set) [][]float64 {
		const chunk = 256
		results := numbers.Zeros(len(values), set.Len())
		linear.Share((set.Len()+chunk-1)/chunk, true, func(i int) {
			program, part := programs.Get().(*expr.Program), set.Slice(i*chunk, min((i+1)*chunk, set.Len()))
			defer programs.Put(program)
			outputs := p.outputs(leaves, part)
			for k, column := range program.Run(part.Len(), func(leaf expr.Expr) []float64 {
				if leaf.Op() == expr.OpOutput {
					return outputs[slices.Index(leaves, leaf)]
				}
				return part.Leaf(leaf)
			}) {
				copy(results[k][i*chunk:], column)
			}
		})
		return results
	}
}

// outputs gives derivatives of the outputs at some points, a column each.
func (p patches) outputs(leaves []expr.Expr, set points.Set) [][]float64 {
	axes, size := p.basis.Axes, p.basis.Size()
	orders, ids := make([]legendre.Orders, len(leaves)), make([]int, len(leaves))
	var tables [legendre.MostAxes][][]float64 // by axis and order
	for k, leaf := range leaves {
		ids[k] = leaf.ID()
		for _, c := range leaf.Index().Coordinates() {
			orders[k][c]++
		}
		for c := range axes {
			tables[c] = append(tables[c], numbers.Zeros(max(orders[k][c]+1-len(tables[c]), 0), p.Degree+1)...)
		}
	}
	columns, wrapped := numbers.Zeros(len(leaves), set.Len()), numbers.Zeros(axes, set.Len())
	for c, column := range wrapped {
		for i := range column {
			column[i] = networks.Wrap(set.Coordinates[c][i], p.Periods[c])
		}
	}
	for i, patch := range p.Locate(wrapped) {
		var stretches [legendre.MostAxes]float64
		for c, ends := range p.Boxes[patch] {
			stretches[c] = 2 / (ends[1] - ends[0])
			for order, table := range tables[c] {
				legendre.Values(table, min(max((wrapped[c][i]-ends[0])*stretches[c]-1, -networks.Overhang), networks.Overhang), order)
			}
		}
		for k := range leaves {
			var along [legendre.MostAxes][]float64
			factor := 1.0
			for c := range axes {
				along[c] = tables[c][orders[k][c]]
				for range orders[k][c] {
					factor *= stretches[c]
				}
			}
			columns[k][i] = factor * p.basis.Sum(p.parameters[(patch*p.Outputs+ids[k])*size:], &along)
		}
	}
	return columns
}

// Cells writes each patch's series out as expressions.
func (p patches) Cells() (cells []Cell) {
	size := p.basis.Size()
	for k, box := range p.Boxes {
		cell := Cell{Ansatz: &networks.Ansatz{UnknownScales: p.ansatz.UnknownScales, Clamps: p.ansatz.Clamps}, Parameters: p.unknowns()}
		var along [legendre.MostAxes][]expr.Expr
		for c, ends := range box {
			cell.Box, along[c] = append(cell.Box, Range{c, ends[0], ends[1]}), polynomials(c, ends, p.Degree)
		}
		for _, field := range p.ansatz.Fields {
			cell.Ansatz.Fields = append(cell.Ansatz.Fields, expr.Replace(field, func(leaf expr.Expr) expr.Expr {
				if leaf.Op() != expr.OpOutput {
					return leaf
				}
				return written(p.basis.Modes, p.parameters[(k*p.Outputs+leaf.ID())*size:], along[:len(box)], 0)
			}))
		}
		cells = append(cells, cell)
	}
	return cells
}

// polynomials writes out those of a coordinate on a range, by Bonnet's recurrence.
func polynomials(coordinate int, ends [2]float64, degree int) (scaled []expr.Expr) {
	x := expr.Affine(-1, 2/(ends[1]-ends[0]), expr.Sub(expr.Coord(coordinate), expr.Const(ends[0])))
	before, current := expr.Const(0), expr.Const(1)
	for k := 0.0; k <= float64(degree); k++ {
		scaled = append(scaled, expr.Scale(math.Sqrt(2*k+1), current))
		before, current = current, expr.Sub(expr.Scale((2*k+1)/(k+1), expr.Mul(x, current)), expr.Scale(k/(k+1), before))
	}
	return scaled
}

// written is the sum of some modes that agree along the axes before this one, with each polynomial factored out.
func written(modes []legendre.Orders, series []float64, along [][]expr.Expr, axis int) expr.Expr {
	if axis == len(along) {
		return expr.Const(series[0])
	}
	var parts []expr.Expr
	for len(modes) > 0 {
		n := 1
		for n < len(modes) && modes[n][axis] == modes[0][axis] {
			n++
		}
		parts = append(parts, expr.Mul(written(modes[:n], series, along, axis+1), along[axis][modes[0][axis]]))
		modes, series = modes[n:], series[n:]
	}
	return expr.Fold(expr.OpAdd, parts...)
}

// Work counts the coefficients of one patch.
func (p patches) Work() int { return p.Outputs * p.basis.Size() }
