package proofs

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// claim is a term on one piece of its region and one part of the model: wherever the region's assumptions hold, no excess is above the slack.
type claim struct {
	piece    int
	part     part
	tape     *tape
	excesses []int
	region   []assumption
	networks []*network // nil where one plays no part

	*basis
	coordinates []int      // of each axis
	ranges      []interval // of every coordinate
	widths      perAxis    // of the domain
	derivatives powers     // the highest of a network along each axis
}

// lower writes an expression in terms of coordinates, columns and the networks' outputs, as prediction does.
func lower(m part, e expr.Expr) expr.Expr {
	lowered := m.Ansatz.Lower(expr.Substitute(e, nil, expr.Constants(m.Unknowns())))
	return expr.Substitute(lowered, nil, expr.Constants(m.Parameters[m.Ansatz.Weights():]))
}

// excessesOf lists what must stay within the slack for a term to hold.
func excessesOf(term *problems.Term) []expr.Expr {
	var excesses []expr.Expr
	var add func(expr.Expr)
	add = func(row expr.Expr) {
		if row.Op() == expr.OpMax {
			add(row.Args()[0])
			add(row.Args()[1])
		} else {
			excesses = append(excesses, row)
		}
	}
	for _, row := range term.Rows {
		if term.Inequality {
			add(row)
		} else {
			excesses = append(excesses, row, expr.Neg(row))
		}
	}
	return excesses
}

// coordinatesOf lists the coordinates on which lowered expressions depend.
func coordinatesOf(a *networks.Ansatz, lowered ...expr.Expr) []int {
	var coordinates []int
	for k, wanted := range a.Wanted(lowered...) {
		if len(wanted) > 0 {
			lowered = slices.Concat(lowered, a.Networks[k].Inputs)
		}
	}
	for _, part := range expr.Sorted(lowered...) {
		coordinates = append(coordinates, part.Of().Coordinates()...)
		if part.Op() == expr.OpCoord {
			coordinates = append(coordinates, part.ID())
		}
	}
	slices.Sort(coordinates)
	return slices.Compact(coordinates)
}

// newClaim states a term on its k-th piece and one part of the model. It returns nil if that involves too many coordinates.
func newClaim(m part, term *problems.Term, k int) *claim {
	p, piece := m.Problem, term.Region.Pieces[k]
	c := &claim{piece: k, part: m, tape: newTape(), networks: make([]*network, len(m.layers)), ranges: slices.Clone(m.ranges)}
	placed := onPiece(p, term, k)
	var all []expr.Expr
	prepare := func(e expr.Expr) expr.Expr {
		all = append(all, lower(m, placed(e)))
		return all[len(all)-1]
	}
	require := func(e expr.Expr, s signs) { c.region = append(c.region, assume(c.tape.condition(prepare(e)), s)) }
	for _, excess := range excessesOf(term) {
		c.excesses = append(c.excesses, c.tape.add(prepare(excess)))
	}
	for _, pin := range piece.Pins {
		if value, fixed := lower(m, pin.Value).Number(); fixed && c.ranges[pin.Coordinate].holds(value) {
			c.ranges[pin.Coordinate] = point(value)
		} else {
			require(expr.Sub(expr.Coord(pin.Coordinate), pin.Value), zero)
		}
	}
	for _, r := range requirementsOf(m, piece) {
		require(r.value, r.signs)
	}
	c.coordinates = coordinatesOf(m.Ansatz, all...)
	if len(c.coordinates) > MaxCoordinates {
		return nil
	}
	for n, wanted := range m.Ansatz.Wanted(all...) {
		if len(wanted) > 0 {
			c.networks[n] = newNetwork(m.Ansatz.Networks[n], m.layers[n], c.tape)
		}
	}
	c.chooseAxes(expr.Leaves(expr.OpOutput, all...))
	for axis, coordinate := range c.coordinates {
		c.widths[axis] = p.Coordinates[coordinate].Width()
	}
	return c
}

// chooseAxes leaves out the coordinates that are fixed, unless a network is differentiated along them.
func (c *claim) chooseAxes(outputs []expr.Expr) {
	c.coordinates = slices.DeleteFunc(c.coordinates, func(coordinate int) bool {
		along := func(output expr.Expr) bool { return output.Index().Has(coordinate) }
		return c.ranges[coordinate].lo == c.ranges[coordinate].hi && !slices.ContainsFunc(outputs, along)
	})
	for _, output := range outputs {
		for axis, order := range c.ordersOf(output) {
			c.derivatives[axis] = max(c.derivatives[axis], order)
		}
	}
	c.basis = basisFor(len(c.coordinates), expr.Order(outputs...))
}

func (c *claim) ordersOf(output expr.Expr) (orders powers) {
	for _, coordinate := range string(output.Index()) {
		orders[slices.Index(c.coordinates, int(coordinate))]++
	}
	return orders
}

func newNetwork(shape networks.Network, layers []layer, t *tape) *network {
	n, z := &network{layers: layers}, expr.Column(0)
	activated := shape.Activate(z)
	n.gated = activated.Op() == expr.OpMul && activated.Args()[0] == z
	if n.gated {
		activated = activated.Args()[1]
	}
	if slices.Equal(activated.Args(), []expr.Expr{z}) {
		n.activation = activated.Op()
	}
	for _, input := range shape.Inputs {
		n.inputs = append(n.inputs, t.add(input))
	}
	return n
}
