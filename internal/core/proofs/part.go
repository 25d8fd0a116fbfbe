package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// part is a model on one of its cells, where a single ansatz holds.
type part struct {
	*models.Model
	ranges []interval // of every coordinate
	layers [][]layer  // of every network
	rim    bool       // the ranges are cut down to a rim of the box
}

// partsOf gives a part for each of a model's cells that holds a point of the box. A cell may be made of cells itself.
func partsOf(m *models.Model) []part { return partsWithin(m, rangesOf(m.Problem)) }

func partsWithin(m *models.Model, box []interval) (parts []part) {
	cells := m.Solution().Cells()
	for _, c := range cells {
		own, ranges, empty := &models.Model{Problem: m.Problem, Ansatz: c.Ansatz, Parameters: c.Parameters}, slices.Clone(box), false
		for _, r := range c.Box {
			side := box[r.Coordinate]
			// A cell's lower face belongs to the cell below.
			ranges[r.Coordinate], empty = side.meet(interval{r.Min, r.Max}), empty || r.Min >= side.hi || r.Max < side.lo
		}
		switch {
		case empty:
		case len(cells) > 1:
			parts = append(parts, partsWithin(own, ranges)...)
		default:
			parts = append(parts, part{Model: own, ranges: ranges, layers: layersOf(own)})
		}
	}
	return parts
}

// isCovered tells whether a model's cells are shown to reach every point that is in no hole, but for rounding.
func isCovered(m *models.Model) bool {
	const rounding = 1e-13
	p, patches := m.Problem, m.Ansatz.Patches
	if patches == nil {
		return true
	}
	var whole networks.Box
	for _, r := range rangesOf(p) {
		whole = append(whole, [2]float64{r.lo, r.hi})
	}
	return !slices.ContainsFunc(patches.Gaps(whole), func(gap networks.Box) bool {
		core, budget := make([]interval, len(gap)), 1<<14
		for c, ends := range gap {
			margin := rounding * max(math.Abs(whole[c][0]), math.Abs(whole[c][1]))
			core[c] = interval{ends[0] + margin, ends[1] - margin}
		}
		return !liesInHoles(p, core, 0, &budget)
	})
}

// liesInHoles halves a box, along each coordinate in turn, until each part plainly lies in one hole.
func liesInHoles(p *problems.Problem, box []interval, depth int, budget *int) bool {
	if slices.ContainsFunc(spansOver(p, box, p.Domain().Levels()...), func(level interval) bool { return signsOf(level) == negative }) {
		return true
	}
	*budget--
	if *budget < 0 || depth > 50*len(box) {
		return false
	}
	c, below, above := depth%len(box), slices.Clone(box), slices.Clone(box)
	below[c].hi = (box[c].lo + box[c].hi) / 2
	above[c].lo = below[c].hi
	return liesInHoles(p, below, depth+1, budget) && liesInHoles(p, above, depth+1, budget)
}

func rangesOf(p *problems.Problem) (ranges []interval) {
	for _, coordinate := range p.Coordinates {
		ranges = append(ranges, interval{coordinate.Min, coordinate.Max})
	}
	return ranges
}

// holds tells whether a point lies in the part's box.
func (p part) holds(at []float64) bool {
	for c, value := range at {
		if !p.ranges[c].holds(value) {
			return false
		}
	}
	return true
}

func layersOf(m *models.Model) [][]layer {
	all := make([][]layer, len(m.Ansatz.Networks))
	for k, layers := range m.Ansatz.Layers() {
		for _, l := range layers {
			weights := m.Parameters[l.Start:l.Biases()]
			sizes := make([]float64, len(weights))
			for i, weight := range weights {
				sizes[i] = math.Abs(weight)
			}
			all[k] = append(all[k], layer{linear.Dense(l.Out, l.In, weights), linear.Dense(l.Out, l.In, sizes), m.Parameters[l.Biases():l.End()]})
		}
	}
	return all
}
