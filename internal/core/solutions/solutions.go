// Package solutions is what prediction, reports and proofs know of a trained model, however it was made.
//
// It takes an ansatz and its parameters, and gives a [Solution]: the fields as functions of the coordinates. The domain
// is divided into cells, on each of which one set of networks holds.
package solutions

import (
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// Solution gives the fields and their derivatives. It is safe to use from many goroutines.
type Solution interface {
	// Evaluator prepares expressions of the fields, their derivatives and the coordinates.
	Evaluator(values ...expr.Expr) Evaluator
	// Cells lists the parts of the domain. A point that two share belongs to the earlier. They may leave holes out.
	Cells() []Cell
	// Work counts the weights that evaluating one point goes through, at most.
	Work() int
}

// Evaluator gives a column for each of its expressions, in float64 and on every core.
type Evaluator func(points.Set) [][]float64

// Cell is a box on which the fields are given by one ansatz. It is the Solution that has only itself for a cell.
type Cell struct {
	Ansatz     *networks.Ansatz
	Parameters []float64
	// Box cuts some coordinates short. The others keep the domain's range.
	Box []Range
}

// Range is a part of one coordinate. Either end may be infinite.
type Range struct {
	Coordinate int
	Min, Max   float64
}

// Of is the solution that an ansatz stands for.
func Of(ansatz *networks.Ansatz, parameters []float64) Solution {
	if ansatz.Patches != nil {
		return patches{ansatz.Patches, ansatz, parameters, ansatz.Patches.Basis()}
	}
	if w := findWindows(ansatz, parameters); len(w.cells) > 1 {
		return w
	}
	return Cell{Ansatz: ansatz, Parameters: parameters}
}

// Evaluator prepares expressions of the fields, their derivatives and the coordinates.
func (c Cell) Evaluator(values ...expr.Expr) Evaluator {
	lowered := make([]expr.Expr, len(values))
	for k, value := range values {
		lowered[k] = c.Ansatz.Lower(value)
	}
	evaluator := c.Ansatz.NewEvaluator(lowered...)
	return func(set points.Set) [][]float64 { return evaluator.Run(c.Parameters, set) }
}

// Cells lists the cell alone.
func (c Cell) Cells() []Cell { return []Cell{c} }

// Work counts the weights.
func (c Cell) Work() int { return c.Ansatz.Weights() }
