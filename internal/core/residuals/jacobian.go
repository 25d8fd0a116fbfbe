package residuals

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// Tiler differentiates a combination of the networks' outputs by their weights, for a block of points at a time.
type Tiler interface {
	Tile(out, weights []float64, set points.Set, seeds [][]float64) error
}

// Machine is where Jacobians are built. The zero value is the host, which compiles nothing.
type Machine struct {
	// Tiler prepares one for some outputs of an ansatz and their derivatives.
	Tiler func(ansatz *networks.Ansatz, leaves []expr.Expr) (Tiler, error)
	// Device, if there is one, takes the whole of each training step.
	Device func(ansatz *networks.Ansatz, leaves []expr.Expr) (Device, error)
	// Context makes the work fail soon after it has ended.
	Context context.Context
}

func (m Machine) newTiler(ansatz *networks.Ansatz, leaves []expr.Expr) (Tiler, error) {
	if m.Tiler == nil {
		return ansatz.NewJacobian(leaves, leastsquares.BlockRows), nil
	}
	return m.Tiler(ansatz, leaves)
}

func (m Machine) halted() error {
	if m.Context == nil {
		return nil
	}
	return m.Context.Err()
}

// outputLeaves lists each output, and the derivatives of outputs that the rows are sensitive to.
func (s *System) outputLeaves() []expr.Expr {
	all := slices.Clone(s.Ansatz.Fields)
	for _, b := range s.evaluators {
		for _, each := range slices.Concat(b.sensitivities...) {
			all = append(all, each.Leaf)
		}
	}
	for _, batch := range s.Batches {
		all = append(all, expr.Nonlocal(batch.Rows...)...)
	}
	return expr.Reached(expr.OpOutput, all...)
}

// differentiate builds the Jacobian of the entries, by only the listed parameters if there is a list, and in the memory
// of spare where it can. The host works out how each entry depends on the outputs and the unknowns, and a tiler how the
// outputs depend on the weights.
func (s *System) differentiate(parameters []float64, entries []Entry, only []int, spare leastsquares.Jacobian) (leastsquares.Jacobian, error) {
	const width = leastsquares.BlockRows
	leaves, weights := s.outputLeaves(), s.Ansatz.Weights()
	outputs := len(leaves)
	tiler, err := s.machine.newTiler(s.Ansatz, leaves)
	if err != nil {
		return spare, err
	}
	remote, err := s.remoteRows(parameters, entries, tiler, leaves)
	if err != nil {
		return spare, err
	}
	for k := range s.Ansatz.UnknownScales {
		leaves = append(leaves, expr.Unknown(k))
	}
	set, seeds := s.seeds(parameters, entries, leaves, func(k int, set points.Set) [][]float64 { return s.evaluators[k].slopes.Run(parameters, set) })
	j := leastsquares.Jacobian{Columns: cmp.Or(len(only), len(parameters)), Blocks: make([]leastsquares.Block, (len(entries)+width-1)/width)}
	copy(j.Blocks, spare.Blocks)
	fill := func(from, to int, tile []float64) error {
		if err := s.machine.halted(); err != nil {
			return err
		}
		own := make([][]float64, len(seeds))
		for k := range own {
			own[k] = seeds[k][from:to]
		}
		err := tiler.Tile(tile, parameters[:weights], set.Slice(from, to), own[:outputs])
		clear(tile[weights*width:])
		AddRows(tile, remote[from:to])
		for k, ofUnknown := range own[outputs:] {
			copy(tile[(weights+k)*width:], ofUnknown)
		}
		return err
	}
	failures := make([]error, len(j.Blocks))
	linear.Share(len(j.Blocks), true, func(b int) {
		from, to := b*width, min((b+1)*width, len(entries))
		if s.isPastMostRows(entries[from]) {
			j.Blocks[b] = leastsquares.Block{Rows: to - from, Build: func(data []float64) {
				tile := data
				if only != nil {
					tile = make([]float64, len(parameters)*width)
				}
				if fill(from, to, tile) != nil { // as when the run is stopped; nothing that follows must pass for a result
					data[0] = math.NaN()
				} else if only != nil {
					copy(data, pickColumns(tile, only))
				}
			}}
			return
		}
		tile := j.Blocks[b].Data
		if len(tile) != len(parameters)*width {
			tile = make([]float64, len(parameters)*width)
		}
		failures[b] = fill(from, to, tile)
		j.Blocks[b] = leastsquares.Block{Rows: to - from, Data: pickColumns(tile, only)}
	})
	return j, cmp.Or(failures...)
}

// isPastMostRows tells an entry of a long table whose slopes are not kept, but worked out again for each product.
func (s *System) isPastMostRows(e Entry) bool {
	return e.Point >= MostRows && e.Term < len(s.Terms) && s.Terms[e.Term].Batch == e.Batch && s.Terms[e.Term].Data != nil
}

func pickColumns(tile []float64, only []int) []float64 {
	if only == nil {
		return tile
	}
	picked := make([]float64, 0, len(only)*leastsquares.BlockRows)
	for _, column := range only {
		picked = append(picked, tile[column*leastsquares.BlockRows:][:leastsquares.BlockRows]...)
	}
	return picked
}

// seeds gives each entry's point, and its derivative by each leaf, from the slopes of each batch's rows.
func (s *System) seeds(parameters []float64, entries []Entry, leaves []expr.Expr, slopesOf func(batch int, set points.Set) [][]float64) (points.Set, [][]float64) {
	sets := make([]points.Set, len(s.Batches))
	slopes, positions := make([][][][]float64, len(s.Batches)), make([][][]int, len(s.Batches))
	for k, batch := range s.Batches {
		sets[k] = batch.Points.Moved(batch.Moves, parameters[s.Ansatz.Weights():])
		columns := slopesOf(k, sets[k])
		for _, ofRow := range s.evaluators[k].sensitivities {
			var at []int
			for _, each := range ofRow {
				at = append(at, slices.Index(leaves, each.Leaf))
			}
			slopes[k], positions[k], columns = append(slopes[k], columns[:len(at)]), append(positions[k], at), columns[len(at):]
		}
	}
	set, seeds := points.Set{Coordinates: numbers.Zeros(len(s.Problem.Coordinates), len(entries))}, numbers.Zeros(len(leaves), len(entries))
	for i, e := range entries {
		for c, column := range sets[e.Batch].Coordinates {
			set.Coordinates[c][i] = column[e.Point]
		}
		for k, leaf := range positions[e.Batch][e.row] {
			seeds[leaf][i] += e.Weight * slopes[e.Batch][e.row][k][e.Point]
		}
	}
	return set, seeds
}
