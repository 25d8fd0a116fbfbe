package collapsed

import (
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Evaluator works out the Inputs of a pass. Most depend on one coordinate, and are the same formulas for each. One short
// program then serves every coordinate in turn and stays in the cache, where one program for all would not.
type Evaluator struct {
	groups  []group
	columns Columns
}

// group is the inputs that one run of a program gives.
type group struct {
	coordinate int // which the program knows as the first, or -1 if it knows each by its own number
	program    *expr.Program
	inputs     []int
}

// NewEvaluator prepares for so many points at a time.
func (p *Pass) NewEvaluator(points int) *Evaluator {
	e, byCoordinate := &Evaluator{columns: numbers.Zeros(len(p.Inputs), points)}, map[int][]int{}
	for i, input := range p.Inputs {
		if value, constant := input.Number(); constant {
			e.columns[i] = slices.Repeat([]float64{value}, points)
		} else if leaves := expr.Leaves(expr.OpCoord, input); len(leaves) == 1 {
			byCoordinate[leaves[0].ID()] = append(byCoordinate[leaves[0].ID()], i)
		} else {
			byCoordinate[-1] = append(byCoordinate[-1], i)
		}
	}
	var program *expr.Program
	var compiled []expr.Expr
	for _, c := range slices.Sorted(maps.Keys(byCoordinate)) {
		var roots []expr.Expr
		for _, i := range byCoordinate[c] {
			roots = append(roots, expr.Replace(p.Inputs[i], func(leaf expr.Expr) expr.Expr {
				if leaf == expr.Coord(c) {
					return expr.Coord(0)
				}
				return leaf
			}))
		}
		if !slices.Equal(roots, compiled) {
			program, compiled = expr.Compile(roots...), roots
		}
		e.groups = append(e.groups, group{c, program, byCoordinate[c]})
	}
	return e
}

// Run takes a column for each coordinate. What it gives holds until the next call.
func (e *Evaluator) Run(coordinates Columns) Columns {
	const chunk = 32 // points, at which a long program runs
	for _, g := range e.groups {
		points := len(coordinates[0])
		step := points
		if g.coordinate < 0 {
			step = chunk
		}
		for from := 0; from < points; from += step {
			leaf := func(leaf expr.Expr) []float64 { return coordinates[leaf.ID()+max(g.coordinate, 0)][from:] }
			for k, values := range g.program.Run(min(step, points-from), leaf) {
				copy(e.columns[g.inputs[k]][from:], values)
			}
		}
	}
	return e.columns
}
