package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/models"
)

// part is a model on one of its cells, where a single ansatz holds.
type part struct {
	*models.Model
	ranges []interval // of every coordinate
	layers [][]layer  // of every network
	rim    bool       // the ranges are cut down to a rim of the box
}

// partsOf leaves out the cells that lie outside the domain.
func partsOf(m *models.Model) (parts []part) {
	for _, c := range m.Solution().Cells() {
		own := newPart(&models.Model{Problem: m.Problem, Ansatz: c.Ansatz, Parameters: c.Parameters})
		for _, r := range c.Box {
			own.ranges[r.Coordinate] = interval{max(own.ranges[r.Coordinate].lo, r.Min), min(own.ranges[r.Coordinate].hi, r.Max)}
		}
		if !slices.ContainsFunc(own.ranges, func(r interval) bool { return r.lo > r.hi }) {
			parts = append(parts, own)
		}
	}
	return parts
}

// newPart covers the whole domain.
func newPart(m *models.Model) part {
	whole := part{Model: m, layers: layersOf(m)}
	for _, coordinate := range m.Problem.Coordinates {
		whole.ranges = append(whole.ranges, interval{coordinate.Min, coordinate.Max})
	}
	return whole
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
