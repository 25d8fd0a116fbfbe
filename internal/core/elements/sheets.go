package elements

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// No box can end on a curved interface. So each part of the domain that such surfaces cut off has a mesh of its own over the whole
// box, to which the other parts are holes. The meshes hang from forks at the top of one tree, and the interfaces' terms tie them.

// sheet is a part of the domain that lies on given sides of some curved surfaces. A nil sheet is the whole of it.
type sheet struct {
	test  *program // positive inside
	side  int      // the surface that parts it further, if it has parts
	parts []*sheet // where that surface's level is not positive, and where it is
}

// findSheets parts the domain into sheets. It gives the terms that keep the fields smooth across a surface that is no
// interface, and so has no terms of its own.
func (s *System) findSheets() (ties []*problems.Term) {
	const mostBends, mostAxes = 16, 2 // beyond which one mesh is the cheaper
	p := s.problem
	surfaces := slices.DeleteFunc(slices.Clone(p.Interfaces), problems.Interface.IsPlane)
	if bends := p.Bends(); len(bends) <= mostBends && !p.Settings.Certify {
		for _, each := range bends {
			if along := expr.CoordinatesOf(each.Level); along.Order() <= mostAxes && !slices.ContainsFunc(along.Coordinates(), s.wrapsOrMarches) {
				surfaces, ties = append(surfaces, each.Interface), append(ties, each.Term)
			}
		}
	}
	var beside []points.Set
	for _, f := range surfaces {
		s.sides, beside = append(s.sides, f.Level), append(beside, points.Set{Coordinates: p.Astride(f)})
	}
	if len(surfaces) > 0 {
		s.domain.sheet = s.newSheet(expr.Const(1), 0, points.Join(beside...))
	}
	return slices.DeleteFunc(ties, func(term *problems.Term) bool { return len(term.Rows) == 0 })
}

func (s *System) wrapsOrMarches(c int) bool { return c == s.time || s.problem.Coordinates[c].Periodic }

// newSheet is parted by the first surface, from one on, that has some of its points on each side.
func (s *System) newSheet(test expr.Expr, first int, inside points.Set) *sheet {
	made := &sheet{test: newProgram(test)}
	for made.side = first; made.side < len(s.sides); made.side++ {
		level := s.sides[made.side]
		var below, above []int
		for i, value := range inside.Evaluate(level)[0] {
			if value > 0 {
				above = append(above, i)
			} else {
				below = append(below, i)
			}
		}
		if below != nil && above != nil {
			made.parts = []*sheet{s.newSheet(expr.Select(level, expr.Const(0), test), made.side+1, inside.Pick(below)),
				s.newSheet(expr.Select(level, test, expr.Const(0)), made.side+1, inside.Pick(above))}
			break
		}
	}
	return made
}

// isFork tells a box that is parted by a surface, whose number counts on from the axes.
func (b box) isFork() bool { return b.sheet != nil && b.sheet.parts != nil }

// forked has a leaf for each sheet within a box's own.
func (s *System) forked(b box) *patch {
	if !b.isFork() {
		return &patch{box: b, series: []float64{}}
	}
	return &patch{box: b, axis: s.axes + b.sheet.side, parts: []*patch{s.forked(b.on(0)), s.forked(b.on(1))}}
}

// on is a fork's box on one of its sides.
func (b box) on(side int) box {
	b.sheet = b.sheet.parts[side]
	return b
}

// cut is where a node's parts meet, along its axis or in its surface's level.
func (p *patch) cut() float64 {
	if p.isFork() {
		return 0
	}
	return p.parts[0].high[p.axis]
}

// sheets lists the root of the mesh of each sheet.
func (p *patch) sheets() []*patch {
	if !p.isFork() {
		return []*patch{p}
	}
	return append(p.parts[0].sheets(), p.parts[1].sheets()...)
}
