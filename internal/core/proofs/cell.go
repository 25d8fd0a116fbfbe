package proofs

import (
	"math"
	"slices"
)

// finest is the share of the domain's width below which a box is not cut.
const finest = 0x1p-44

// cell is the points of a box at which some assumptions hold. Its slices are shared, and never change.
type cell struct {
	claim       *claim
	box         [MaxCoordinates]interval
	assumptions []assumption
	bound       float64 // on the excess, proved for this cell or one that holds it
	depth       int

	expansions []*expansion // by network; those of a larger cell serve until they are too coarse
	// floor is the least unit of an expansion along each axis. A derivative needs one even where the box is flat.
	floor   perAxis
	samples []int32 // the points of the sample that lie in the box
}

func (c *claim) whole() *cell {
	whole := &cell{claim: c, assumptions: c.region, bound: math.Inf(1)}
	for axis, coordinate := range c.coordinates {
		whole.box[axis] = c.ranges[coordinate]
		if c.derivatives[axis] > 0 {
			whole.floor[axis] = c.widths[axis] / 2
		}
	}
	return whole
}

func (c *cell) child() *cell {
	child := *c
	child.depth++
	return &child
}

func (c *cell) canCut(axis int) bool {
	side := c.box[axis]
	return side.hi-side.lo > finest*max(c.claim.widths[axis], side.size())
}

func (c *cell) halves(axis int) []*cell {
	lower, upper, middle := c.child(), c.child(), c.box[axis].ball().mid
	lower.box[axis].hi, upper.box[axis].lo = middle, middle
	return []*cell{lower, upper}
}

func (c *cell) forks(a assumption) []*cell {
	one, other := c.child(), c.child()
	one.assumptions = append(slices.Clone(c.assumptions), a)
	other.assumptions = append(slices.Clone(c.assumptions), a.opposite())
	return []*cell{one, other}
}

// canFork is false once a cell straddles so many kinks that cutting it is the cheaper way to part them.
func (c *cell) canFork(a assumption) bool {
	const most = 10
	return a.exists() && len(c.assumptions) < len(c.claim.region)+most
}

// wantedUnit leaves a margin round the box, without which an error's derivatives would have no bound.
func (c *cell) wantedUnit(axis int) float64 {
	margin := 0.6 * float64(c.claim.derivatives[axis]*c.claim.axes) / float64(c.claim.order+1)
	return c.box[axis].ball().radius * (1 + margin)
}

func (c *cell) newExpansion() *expansion {
	e := &expansion{}
	for axis := range c.claim.axes {
		around := c.box[axis].ball()
		e.around[axis] = ball{around.mid, max(c.wantedUnit(axis), c.floor[axis])}
		e.used[axis] = around.radius / e.around[axis].radius * safety
	}
	return e
}

// canRefine tells whether expansions can be made closer along an axis.
func (c *cell) canRefine(axis int) bool {
	return c.canCut(axis) || c.floor[axis] > max(2*c.wantedUnit(axis), finest*c.claim.widths[axis])
}

// refined covers the cell with ones whose expansions are to be made afresh, with half the unit along an axis.
func (c *cell) refined(axis int) []*cell {
	finer, wanted := c.child(), c.wantedUnit(axis)
	finer.expansions, finer.floor[axis] = nil, min(c.floor[axis], max(c.floor[axis], wanted)/2)
	if c.floor[axis] > 1.5*wanted || !c.canCut(axis) {
		return []*cell{finer}
	}
	return finer.halves(axis)
}
