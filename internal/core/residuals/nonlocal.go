package residuals

import (
	"cmp"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// CoupledRows gives the part of a row's Jacobian that comes through other points, at each of its own points and times its
// weight there. tile gives a block of the Jacobian of a leaf, for at most leastsquares.BlockRows points.
func CoupledRows(couplings []points.Coupling, weights []float64, columns int, tile func(leaf expr.Expr, set points.Set) []float64) [][]float64 {
	rows := numbers.Zeros(len(weights), columns)
	for _, c := range couplings {
		sums := numbers.Zeros(c.Sums, columns)
		for _, tap := range c.Taps {
			addTap(sums, tap, tile)
		}
		for i, weight := range weights {
			if factor := weight * c.Slopes[i]; weight != 0 && factor != 0 {
				linear.AddScaled(rows[i], factor, sums[c.Owners[i]])
			}
		}
	}
	return rows
}

// addTap makes a few blocks at a time on every core, and adds them in order, so that the sums do not depend on the cores.
func addTap(sums [][]float64, tap points.Tap, tile func(expr.Expr, points.Set) []float64) {
	const height, together = leastsquares.BlockRows, 8
	shares := make([][]points.Share, (tap.Points.Len()+height-1)/height)
	for _, share := range tap.Shares {
		shares[share.Point/height] = append(shares[share.Point/height], share)
	}
	columns := len(sums[0])
	var turned [together][]float64 // a row after another
	for first := 0; first < len(shares); first += together {
		some := shares[first:min(first+together, len(shares))]
		linear.Share(len(some), true, func(k int) {
			from := (first + k) * height
			set := tap.Points.Slice(from, min(from+height, tap.Points.Len()))
			block := tile(tap.Leaf, set)
			turned[k] = slices.Grow(turned[k][:0], set.Len()*columns)[:set.Len()*columns]
			for i := range set.Len() {
				for column := range columns {
					turned[k][i*columns+column] = block[column*height+i]
				}
			}
		})
		for k, own := range some {
			for _, share := range own {
				linear.AddScaled(sums[share.Sum], share.Factor, turned[k][share.Point%height*columns:])
			}
		}
	}
}

// AddRows adds rows, of which any may be nil, to a block of a Jacobian.
func AddRows(block []float64, rows [][]float64) {
	for i, row := range rows {
		for column, value := range row {
			block[column*leastsquares.BlockRows+i] += value
		}
	}
}

// remoteRows gives, for each entry whose row reaches other points, its derivatives by the weights through those.
func (s *System) remoteRows(parameters []float64, entries []Entry, tiler Tiler, leaves []expr.Expr) ([][]float64, error) {
	const together = 1024 // points, whose nodes are all held at once
	remote, weights := make([][]float64, len(entries)), parameters[:s.Ansatz.Weights()]
	var failure atomic.Pointer[error]
	tile := func(leaf expr.Expr, set points.Set) []float64 {
		seeds, block := numbers.Zeros(len(leaves), set.Len()), make([]float64, len(weights)*leastsquares.BlockRows)
		floats.AddConst(1, seeds[slices.Index(leaves, leaf)])
		err := s.machine.halted()
		if err == nil {
			err = tiler.Tile(block, weights, set, seeds)
		}
		if err != nil {
			failure.Store(&err)
		}
		return block
	}
	for k, batch := range s.Batches {
		for r, row := range batch.Rows {
			if len(expr.Nonlocal(row)) == 0 {
				continue
			}
			var own []int
			for i, e := range entries {
				if e.Batch == k && e.row == r {
					own = append(own, i)
				}
			}
			set, gatherer := batch.Points.Moved(batch.Moves, parameters[len(weights):]), s.evaluators[k].values.Gatherer(parameters)
			for some := range slices.Chunk(own, together) {
				picked, factors := make([]int, len(some)), make([]float64, len(some))
				for j, i := range some {
					picked[j], factors[j] = entries[i].Point, entries[i].Weight
				}
				for j, slopes := range CoupledRows(gatherer.Couplings(row, set.Pick(picked)), factors, len(weights), tile) {
					remote[some[j]] = slopes
				}
			}
		}
	}
	return remote, *cmp.Or(failure.Load(), new(error))
}
