package elements

import (
	"context"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/core/dissection"
)

// face is where two patches meet. It has unknowns of its own: the fields there, and their derivatives across it below
// the order of the equations. Each patch is held to those, so it need not know its neighbour.
type face struct {
	axis     int
	elements [2]*element // below and above
	joins    []join
	size     int // the rows of all its joins
}

// join asks one derivative of one field to be the same on both sides of a face.
type join struct {
	field, order int
	traces       [2]*trace
}

// trace maps a series to a derivative on a part of its box's face.
type trace struct {
	key    dissection.Key
	rows   int
	matrix []float64 // column after column
}

type traceKey struct {
	degrees     legendre.Orders
	axis, order int
	part        box               // local
	sites       [2]dissection.Key // of a cut face
}

// meet calls found for each pair of leaves that touch across the upper face of one tree and the lower face of another.
func meet(below, above *patch, axis, axes int, found func(below, above *patch)) {
	for c := range axes {
		if c != axis && (below.low[c] >= above.high[c] || above.low[c] >= below.high[c]) {
			return
		}
	}
	switch {
	case below.parts != nil:
		if below.axis != axis {
			meet(below.parts[0], above, axis, axes, found)
		}
		meet(below.parts[1], above, axis, axes, found)
	case above.parts != nil:
		meet(below, above.parts[0], axis, axes, found)
		if above.axis != axis {
			meet(below, above.parts[1], axis, axes, found)
		}
	case below.series != nil && above.series != nil:
		found(below, above)
	}
}

// connect finds the faces.
func (d *Discretisation) connect(ctx context.Context) {
	s, root := d.system, d.mesh.root
	pair := func(below, above *patch, axis int) {
		meet(below, above, axis, s.axes, func(below, above *patch) {
			d.faces = append(d.faces, &face{axis: axis, elements: [2]*element{d.elementOf[below], d.elementOf[above]}})
		})
	}
	for c, coordinate := range s.problem.Coordinates {
		for _, each := range root.sheets() {
			if coordinate.Periodic {
				pair(each, each, c)
			}
		}
	}
	root.visit(func(p *patch) {
		if p.parts != nil && !p.isFork() {
			pair(p.parts[0], p.parts[1], p.axis)
		}
	})
	linear.Share(len(d.faces), true, func(k int) {
		if ctx.Err() == nil {
			d.join(d.faces[k])
		}
	})
	d.faces = slices.DeleteFunc(d.faces, func(f *face) bool { return f.size == 0 })
	for k, f := range d.faces {
		for side, e := range f.elements {
			e.contacts, e.rows = append(e.contacts, contact{k, side}), e.rows+f.size
		}
	}
}

// join finds the traces of the two sides, and none if the face lies in a hole.
func (d *Discretisation) join(f *face) {
	s, shared := d.system, f.elements[0].box
	var parts [2]box // of each patch, in its local coordinates
	for c := range s.axes {
		if c != f.axis {
			shared.low[c], shared.high[c] = max(shared.low[c], f.elements[1].low[c]), min(shared.high[c], f.elements[1].high[c])
		}
		for side, e := range f.elements {
			parts[side].low[c], parts[side].high[c] = withoutRounding(e.local(c, shared.low[c])), withoutRounding(e.local(c, shared.high[c]))
		}
	}
	for side, end := range []float64{1, -1} {
		parts[side].low[f.axis], parts[side].high[f.axis] = end, end
	}
	sl, rule := slice{box: shared}.fix(f.axis, 1), d.faceRule
	share := s.whole.section(sl, rule).share
	if share == 0 {
		return
	}
	var sites [2]*site
	if share < 1 {
		for side, part := range parts {
			sh := s.whole.lay(sl, rule)
			for i, at := range sh.points {
				for c := range s.axes {
					sh.points[i][c] = part.global(c, at[c])
				}
			}
			sites[side] = s.siteOf(sh, d.mesh.basis)
		}
	}
	for field, orders := range s.orders {
		for order := 0; order < orders[f.axis] && !f.isParted(field); order++ {
			j := join{field: field, order: order}
			for side, part := range parts {
				j.traces[side] = d.traceOf(traceKey{degrees: d.mesh.basis.Degrees, axis: f.axis, order: order, part: part}, sites[side], sites[0])
			}
			f.joins, f.size = append(f.joins, j), f.size+j.traces[0].rows
		}
	}
}

// withoutRounding takes the rounding off a local coordinate that repeated halving gave.
func withoutRounding(local float64) float64 {
	const grain, rounding = 1 << 16, 1e-13
	if near := math.Round(local*grain) / grain; math.Abs(near-local) < rounding {
		return near + 0
	}
	return local
}

// joinWeight is the weight of one mode of the jump in a derivative across a face.
func joinWeight(mode legendre.Orders, order int) float64 {
	return emphasis(mode) * math.Pow(flux*wavenumber/wavenumberOf(length(mode)), float64(order))
}

// cutTrace takes a derivative at one side's points against the tests of a face that a hole cuts.
func cutTrace(key traceKey, at, face *site) *trace {
	var orders legendre.Orders
	orders[key.axis] = key.order
	var contents digest
	contents.add(float64(key.axis), float64(key.order))
	contents.addKey(at.key)
	contents.addKey(face.key)
	against := face.tests()
	t := &trace{contents.key(), len(against.modes), against.of(at, orders)}
	var weights []float64
	for _, mode := range against.modes {
		weights = append(weights, joinWeight(mode, key.order))
	}
	for column := range slices.Chunk(t.matrix, t.rows) {
		linear.Multiply(column, column, weights)
	}
	return t
}

// traceOf gives the trace of a series on a face, in terms of the face's test functions. The sites are nil for a face that no
// hole cuts, whose test functions are the modes along it.
func (d *Discretisation) traceOf(key traceKey, at, face *site) *trace {
	if at != nil {
		key.sites = [2]dissection.Key{at.key, face.key}
		return d.system.traces.get(key, func() *trace { return cutTrace(key, at, face) })
	}
	basis := d.mesh.basis
	return d.system.traces.get(key, func() *trace {
		var contents digest
		contents.addOrders(key.degrees)
		contents.add(float64(key.axis), float64(key.order))
		contents.add(slices.Concat(key.part.low[:], key.part.high[:])...)
		factors := make([][][]float64, basis.Axes)
		for c := range factors {
			factors[c] = basis.Restriction(key.part.low[c], key.part.high[c])
		}
		legendre.Values(factors[key.axis][0], key.part.low[key.axis], key.order)
		onFace := slices.DeleteFunc(slices.Clone(basis.Modes), func(mode legendre.Orders) bool { return mode[key.axis] > 0 })
		t := &trace{key: contents.key(), rows: len(onFace)}
		for _, mode := range basis.Modes {
			for _, row := range onFace {
				entry := joinWeight(row, key.order)
				for c, factor := range factors {
					entry *= factor[row[c]][mode[c]]
				}
				t.matrix = append(t.matrix, entry)
			}
		}
		return t
	})
}

// weight turns one side's trace into a share of the field's scale. A derivative counts as over the thinner patch.
func (f *face) weight(j join, side int, weights []*weights) float64 {
	below, above := f.elements[0], f.elements[1]
	reach := min(below.half(f.axis), above.half(f.axis)) / wavenumber
	return math.Pow(reach/f.elements[side].half(f.axis), float64(j.order)) / max(weights[below.number].scales[j.field], weights[above.number].scales[j.field])
}
