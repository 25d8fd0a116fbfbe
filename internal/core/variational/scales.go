package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Scales say that a field is about its offset ± its spread. The tags are part of the checkpoint's format.
type Scales struct {
	Offsets   []float64 `cbor:"offsets"`
	Spreads   []float64 `cbor:"spreads"`
	Unknowns  []float64 `cbor:"unknowns"`
	Objective float64   `cbor:"objective"` // or 0, to be measured
}

// ofLeaf is the size by which a derivative of a field, or an unknown, varies. It is 0 for an integral, whose size is not known
// beforehand.
func (s Scales) ofLeaf(p *problems.Problem, leaf expr.Expr) float64 {
	switch field, _ := leaf.At(); field.Op() {
	case expr.OpField:
		return s.Spreads[field.ID()] * analysis.UnitSize(p, field.Index())
	case expr.OpUnknown:
		return s.Unknowns[leaf.ID()]
	}
	return 0
}

// Rescaled measures the scales of the fields and unknowns where the search stands. None is smaller than in least.
func (s *Search) Rescaled(least Scales) (now Scales) {
	for k := range s.spaces {
		mean, deviation := s.moments(s.X, k)
		deviation = numbers.PositiveOr(deviation, 0)
		if s.Outcome == Outgrown {
			deviation = max(math.Hypot(deviation, mean-s.scales.Offsets[k]), s.scales.Spreads[k])
		}
		if len(s.cut.crossed) > 0 { // a coarse grid round a hole may have locked the field, and a small scale would keep it so
			deviation = max(deviation, s.scales.Spreads[k]/2)
		}
		now.Offsets, now.Spreads = append(now.Offsets, mean), append(now.Spreads, max(deviation, least.Spreads[k]))
	}
	for k, value := range s.X[s.unknowns:][:len(least.Unknowns)] {
		now.Unknowns = append(now.Unknowns, max(math.Abs(value), least.Unknowns[k]))
	}
	return now
}

// measureSizes sets the size of each row, and the objective's scale, at the latest evaluation. The size of a row is its mean
// change when each leaf changes by its own size, to second order.
func (s *Search) measureSizes() {
	ofVariables := make([]float64, s.size)
	s.Sizes, s.Scale = make([]float64, len(s.rows)), 0
	for _, own := range s.sites {
		own.differentiate(own.inputs, s.rounding, nil)
		sizes := own.at(ofVariables)
		for l, leaf := range own.leaves {
			if size := s.scales.ofLeaf(s.problem, leaf); size > 0 {
				if leaf.Index() != "" {
					size = max(size, math.Sqrt(linear.Dot(own.weights, floats.MulTo(sizes[l], own.inputs[l], own.inputs[l]))/floats.Sum(own.weights)))
				}
				clear(sizes[l])
				floats.AddConst(size, sizes[l])
			}
		}
		for _, r := range own.rows {
			changes := make([]float64, len(own.weights))
			for i, weight := range own.weights {
				for j, l := range r.leaves {
					changes[i] += math.Abs(weight*r.slopes[j][i]) * sizes[l][i]
				}
				for j, p := range r.bends {
					changes[i] += math.Abs(weight*r.seconds[j][i]) * sizes[own.pairs[p][0]][i] * sizes[own.pairs[p][1]][i] / 2
				}
			}
			if r.role == cost || r.role == summand {
				clipPeaks(changes, own.weights)
			}
			s.Sizes[r.number] = numbers.PositiveOr(r.size, numbers.PositiveOr(floats.Sum(changes), 1))
			switch r.role {
			case cost:
				s.Scale += floats.Sum(changes)
			case summand:
				for _, g := range own.groups {
					ofVariables[own.sum.variable(g.parent)] += floats.Sum(changes[g.from:g.to])
				}
			}
		}
	}
	s.Scale = numbers.PositiveOr(s.scales.Objective, numbers.PositiveOr(s.Scale, 1))
}

// clipPeaks takes weighted values, and cuts them off at the level that a hundredth of the weight passes, unless that is 0.
// A pole would otherwise set the size.
func clipPeaks(weighted, weights []float64) {
	const share = 0.99
	if len(weights) == 0 || floats.Min(weights) <= 0 {
		return
	}
	values, sorted := floats.DivTo(make([]float64, len(weights)), weighted, weights), slices.Clone(weights)
	stat.SortWeighted(values, sorted)
	if level := stat.Quantile(share, stat.Empirical, values, sorted); level > 0 {
		for i, weight := range weights {
			weighted[i] = min(weighted[i], level*weight)
		}
	}
}
