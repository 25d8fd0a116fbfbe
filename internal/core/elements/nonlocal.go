package elements

import (
	"math"
	"slices"
	"sync"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// remote is the part of a group's rows that reaches other points.
type remote struct {
	ofValues, ofSlopes []expr.Expr // the nonlocal leaves in the rows, and in their slopes too
	coupled            []expr.Expr // those through which the rows change with the fields
}

// noteRemote adds to all a side's slopes by its nonlocal leaves, and those that tell its size.
func (g *group) noteRemote(p *problems.Problem, term *problems.Term, e expr.Expr, own *side, all []expr.Expr) []expr.Expr {
	for _, each := range expr.Sensitivities(e, expr.OpAt, expr.OpIntegral) {
		if !expr.Uses(each.Leaf, expr.OpField) {
			continue
		}
		if !slices.Contains(g.coupled, each.Leaf) {
			g.coupled = append(g.coupled, each.Leaf)
		}
		own.coupled, all = append(own.coupled, slope{slices.Index(g.coupled, each.Leaf), len(all)}), append(all, each.Slope)
	}
	for _, each := range expr.RemoteInfluences(e) {
		use := derivativeOf(each.Leaf)
		if !term.Joins { // a derivative far away owes nothing to the size of this patch
			use, each.Slope = derivative{field: use.field}, expr.Scale(analysis.UnitSize(p, each.Leaf.Index()), each.Slope)
		}
		own.influences, all = append(own.influences, slope{len(g.uses), len(all)}), append(all, each.Slope)
		g.uses = append(g.uses, use)
	}
	return all
}

// Remember gives a window of time the windows before it, into which a delay or an integral may reach.
func (d *Discretisation) Remember(windows []Mesh) { d.past = windows }

// gatherer takes the fields from the series, with no bound laid over them.
func (d *Discretisation) gatherer(coefficients []float64) *points.Gatherer {
	m := d.system.Model(append(slices.Clip(d.past), d.mesh.With(coefficients))...)
	m.Ansatz.Clamps = nil
	return m.Gatherer()
}

// spot is a block, by its patch and its place there.
type spot struct {
	*element
	block int
}

// spotsOf lists a group's blocks, and gives all their points in turn.
func (d *Discretisation) spotsOf(g *group) (spots []spot, set points.Set) {
	var sets []points.Set
	for _, e := range d.elements {
		for j, b := range e.blocks {
			if b.group == g {
				spots, sets = append(spots, spot{e, j}), append(sets, b.set)
			}
		}
	}
	return spots, points.Join(sets...)
}

// gather gives the blocks the values of their nonlocal leaves. It takes a group's points together, as they may share an integral.
func (d *Discretisation) gather(coefficients []float64, withSlopes bool) {
	gatherer := sync.OnceValue(func() *points.Gatherer { return d.gatherer(coefficients) })
	for _, g := range d.system.groups {
		leaves := g.ofValues
		if withSlopes {
			leaves = g.ofSlopes
		}
		if len(leaves) == 0 {
			continue
		}
		spots, set := d.spotsOf(g)
		for k := 0; k < len(leaves) && len(spots) > 0; k++ {
			values := gatherer().Leaf(leaves[k], set)
			for _, at := range spots {
				b := &at.blocks[at.block]
				if b.gathered == nil {
					b.gathered = map[expr.Expr][]float64{}
				}
				b.gathered[leaves[k]], values = values[:b.set.Len()], values[b.set.Len():]
			}
		}
	}
}

// tangent is an expression's linearisation in the fields, about their values at rest.
func (s *System) tangent(e expr.Expr) expr.Expr {
	atRest := func(e expr.Expr) expr.Expr { return expr.Substitute(e, s.rest, nil) }
	sum := atRest(e)
	for _, each := range expr.Sensitivities(e, expr.OpField, expr.OpAt, expr.OpIntegral) {
		own := each.Leaf
		if own.Op() == expr.OpIntegral {
			in := own.Integral()
			in.Body = s.tangent(in.Body)
			own = in.Expr()
		}
		sum = expr.Add(sum, expr.Mul(atRest(each.Slope), expr.Sub(own, atRest(each.Leaf))))
	}
	return sum
}

// wall is a face of a patch that lies in an interface.
type wall struct {
	axis    int
	isUpper bool
}

// meetInterface notes which fields the rows of an interface tie across a face, in place of its joins. It is false for an
// impulse at the end of a window, which belongs to the next.
func (d *Discretisation) meetInterface(e *element, g *group, pl *place, sl slice) bool {
	for _, each := range g.rows {
		if !each.term.Joins || len(pl.Pins) == 0 {
			continue
		}
		axis := pl.Pins[0].Coordinate
		own := wall{axis, sl.at[axis] > 0}
		if axis == d.system.time && own.isUpper {
			return false
		}
		if len(pl.section(sl, d.rule).points) == 0 {
			continue
		}
		if e.walls == nil {
			e.walls = map[wall][]int{}
		}
		for _, leaf := range expr.Reached(expr.OpField, each.term.Rows...) {
			e.walls[own] = append(e.walls[own], leaf.ID())
		}
	}
	return true
}

// isParted tells a field that an interface lets jump at a face.
func (f *face) isParted(field int) bool {
	return slices.Contains(f.elements[0].walls[wall{f.axis, true}], field) || slices.Contains(f.elements[1].walls[wall{f.axis, false}], field)
}

// addNonlocalSeams adds the seams to which delays carry the others, each smoother than the last. Of seams that differ only by
// rounding it keeps one, which is an interface's if there is one.
func (s *System) addNonlocalSeams(into *features, terms []*problems.Term) {
	const generations, most, rounding = 12, 64, 1e-13
	var delays [mostAxes][]float64
	for _, term := range terms {
		for _, leaf := range expr.Leaves(expr.OpAt, term.Rows...) {
			_, point := leaf.At()
			for c, value := range point {
				if shift, ok := expr.Moved(value, expr.Point{c: expr.Const(0)}).Number(); ok && !term.Joins && expr.Derive(value, expr.IndexOf(c)).Is(1) {
					delays[c] = append(delays[c], -shift)
				}
			}
		}
	}
	for c, planes := range s.problem.Planes() {
		near := func(at float64) func(float64) bool {
			return func(other float64) bool { return math.Abs(at-other) <= rounding*s.domain.half(c) }
		}
		seams, latest := slices.Clone(planes), into.seams[c]
		for generation := 0; generation <= generations; generation++ {
			var next []float64
			for _, at := range latest {
				isNew := !slices.ContainsFunc(seams, near(at))
				if isNew && (generation == 0 || len(seams) < most) {
					seams = append(seams, at)
				}
				for _, delay := range delays[c] {
					if (isNew || generation == 0) && len(seams) < most && at+delay > s.domain.low[c] && at+delay < s.domain.high[c] {
						next = append(next, at+delay)
					}
				}
			}
			latest = next
		}
		into.seams[c] = seams
	}
}
