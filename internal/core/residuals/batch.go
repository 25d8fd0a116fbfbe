package residuals

import (
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Batch is the residuals that share a set of points, and so one pass through the networks.
type Batch struct {
	Points points.Set
	Rows   []expr.Expr    // lowered by the ansatz
	Moves  []problems.Pin // lowered too: the coordinates that depend on unknowns
}

// IsNonlocal tells whether any row takes values from other points.
func (batch Batch) IsNonlocal() bool { return len(expr.Nonlocal(batch.Rows...)) > 0 }

// Values holds a number for each batch, row and point.
type Values [][][]float64

// NewValues returns zeros in the shape of the batches.
func NewValues(batches []Batch) Values {
	values := make(Values, len(batches))
	for k, batch := range batches {
		values[k] = make([][]float64, len(batch.Rows))
		for r := range batch.Rows {
			values[k][r] = make([]float64, batch.Points.Len())
		}
	}
	return values
}

// Sensitivities lists the derivatives of a row by the outputs and unknowns that it depends on.
func (batch Batch) Sensitivities(row expr.Expr) []expr.Sensitivity {
	return Sensitivities(row, batch.Moves, expr.OpOutput)
}

// Sensitivities lists the derivatives of a row by its leaves of one kind, and by the unknowns, which may also move its points.
func Sensitivities(row expr.Expr, moves []problems.Pin, kind expr.Op) []expr.Sensitivity {
	found := expr.Sensitivities(row, kind, expr.OpUnknown)
	for _, move := range moves {
		along := expr.Derive(row, expr.IndexOf(move.Coordinate))
		for _, s := range expr.Sensitivities(move.Value, expr.OpUnknown) {
			found = append(found, expr.Sensitivity{Leaf: s.Leaf, Slope: expr.Mul(along, s.Slope)})
		}
	}
	return found
}
