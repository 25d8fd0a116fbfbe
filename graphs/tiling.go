package graphs

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Batch is the residuals that share a set of points, and so one pass through the networks.
type Batch = residuals.Batch

// Values holds a number for each batch, row and point.
type Values = residuals.Values

// NewValues returns zeros in the shape of the batches.
func NewValues(batches []Batch) Values { return residuals.NewValues(batches) }

// tiling lays a batch out as an array [tiles, leaves, width].
type tiling struct {
	Batch
	sensitivities [][]expr.Sensitivity    // of each row
	wanted        [][]expr.Index          // of each network
	leaves        []expr.Expr             // the coordinates, the columns in use, what the host works out, and last the gathered leaves
	gathered      []expr.Expr             // the nonlocal leaves that change with the parameters
	remotes       []*remote               // that give those
	owners        map[expr.Expr][]float64 // for each of them and each point, the number of its value among those of its remote
	tiles, width  int                     // tiles on each device
	devices       int
}

func newTiling(batch Batch, ansatz *networks.Ansatz) *tiling {
	return tilingBy(batch, ansatz, batch.Sensitivities, batch.IsNonlocal())
}

// tilingBy finds the leaves that a batch needs, given the local sensitivities of a row. A batch is delicate if its points may lie a
// mere rounding away from where a branch changes; the host then works out the branches' tests, in float64.
func tilingBy(batch Batch, ansatz *networks.Ansatz, local func(row expr.Expr) []expr.Sensitivity, isDelicate bool) *tiling {
	t := &tiling{Batch: batch}
	used := slices.Clone(batch.Rows)
	for _, row := range batch.Rows {
		remote := slices.DeleteFunc(expr.Sensitivities(row, expr.OpAt, expr.OpIntegral), func(s expr.Sensitivity) bool { return !expr.Uses(s.Leaf, expr.OpOutput) })
		t.sensitivities = append(t.sensitivities, append(local(row), remote...))
		for _, s := range t.sensitivities[len(t.sensitivities)-1] {
			used = append(used, s.Slope)
		}
	}
	for _, move := range batch.Moves {
		used = append(used, move.Value)
	}
	t.wanted = ansatz.Wanted(used...)
	for c := range batch.Points.Coordinates {
		t.leaves = append(t.leaves, expr.Coord(c))
	}
	t.leaves = append(t.leaves, expr.Leaves(expr.OpColumn, used...)...)
	t.gathered = slices.DeleteFunc(expr.Nonlocal(used...), t.isKnown)
	for _, network := range ansatz.Networks {
		used = append(used, network.Inputs...)
	}
	for _, part := range expr.Sorted(used...) {
		if isDelicate && (part.Op() == expr.OpSelect || part.Op() == expr.OpSign) {
			part = expr.Switch(part)
		} else if part.Op() != expr.OpCall && part.Op() != expr.OpIntegral {
			continue
		}
		if t.isKnown(part) && !slices.Contains(t.leaves, part) {
			t.leaves = append(t.leaves, part)
		}
	}
	t.leaves = append(t.leaves, t.gathered...)
	return t
}

// isKnown tells what the host can work out before training.
func (t *tiling) isKnown(e expr.Expr) bool {
	moves := func(move problems.Pin) bool { return expr.DependsOn(e, move.Coordinate) }
	return !expr.Uses(e, expr.OpOutput, expr.OpUnknown) && !slices.ContainsFunc(t.Moves, moves)
}

// columns gives the values of each leaf at the points.
func (t *tiling) columns() [][]float64 {
	columns := make([][]float64, len(t.leaves))
	for i, leaf := range t.leaves {
		columns[i] = t.owners[leaf]
		if columns[i] == nil {
			columns[i] = t.Points.Evaluate(leaf)[0]
		}
	}
	return columns
}

// floatsPerPoint is the size of all the streams of the widest layer.
func (t *tiling) floatsPerPoint(ansatz *networks.Ansatz) int {
	floats := 1
	for k, n := range ansatz.Networks {
		floats += len(networks.Streams(t.wanted[k])) * widest(n)
	}
	return floats
}

func widest(all ...networks.Network) int {
	neurons := 1
	for _, n := range all {
		neurons = slices.Max(append([]int{neurons}, n.Hidden...))
	}
	return neurons
}

// cut chooses tiles of about the given width, as many on each device, that waste little on padding. Each is a whole number of
// vectors of so many floats.
func (t *tiling) cut(width, vector, devices int) {
	const overhead = 8 // of a tile, in points
	share := ceilDiv(t.Points.Len(), devices)
	t.devices, t.tiles = devices, 0
	cost := func(tiles, width int) int { return tiles * (width + width%(2*vector)/2 + overhead) } // products take two at once
	fewest := ceilDiv(share, max(width, 2*vector))
	for tiles := fewest; tiles <= 2*fewest; tiles++ {
		width := ceilDiv(share, tiles*vector) * vector
		if width%128 == 0 {
			width += vector // or a column would fall into a few sets of the cache
		}
		if t.tiles == 0 || cost(tiles, width) < cost(t.tiles, t.width) {
			t.tiles, t.width = tiles, width
		}
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
