package variational

import (
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// cutCells are the cells that a hole cuts or covers. Their Gauss points would leave part of the domain without any, so the
// terms hold on a quadrature of what is left of them. The penalty there is soft, as a stiff one would lock the fields.
type cutCells struct {
	has     map[cell]bool
	set     points.Set
	weights []float64
	crossed map[[2]int]bool // the slabs that have a cell which an edge crosses, by axis and number
}

// cutSoftness is the least softness of the equalities in cut cells, or 0 if no edge crosses a cell. A hundredth of it holds on the
// holes' edges. No polynomials meet those terms exactly, so a stiff penalty would draw the controls to where they are met more
// easily. It falls as the cells shrink, but more slowly than their misses do.
func (pr *Programme) cutSoftness() (softness float64) {
	for slab := range pr.cut.crossed {
		softness = max(softness, numbers.Square(pr.grid.share(slab[0], slab[1])))
	}
	return softness
}

const anchorSoftness = 1e6

func (pr *Programme) findCutCells() (cut cutCells) {
	const whole = 1 - 1e-6
	p, axes := pr.problem, len(pr.grid)
	if len(p.Holes) == 0 {
		return cut
	}
	// Each cell is a point whose columns give its corner and its sides.
	var cells []cell
	boxes, to := points.Set{Coordinates: numbers.Zeros(axes, pr.grid.Cells()), Columns: make([][]float64, 2*axes)}, expr.Point{}
	for _, at := range below(pr.grid.counts()) {
		cells = append(cells, at)
		for c, knots := range pr.grid {
			boxes.Columns[c], boxes.Columns[axes+c] = append(boxes.Columns[c], knots[at[c]]), append(boxes.Columns[axes+c], knots[at[c]+1]-knots[at[c]])
			to[c] = expr.Add(expr.Column(c), expr.Mul(expr.Column(axes+c), expr.Variable(c)))
		}
	}
	level := expr.Fold(expr.OpMin, p.Domain().Levels()...)
	volume := expr.Integral{Body: withKinksAtEdges(level, to), Mask: expr.Moved(level, to), Count: axes}
	cut.has, cut.crossed = map[cell]bool{}, map[[2]int]bool{}
	var doubtful []int
	for k, side := range pr.sidesOf(level) {
		cut.has[cells[k]] = side < 0
		if side == 0 {
			doubtful = append(doubtful, k)
		}
	}
	rule := (&points.Gatherer{Nodes: pr.gatherer.Nodes, IsCoarse: true}).Rule(volume.Expr(), boxes.Pick(doubtful))
	left, set := make([]float64, len(doubtful)), points.Set{}
	for c := range axes {
		set.Coordinates = append(set.Coordinates, rule.Nodes.Evaluate(expr.Add(expr.Column(c), expr.Mul(expr.Column(axes+c), expr.Column(2*axes+c))))[0])
	}
	for i, k := range rule.Sums {
		left[k] += rule.Weights[i]
		rule.Weights[i] *= pr.grid.volume(cells[doubtful[k]])
	}
	for k, share := range left {
		at := cells[doubtful[k]]
		cut.has[at] = share < whole
		for c := 0; c < axes && share > 0 && share < whole; c++ {
			cut.crossed[[2]int{c, at[c]}] = true
		}
	}
	cut.set, cut.weights = kept(set, rule.Weights, func(i int) bool { return left[rule.Sums[i]] < whole })
	return cut
}

// sidesOf gives the sign that a level has throughout each cell, or 0 if it comes near to changing there.
func (pr *Programme) sidesOf(level expr.Expr) (sides []int) {
	rule := closedRule(4)
	set, _ := pr.grid.points(rules{rule, rule, rule})
	for values := range slices.Chunk(set.Evaluate(level)[0], set.Len()/pr.grid.Cells()) {
		switch low, high := slices.Min(values), slices.Max(values); {
		case low > (high-low)/4:
			sides = append(sides, 1)
		case -high > (high-low)/4:
			sides = append(sides, -1)
		default:
			sides = append(sides, 0)
		}
	}
	return sides
}

// withKinksAtEdges is all but 1. It shows a quadrature where a level crosses the edges of a cell, as the part that is left has corners there.
func withKinksAtEdges(level expr.Expr, to expr.Point) expr.Expr {
	body := expr.Const(1)
	for first := 1; first < len(to); first++ {
		for corner := range 1 << (len(to) - first) {
			onEdge := maps.Clone(to)
			for c := first; c < len(to); c++ {
				onEdge[c] = expr.Add(expr.Column(c), expr.Scale(float64(corner>>(c-first)&1), expr.Column(len(to)+c)))
			}
			body = expr.Add(body, expr.Select(expr.Moved(level, onEdge), expr.Const(1e-30), expr.Const(0)))
		}
	}
	return expr.Mul(body, expr.Moved(expr.Field(0, expr.IndexOf([]int{0, 1, 2}[:len(to)]...)), to))
}

// ruleOf gives the quadrature of an integral at some points. An integral over the whole domain takes the same points in the cut
// cells as the terms do.
func (pr *Programme) ruleOf(leaf expr.Expr, set points.Set) points.Quadrature {
	in := leaf.Integral()
	spanned := pr.problem.Spanned(in)
	if pr.cut.has == nil || len(spanned) < len(pr.grid) || set.Len() != 1 {
		return pr.gatherer.Rule(leaf, set)
	}
	in.Mask = expr.Const(1)
	rule := pr.gatherer.Rule(in.Expr(), set)
	first, places := len(rule.Nodes.Columns)-in.Count, points.Set{Coordinates: make([][]float64, in.Count)}
	added := rule.Nodes.Pick(make([]int, pr.cut.set.Len()))
	for k, c := range spanned {
		own := pr.problem.Coordinates[c]
		places.Coordinates[c] = rule.Nodes.Evaluate(expr.Affine(own.Min, own.Width(), expr.Column(first+k)))[0]
		added.Columns[first+k] = pr.cut.set.Evaluate(expr.Affine(-own.Min/own.Width(), 1/own.Width(), expr.Coord(c)))[0]
	}
	nodes, weights := kept(rule.Nodes, rule.Weights, func(i int) bool { return !pr.cut.has[pr.grid.cellOf(places, i)] })
	rule.Nodes, rule.Weights = points.Join(nodes, added), slices.Concat(weights, pr.cut.weights)
	rule.Sums = make([]int, len(rule.Weights))
	return rule
}

func (pr *Programme) addInCutCells(region *problems.Region, k int, rows []*row) {
	var copies []*row
	for _, r := range rows {
		if own := *r; r.role != stabiliser {
			own.isBound = false
			if r.role == equality {
				own.leastSoftness = pr.cutSoftness()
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

// resetAnchors shifts the anchors' penalties so that they are least at the latest evaluation.
func (s *Search) resetAnchors() {
	s.constraints(func(own *site, r *row, from, _ int) {
		for i := 0; r.role == anchor && i < len(r.values); i++ {
			s.Shifts[from+i] = -r.values[i] / s.Sizes[r.number] / s.softness(own, r, i)
		}
	})
}
