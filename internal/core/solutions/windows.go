package solutions

import (
	"math"
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// windows is the solution of a march: consecutive ranges of one coordinate, each with networks of its own.
type windows struct {
	coordinate int
	joins      []float64 // where each window but the last ends, rising
	cells      []Cell
}

// findWindows undoes networks.Ansatz.Then, which is how a model's file holds windows. It gives no cells for an ansatz
// that was made otherwise.
func findWindows(a *networks.Ansatz, parameters []float64) windows {
	var w windows
	fields, end, layers := a.Fields, math.Inf(1), a.Layers()
	add := func(own []expr.Expr, from float64) {
		cell := ownNetworks(a, layers, parameters, own)
		cell.Box = []Range{{w.coordinate, from, end}}
		w.cells, end = append(w.cells, cell), from
	}
	for {
		coordinate, from, ok := lastJoin(fields)
		if !ok || from >= end || len(w.cells) > 0 && coordinate != w.coordinate {
			break
		}
		w.coordinate, w.joins = coordinate, append(w.joins, from)
		add(branch(fields, 1), from)
		fields = branch(fields, 2)
	}
	if len(w.cells) > 0 {
		add(fields, math.Inf(-1))
	}
	slices.Reverse(w.joins)
	slices.Reverse(w.cells)
	return w
}

// lastJoin tells whether every field takes one form where a coordinate is above some value, and another elsewhere.
func lastJoin(fields []expr.Expr) (coordinate int, at float64, ok bool) {
	for _, field := range fields {
		if field.Op() != expr.OpSelect || field.Args()[0] != fields[0].Args()[0] || !expr.Uses(field.Args()[1], expr.OpOutput) {
			return 0, 0, false
		}
	}
	if len(fields) == 0 { // as in a law by itself
		return 0, 0, false
	}
	past := fields[0].Args()[0]
	ok = true
	if past.Op() == expr.OpSub {
		at, ok = past.Args()[1].Number()
		past = past.Args()[0]
	}
	return past.ID(), at, ok && past.Op() == expr.OpCoord && numbers.IsFinite(at)
}

func branch(selects []expr.Expr, argument int) []expr.Expr {
	taken := make([]expr.Expr, len(selects))
	for k, each := range selects {
		taken[k] = each.Args()[argument]
	}
	return taken
}

// ownNetworks is the cell that has these fields, and only the networks that they use.
func ownNetworks(a *networks.Ansatz, layers [][]networks.Layer, parameters []float64, fields []expr.Expr) Cell {
	used := make([]bool, len(a.Networks))
	for _, leaf := range expr.Leaves(expr.OpOutput, fields...) {
		network, _ := a.Locate(leaf.ID())
		used[network] = true
	}
	used[0] = used[0] || !slices.Contains(used, true) // an ansatz needs a network
	cell, firstOutput, outputs := Cell{Ansatz: &networks.Ansatz{UnknownScales: a.UnknownScales}}, make([]int, len(a.Networks)), 0
	for k, network := range a.Networks {
		if used[k] {
			cell.Ansatz.Networks = append(cell.Ansatz.Networks, network)
			cell.Parameters = append(cell.Parameters, parameters[layers[k][0].Start:layers[k][len(layers[k])-1].End()]...)
			firstOutput[k], outputs = outputs, outputs+network.Outputs
		}
	}
	cell.Parameters = append(cell.Parameters, parameters[len(parameters)-len(a.UnknownScales):]...)
	for _, field := range fields {
		cell.Ansatz.Fields = append(cell.Ansatz.Fields, expr.Replace(field, func(leaf expr.Expr) expr.Expr {
			if leaf.Op() != expr.OpOutput {
				return leaf
			}
			network, row := a.Locate(leaf.ID())
			return expr.Output(firstOutput[network]+row, leaf.Of())
		}))
	}
	return cell
}

// Evaluator runs only the networks of the window that holds each point.
func (w windows) Evaluator(values ...expr.Expr) Evaluator {
	prepared := make([]func() Evaluator, len(w.cells))
	for k, cell := range w.cells {
		prepared[k] = sync.OnceValue(func() Evaluator { return cell.Evaluator(values...) })
	}
	return func(set points.Set) [][]float64 {
		held := make([][]int, len(w.cells))
		for i, at := range set.Coordinates[w.coordinate] {
			k, _ := slices.BinarySearch(w.joins, at)
			held[k] = append(held[k], i)
		}
		results := numbers.Zeros(len(values), set.Len())
		for k, own := range held {
			if len(own) == 0 {
				continue
			}
			for v, column := range prepared[k]()(set.Pick(own)) {
				for i, point := range own {
					results[v][point] = column[i]
				}
			}
		}
		return results
	}
}

func (w windows) Cells() []Cell { return w.cells }

func (w windows) Work() (most int) {
	for _, cell := range w.cells {
		most = max(most, cell.Work())
	}
	return most
}
