package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// examiner bounds a claim over one cell after another, for one goroutine.
type examiner struct {
	*expander
	claim          *claim
	values, inputs *machine
	bernstein      *bernstein
	reduced        [2]taylor

	cell       *cell
	around     [MaxCoordinates]ball
	expansions []*expansion
	expanding  *expansion
	edges      []edge
}

// edge is an assumption that holds in only part of the box.
type edge struct {
	*enclosure
	signs signs
}

// reading is the bound on one excess, and what keeps it from being lower.
type reading struct {
	bound float64
	at    perAxis // where the excess may be highest, on the scale of the box
	value float64 // the polynomial's there
	doubt doubt   // which here includes how far the polynomial's bound is above that value
	fork  assumption
}

func newExaminer(c *claim) *examiner {
	g := newAlgebra(c.basis)
	x := &examiner{expander: &expander{algebra: g}, claim: c, bernstein: newBernstein(c.basis),
		reduced: [2]taylor{g.newTaylor(), g.newTaylor()}}
	x.values = newMachine(c.tape, g, x.leafOverBox)
	x.inputs = newMachine(c.tape, g, func(out *enclosure, leaf expr.Expr) { x.coordinate(x.inputs, out, leaf, &x.expanding.around) })
	x.inputs.guide = x.values
	return x
}

func (x *examiner) coordinate(m *machine, out *enclosure, leaf expr.Expr, around *[MaxCoordinates]ball) {
	switch axis := slices.Index(x.claim.coordinates, leaf.ID()); {
	case isOffset(x.claim.part.Problem, leaf):
		m.flatten(out, anyOffset, doubt{})
	case leaf.Op() != expr.OpCoord:
		m.flatten(out, unknown, doubt{})
	case axis < 0:
		m.setConstant(out, x.claim.ranges[leaf.ID()].lo)
	default:
		m.setAxis(out, axis, around[axis], x.cell.box[axis])
	}
}

func (x *examiner) leafOverBox(out *enclosure, leaf expr.Expr) {
	if leaf.Op() != expr.OpOutput {
		x.coordinate(x.values, out, leaf, &x.around)
		return
	}
	network, output := x.claim.part.Ansatz.Locate(leaf.ID())
	e := x.expansionOf(network)
	if e.outputs == nil {
		x.values.flatten(out, unknown, e.blame)
		out.fork = e.fork
		return
	}
	x.derivative(&out.taylor, e, output, x.claim.ordersOf(leaf), x.around)
	out.span = x.enclose(&out.taylor)
	if !out.span.known() {
		x.values.flatten(out, unknown, doubt{})
	}
}

func (x *examiner) expansionOf(network int) *expansion {
	if e := x.expansions[network]; e != nil {
		return e
	}
	e := x.cell.newExpansion()
	x.expansions[network], x.expanding = e, e
	x.inputs.start(nil)
	x.expand(e, x.claim.networks[network], x.inputs)
	if e.outputs == nil && !e.fork.exists() {
		e.blame = doubt(slices.Concat(make([]float64, fromNetworks), e.blame[:MaxCoordinates], e.blame[fromRounding:]))
	}
	return e
}

// enter starts on a cell, and drops the assumptions that hold throughout it. It is false if the cell is empty.
func (x *examiner) enter(c *cell) bool {
	x.cell, x.edges = c, x.edges[:0]
	x.expansions = append(x.expansions[:0], make([]*expansion, len(x.claim.networks))...)
	copy(x.expansions, c.expansions)
	for axis := range x.axes {
		x.around[axis] = c.box[axis].ball()
	}
	x.values.start(c.assumptions)
	x.values.patient = c.canFork(assumption{signs: anySign})
	var needed []assumption
	for _, a := range c.assumptions {
		if e := x.values.enclosure(a.step); !x.values.slots[a.step].own.within(a.signs) {
			needed, x.edges = append(needed, a), append(x.edges, edge{e, a.signs})
		}
	}
	c.assumptions = needed
	return !x.values.empty
}

