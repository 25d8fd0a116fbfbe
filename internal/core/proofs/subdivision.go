package proofs

import "math"

// Where a cell has no bound at all, the excess may not be a number. That is worth a look once in so many divisions.
const lookEvery = 8

// outcome is what came of examining a cell. With no children, its bound is the last word on it.
type outcome struct {
	children []*cell
	suspect  []float64 // a point that may break the term
}

// examine lowers a cell's bound and, unless that is then within goal, divides the cell.
func (x *examiner) examine(c *cell, goal float64) outcome {
	if !x.enter(c) {
		c.bound = math.Inf(-1)
		return outcome{}
	}
	box, shrunk := x.contracted(), false
	for axis, side := range box[:x.axes] {
		if side.lo > side.hi {
			c.bound = math.Inf(-1)
			return outcome{}
		}
		shrunk = shrunk || c.canCut(axis) && side.hi-side.lo < 0.7*(c.box[axis].hi-c.box[axis].lo)
	}
	var fork assumption
	for _, e := range x.edges {
		if c.canFork(e.fork) {
			fork = e.fork
		}
	}
	if shrunk || fork.exists() {
		x.keepExpansions()
		c.box = box
		if shrunk {
			return outcome{children: []*cell{c.child()}}
		}
		return outcome{children: c.forks(fork)}
	}
	r := x.read(goal)
	c.bound = min(c.bound, r.bound)
	if x.values.empty {
		c.bound = math.Inf(-1)
	}
	if c.bound <= goal {
		return outcome{}
	}
	var o outcome
	if r.value-r.doubt.fromBeyondTheBox() > goal || math.IsInf(r.bound, 1) && c.depth%lookEvery == lookEvery-1 {
		o.suspect = x.locate(r.at)
	}
	x.keepExpansions()
	c.box = box
	o.children = c.divide(r, goal)
	if o.children == nil {
		o.suspect = x.locate(r.at)
	}
	return o
}

// fromBeyondTheBox is the part that no cut of the box alone would lessen.
func (d *doubt) fromBeyondTheBox() float64 { return total(d[fromNetworks:]) }

// divide does what most lessens the doubt in a reading. It returns nil if only rounding is left.
func (c *cell) divide(r reading, goal float64) []*cell {
	cut, ofBox := mostBlamed(r.doubt[:c.claim.axes], c.canCut)
	refine, ofNetworks := mostBlamed(r.doubt[fromNetworks:][:c.claim.axes], c.canRefine)
	rounding := r.doubt.total() - ofBox - ofNetworks
	// Expansions are dear, so they are kept as long as cutting the box might do.
	decisive := !(ofNetworks < 0.5*math.Abs(goal-r.value))
	switch {
	case decisive && ofNetworks > rounding && ofNetworks > ofBox/4:
		return c.refined(refine)
	case c.canFork(r.fork):
		return c.forks(r.fork)
	case ofBox > rounding/8:
		return c.halves(cut)
	case ofNetworks > rounding:
		return c.refined(refine)
	}
	return nil
}

func mostBlamed(blame []float64, allowed func(axis int) bool) (most int, sum float64) {
	largest := 0.0
	for axis, share := range blame {
		if share > 0 && allowed(axis) {
			sum += share
			if share > largest {
				most, largest = axis, share
			}
		}
	}
	return most, sum
}
