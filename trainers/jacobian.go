package trainers

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

const tileRows = graphs.JacobianWidth

// jacobian is a matrix with a row for each residual, held as transposed tiles [columns, tileRows].
type jacobian struct {
	rows, columns int
	tiles         [][]float64
	// only, if set, lists the parameters that have a column.
	only []int
}

// outputLeaves lists each output, and the derivatives of outputs that the rows are sensitive to.
func (s *system) outputLeaves() []expr.Expr {
	all := slices.Clone(s.ansatz.Fields)
	for _, b := range s.blocks {
		for _, each := range slices.Concat(b.sensitivities...) {
			all = append(all, each.Leaf)
		}
	}
	return expr.Leaves(expr.OpOutput, all...)
}

// tiler writes tiles of the Jacobian of the outputs.
type tiler interface {
	Tile(out, weights []float64, set points.Set, seeds [][]float64) error
}

// tiler is on an accelerator that has fast float64, or else on the host, whose own loops outrun XLA's and need no compiling.
func (s *system) tiler(leaves []expr.Expr) (tiler, error) {
	if b := s.engine.Backend; b.Kind != "cpu" && b.FastFloat64() {
		return s.engine.NewJacobian(s.ansatz, leaves)
	}
	return s.ansatz.NewJacobian(leaves, tileRows), nil
}

// differentiate builds the Jacobian of the entries. The host works out how each depends on the outputs and the
// unknowns, and a tiler how the outputs depend on the weights.
func (s *system) differentiate(parameters []float64, entries []entry, spare *jacobian) (*jacobian, error) {
	leaves, weights := s.outputLeaves(), s.ansatz.Weights()
	tiler, err := s.tiler(leaves)
	if err != nil {
		return nil, err
	}
	for k := range s.ansatz.UnknownScales {
		leaves = append(leaves, expr.Unknown(k))
	}
	set, seeds := s.seeds(parameters, entries, leaves)
	j := &jacobian{rows: len(entries), columns: len(parameters), tiles: make([][]float64, (len(entries)+tileRows-1)/tileRows)}
	if spare != nil {
		if j.only = spare.only; j.only != nil {
			j.columns = len(j.only)
		}
		if spare.columns == j.columns {
			copy(j.tiles, spare.tiles)
		}
	}
	failures := make([]error, len(j.tiles))
	linear.Share(len(j.tiles), true, func(t int) {
		from, to := t*tileRows, min((t+1)*tileRows, j.rows)
		own := make([][]float64, len(seeds))
		for k := range own {
			own[k] = seeds[k][from:to]
		}
		tile, outputs := j.tiles[t], len(own)-len(s.ansatz.UnknownScales)
		if len(tile) < len(parameters)*tileRows {
			tile = make([]float64, len(parameters)*tileRows)
		}
		failures[t] = tiler.Tile(tile, parameters[:weights], set.Slice(from, to), own[:outputs])
		clear(tile[weights*tileRows:])
		for k, ofUnknown := range own[outputs:] {
			copy(tile[(weights+k)*tileRows:], ofUnknown)
		}
		if j.tiles[t] = tile; j.only != nil {
			j.tiles[t] = make([]float64, 0, j.columns*tileRows)
			for _, column := range j.only {
				j.tiles[t] = append(j.tiles[t], tile[column*tileRows:][:tileRows]...)
			}
		}
	})
	return j, errors.Join(failures...)
}

// seeds gives each entry's point, and its derivative by each leaf.
func (s *system) seeds(parameters []float64, entries []entry, leaves []expr.Expr) (points.Set, [][]float64) {
	sets := make([]points.Set, len(s.batches))
	slopes, positions := make([][][][]float64, len(s.batches)), make([][][]int, len(s.batches))
	for k, batch := range s.batches {
		sets[k] = batch.Points.Moved(batch.Moves, parameters[s.ansatz.Weights():])
		columns := s.blocks[k].slopes.Run(parameters, sets[k])
		for _, ofRow := range s.blocks[k].sensitivities {
			var at []int
			for _, each := range ofRow {
				at = append(at, slices.Index(leaves, each.Leaf))
			}
			slopes[k], positions[k], columns = append(slopes[k], columns[:len(at)]), append(positions[k], at), columns[len(at):]
		}
	}
	set, seeds := points.Set{Coordinates: zeros(len(s.problem.Coordinates), len(entries))}, zeros(len(leaves), len(entries))
	for i, e := range entries {
		for c, column := range sets[e.batch].Coordinates {
			set.Coordinates[c][i] = column[e.point]
		}
		for k, leaf := range positions[e.batch][e.row] {
			seeds[leaf][i] += e.weight * slopes[e.batch][e.row][k][e.point]
		}
	}
	return set, seeds
}

func zeros(rows, columns int) [][]float64 {
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = make([]float64, columns)
	}
	return matrix
}

// times is J·v.
func (j *jacobian) times(v []float64) []float64 {
	product := make([]float64, len(j.tiles)*tileRows)
	linear.Share(len(j.tiles), true, func(t int) {
		for c, factor := range v {
			floats.AddScaled(product[t*tileRows:][:tileRows], factor, j.tiles[t][c*tileRows:][:tileRows])
		}
	})
	return product[:j.rows]
}

// transposedTimes is Jᵀ·r.
func (j *jacobian) transposedTimes(r []float64) []float64 {
	parts := zeros(len(j.tiles), j.columns)
	linear.Share(len(j.tiles), true, func(t int) {
		own := r[t*tileRows : min((t+1)*tileRows, j.rows)]
		for c := range parts[t] {
			parts[t][c] = floats.Dot(own, j.tiles[t][c*tileRows:][:len(own)])
		}
	})
	product := make([]float64, j.columns)
	for _, part := range parts {
		floats.Add(product, part)
	}
	return product
}