// keepExpansions hands the expansions that succeeded on to the cell's children.
func (x *examiner) keepExpansions() {
	for k, e := range x.expansions {
		if e != nil && e.outputs == nil {
			x.expansions[k] = nil
		}
	}
	if !slices.Equal(x.expansions, x.cell.expansions) {
		x.cell.expansions = slices.Clone(x.expansions)
	}
}

// contracted is the box less the slabs in which an edge's linear part shows that there is no point of the cell.
func (x *examiner) contracted() [MaxCoordinates]interval {
	box := x.cell.box
	for _, e := range x.edges {
		for axis := 0; axis < x.axes && e.span.known() && e.degree > 0; axis++ {
			slope := e.c[1+axis]
			if slope == 0 {
				continue
			}
			rest := (total(e.c[1:1+axis]) + total(e.c[2+axis:]) + e.doubt.total()) * safety
			allowed := e.span.sub(point(e.c[0])).add(interval{-rest, rest}).div(point(slope))
			if side := allowed.scale(x.around[axis].radius).add(point(x.around[axis].mid)); side.known() {
				box[axis] = box[axis].meet(side)
			}
		}
	}
	return box
}

// read bounds every excess, with no more care than it takes to get under goal, and returns the highest.
func (x *examiner) read(goal float64) reading {
	worst := reading{bound: math.Inf(-1)}
	for _, step := range x.claim.excesses {
		e := x.values.enclosure(step)
		if !e.span.known() {
			r := reading{bound: math.Inf(1), value: math.NaN(), doubt: e.doubt, fork: e.fork}
			for axis := range x.axes { // the corners take turns
				r.at[axis] = float64(x.cell.depth/lookEvery>>axis%2*2 - 1)
			}
			return r
		}
		r := reading{bound: e.span.hi}
		if r.bound > goal {
			r = x.readClosely(&e.taylor, goal)
			r.bound, r.fork = min(r.bound, e.span.hi), e.fork
		}
		if r.bound > worst.bound {
			worst = r
		}
	}
	return worst
}

// readClosely takes from the excess a multiple of each edge, of the sign that cannot lower it within the cell. That is
// Lagrange's way with a maximum on an edge: what is left has no slope across it.
func (x *examiner) readClosely(excess *taylor, goal float64) reading {
	var r reading
	r.bound, r.at = x.bernstein.highest(excess)
	spare := 0
	for _, e := range x.edges {
		if r.bound <= goal || !e.span.known() || e.degree == 0 || excess.degree == 0 {
			continue
		}
		var along, length float64
		for i := 1; i <= x.axes; i++ {
			along, length = along+excess.c[i]*e.c[i], length+e.c[i]*e.c[i]
		}
		if multiple := along / length; multiple > 0 && e.signs&positive == 0 || multiple < 0 && e.signs&negative == 0 {
			reduced := &x.reduced[spare]
			x.combine(reduced, 1, excess, -multiple, &e.taylor)
			if bound, at := x.bernstein.highest(reduced); bound < r.bound && reduced.isFinite() {
				excess, r.bound, r.at, spare = reduced, bound, at, 1-spare
			}
		}
	}
	if !numbers.IsFinite(r.bound) {
		r.bound = math.Inf(1)
	}
	r.value, r.doubt = x.polynomialAt(excess, r.at), excess.doubt
	curvature := x.variation(excess, 2)
	r.doubt.charge(max(r.bound-excess.doubt.total()-r.value, 0), &curvature)
	if len(x.edges) > 0 && r.value > goal {
		// The point may lie outside the cell, and then only a smaller box can leave it out.
		across := x.variation(excess, 1)
		for _, e := range x.edges {
			ofEdge := x.blame(&e.taylor)
			across.charge(total(across[:])+tiny*4, &ofEdge)
		}
		r.doubt.charge(r.value-goal, &across)
	}
	return r
}

// locate gives all the coordinates of a point on the scale of the box.
func (x *examiner) locate(at perAxis) []float64 {
	located := make([]float64, len(x.claim.ranges))
	for coordinate, r := range x.claim.ranges {
		located[coordinate] = r.ball().mid
	}
	for axis, coordinate := range x.claim.coordinates {
		side := x.cell.box[axis]
		located[coordinate] = min(max(x.around[axis].mid+at[axis]*x.around[axis].radius, side.lo), side.hi)
	}
	return located
}
