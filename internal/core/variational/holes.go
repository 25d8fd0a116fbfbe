package variational

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// cutCells are those that a hole cuts or covers. Their Gauss points would leave part of the domain without any, so the terms hold
// on a quadrature of what is left of them, by a penalty that is too soft to lock.
type cutCells struct {
	has     map[cell]bool
	set     points.Set
	weights []float64
}

const cutSoftness, anchorSoftness = 1e-4, 1e6

func (pr *Programme) findCutCells() (cut cutCells) {
	const whole = 1 - 1e-6
	p := pr.problem
	if len(p.Holes) == 0 {
		return cut
	}
	to := expr.Point{}
	for c, own := range p.Coordinates {
		to[c] = expr.Affine(own.Min, own.Width(), expr.Variable(c))
	}
	all := expr.IndexOf([]int{0, 1, 2}[:len(to)]...)
	volume := expr.Integral{Body: expr.Moved(expr.Field(0, all), to), Mask: expr.Moved(expr.Fold(expr.OpMin, p.Domain().Levels()...), to), Count: len(to)}
	rule, left := (&points.Gatherer{Cuts: pr.grid, Nodes: pr.gatherer.Nodes, IsCoarse: true}).Rule(volume.Expr(), points.Anywhere(p)), map[cell]float64{}
	set := points.Set{Coordinates: make([][]float64, len(to))}
	for c, own := range p.Coordinates {
		set.Coordinates[c] = rule.Nodes.Evaluate(expr.Affine(own.Min, own.Width(), expr.Column(c)))[0]
	}
	for i, weight := range rule.Weights {
		left[pr.grid.cellOf(set, i)] += weight
	}
	cut.has = map[cell]bool{}
	for _, at := range below(pr.grid.counts()) {
		cut.has[at] = left[at] < whole*pr.grid.volume(at)
	}
	cut.set, cut.weights = kept(set, rule.Weights, func(i int) bool { return cut.has[pr.grid.cellOf(set, i)] })
	return cut
}

func (pr *Programme) addInCutCells(region *problems.Region, k int, rows []*row) {
	var copies []*row
	for _, r := range rows {
		if own := *r; r.role != stabiliser {
			if own.isBound = false; r.role == equality {
				own.leastSoftness = cutSoftness
			}
			copies = append(copies, &own)
		}
	}
	set, weights := pr.settled(region, k, pr.cut.set, pr.cut.weights)
	pr.add(set, weights, copies...)
}

// addAnchors keeps the fields still within the holes, where next to nothing else would hold those of a sliver of a cell.
func (pr *Programme) addAnchors() {
	for k, f := range pr.problem.Fields {
		set, weights := pr.ownPoints(k)
		if inside := pr.problem.Domain().Over(f.Of.Coordinates()).Admits(set.Coordinates, nil); slices.Contains(inside, false) {
			set, weights = kept(set, weights, func(i int) bool { return pr.cut.has[pr.grid.cellOf(set, i)] })
			pr.add(set, weights, &row{role: anchor, value: pr.problem.FieldValue(k), leastSoftness: anchorSoftness, size: pr.scales.Spreads[k]})
		}
	}
}

// dropAnchors follows an evaluation, and makes their penalties least there.
func (s *Search) dropAnchors() {
	s.constraints(func(own *site, r *row, from, _ int) {
		for i := 0; r.role == anchor && i < len(r.values); i++ {
			s.Shifts[from+i] = -r.values[i] / s.Sizes[r.number] / s.softness(own, r, i)
		}
	})
}
