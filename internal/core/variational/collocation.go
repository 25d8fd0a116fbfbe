package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// addInequalities collocates inequalities on the k-th piece of a region. Along an axis where all that a row reads is
// continuous, its points include the ends of each cell, as a field would otherwise break it at the end of the domain.
func (pr *Programme) addInequalities(region *problems.Region, k int, rows []*row) {
	var kinds [][legendre.MostAxes]bool
	var byKind [1 << legendre.MostAxes][]*row
	for _, r := range rows {
		var isClosed [legendre.MostAxes]bool
		for c := range pr.grid {
			isClosed[c] = !slices.ContainsFunc(expr.Reached(expr.OpField, r.value), func(leaf expr.Expr) bool {
				return leaf.Of().Has(c) && analysis.OrderAlong(c, leaf) >= pr.spaces[leaf.ID()].lines[c].order
			})
		}
		kind := indexIn(&kinds, isClosed)
		byKind[kind] = append(byKind[kind], r)
	}
	for kind, isClosed := range kinds {
		along := pr.collocation()
		for c := range along {
			if isClosed[c] {
				along[c] = closedRule(pr.nodes)
			}
		}
		pr.addOn(region, k, along, byKind[kind])
	}
}

func (pr *Programme) collocation() rules { return gaussRules(cell{pr.nodes, pr.nodes, pr.nodes}) }

// addOn puts rows at the points that some rules give one piece of a region. A coordinate on which
// neither the rows nor the piece depend needs only one. The weights add up to 1.
func (pr *Programme) addOn(region *problems.Region, k int, along rules, rows []*row) {
	if len(rows) == 0 {
		return
	}
	p, piece := pr.problem, region.Pieces[k]
	used := p.Domain().Levels()
	for _, e := range []expr.Expr{piece.Surface, piece.Filter.Level} {
		if e.Exists() {
			used = append(used, e)
		}
	}
	for _, r := range rows {
		used = append(used, r.value)
	}
	for c := range p.Coordinates {
		if _, isPinned := piece.Pinned(c); isPinned || !expr.CoordinatesOf(used...).Has(c) {
			along[c] = legendre.Rule{}
		}
	}
	set, weights := pr.grid.points(along)
	set = set.Moved(piece.Pins, p.Starts())
	if piece.IsInterior() && pr.cut.has != nil {
		set, weights = kept(set, weights, func(i int) bool { return !pr.cut.has[pr.grid.cellOf(set, i)] })
		pr.addInCutCells(region, k, rows)
	}
	if piece.Surface.Exists() {
		set, weights = pr.near(piece.Surface, set, weights, along)
	}
	set, weights = pr.settled(region, k, set, weights)
	floats.Scale(1/floats.Sum(weights), weights)
	pr.add(set, weights, rows...)
}

// settled keeps the points that lie on a piece, and gives them its normal and its number.
func (pr *Programme) settled(region *problems.Region, k int, set points.Set, weights []float64) (points.Set, []float64) {
	if test := region.Pieces[k].Filter.Test; test.Exists() && !region.Pieces[k].Surface.Exists() && set.Len() > 0 {
		passes := set.Evaluate(test)[0]
		set, weights = kept(set, weights, func(i int) bool { return passes[i] > 0 })
	}
	if set.Len() == 0 {
		return set, nil
	}
	set, origins := points.Sampler{Problem: pr.problem}.Settle(region, k, pr.problem.Starts(), set.Coordinates)
	return set, numbers.Pick(weights, origins)
}

// near keeps the points that lie within a part of a cell from a surface, to be projected onto it. A weight becomes one of area.
func (pr *Programme) near(level expr.Expr, set points.Set, weights []float64, along rules) (points.Set, []float64) {
	const reach = 0.3 // of a cell
	values, spans, slopes := set.Evaluate(level)[0], make([]float64, set.Len()), make([]float64, set.Len())
	for c, knots := range pr.grid {
		if along[c].Nodes == nil {
			continue
		}
		for i, slope := range set.Evaluate(expr.Derive(level, expr.IndexOf(c)))[0] {
			slope *= pr.problem.Coordinates[c].Width()
			spans[i] += reach * math.Abs(slope) * pr.grid.share(c, cellAmong(knots, set.Coordinates[c][i]))
			slopes[i] = math.Hypot(slopes[i], slope)
		}
	}
	if set.Len() == 1 {
		return set, weights
	}
	floats.Mul(weights, floats.DivTo(slopes, slopes, spans))
	return kept(set, weights, func(i int) bool { return math.Abs(values[i]) < spans[i] })
}

// kept gives the points that keep accepts, with their weights.
func kept(set points.Set, weights []float64, keep func(i int) bool) (points.Set, []float64) {
	var indices []int
	for i := range weights {
		if keep(i) {
			indices = append(indices, i)
		}
	}
	return set.Pick(indices), numbers.Pick(weights, indices)
}
