package elements

import (
	"context"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

// Discretisation is a system's rows on one mesh. Its methods take coefficients in the order of Mesh.Coefficients.
type Discretisation struct {
	system         *System
	mesh           Mesh
	rule, faceRule rules
	elements       []*element
	elementOf      map[*patch]*element
	faces          []*face
	past           []Mesh // the windows before this one
}

// element is a patch with its rows: those of its blocks, then those of its contacts.
type element struct {
	*patch
	number   int
	inside   *site
	isCut    bool
	volume   float64   // its share of the mesh's box, less the holes
	shares   []float64 // of where each field is judged
	blocks   []block
	contacts []contact
	rows     int
	observed int            // how many of them, which come first, are of data
	walls    map[wall][]int // the fields that an interface ties across each
}

func (e *element) add(b block) {
	e.blocks = append(e.blocks, b)
	for _, each := range b.rows {
		e.rows += b.height(each)
	}
}

// block is a group's rows at its points on one patch, a row after another.
type block struct {
	*group
	site     *site
	set      points.Set
	gathered map[expr.Expr][]float64 // its nonlocal leaves, for the latest coefficients
}

// height counts a row's residuals.
func (b block) height(r row) int {
	if r.isPointwise() {
		return b.set.Len()
	}
	return len(b.site.tests().modes)
}

// contact is a patch's side of a face.
type contact struct{ face, side int }

// rules has a quadrature for each axis.
type rules [mostAxes]legendre.Rule

// gaussFor has some more nodes than the degrees.
func gaussFor(basis *legendre.Basis, more int) (all rules) {
	for c := range basis.Axes {
		all[c] = legendre.Gauss(basis.Degrees[c] + more)
	}
	return all
}

func (r rules) finest() legendre.Rule {
	return slices.MaxFunc(r[:], func(a, b legendre.Rule) int { return len(a.Nodes) - len(b.Nodes) })
}

// ruleFor has more nodes than a polynomial has coefficients, so that none can hide between them.
func ruleFor(basis *legendre.Basis) rules {
	if basis.Axes == mostAxes {
		return gaussFor(basis, 1)
	}
	return gaussFor(basis, 2)
}

// Discretise lays the terms out on a mesh that Prepare gave. A window that is not the first takes its start from the
// model of the one before. It fails only if ctx ends, as many cut patches take seconds.
func (s *System) Discretise(ctx context.Context, m Mesh, before *models.Model) (*Discretisation, error) {
	s.sites.age()
	s.traces.age()
	s.hidden.age()
	s.whole.shapes.age()
	for _, g := range s.groups {
		for _, pl := range g.places {
			pl.shapes.age()
		}
	}
	d := &Discretisation{system: s, mesh: m, rule: ruleFor(m.basis), faceRule: gaussFor(m.basis, 1), elementOf: map[*patch]*element{}}
	for k, p := range m.leaves() {
		d.elements = append(d.elements, &element{patch: p, number: k})
		d.elementOf[p] = d.elements[k]
	}
	for _, g := range s.groups {
		if g.table != nil {
			d.assignObservations(g)
		}
	}
	var startOf func(points.Set) [][]float64
	if before != nil {
		startOf = before.Evaluator(s.start.leaves...)
	}
	linear.Share(len(d.elements), true, func(k int) {
		if ctx.Err() == nil {
			d.layOut(d.elements[k], startOf)
		}
	})
	d.apportion()
	d.connect(ctx)
	return d, ctx.Err()
}

func (d *Discretisation) layOut(e *element, startOf func(points.Set) [][]float64) {
	s := d.system
	whole := s.whole.lay(slice{box: e.box}, d.rule)
	e.inside, e.isCut, e.volume = s.siteOf(whole, d.mesh.basis), whole.share < 1, whole.share
	for c := range s.axes {
		e.volume *= e.half(c) / d.mesh.root.half(c)
	}
	add := func(g *group, sh shape, columns func(points.Set) [][]float64) {
		if len(sh.points) > 0 {
			set := e.set(s.axes, sh.points)
			set.Columns = columns(set)
			e.add(block{group: g, site: s.siteOf(sh, d.mesh.basis), set: set})
		}
	}
	for _, g := range s.groups {
		for _, pl := range g.places {
			if sl, meets := pl.slice(e.box); meets && d.meetInterface(e, g, pl, sl) {
				add(g, pl.lay(sl, d.rule), pl.columns)
			}
		}
	}
	if startOf != nil && e.walls[wall{axis: s.time}] == nil {
		add(s.start, s.whole.lay(slice{box: e.box}.fix(s.time, -1), d.rule), startOf)
	}
}

// apportion judges each field only on the patches where some equation holds it, if there are any. Elsewhere it is free.
func (d *Discretisation) apportion() {
	totals := make([]float64, d.system.fields)
	for _, e := range d.elements {
		e.shares = make([]float64, len(totals))
		for _, b := range e.blocks {
			if slices.ContainsFunc(b.rows, func(r row) bool { return governs(r.term) }) {
				for _, use := range b.uses {
					e.shares[use.field] = e.volume
				}
			}
		}
		linear.Add(totals, totals, e.shares)
	}
	for _, e := range d.elements {
		for f, total := range totals {
			if total == 0 {
				e.shares[f] = e.volume
			} else {
				e.shares[f] /= total
			}
		}
	}
}

// seriesOf is one field's part of the coefficients on one patch.
func (d *Discretisation) seriesOf(coefficients []float64, e *element, field int) []float64 {
	size := d.mesh.basis.Size()
	return coefficients[(e.number*d.system.fields+field)*size:][:size]
}

// Unknowns is the part of some coefficients that holds the unknowns.
func (d *Discretisation) Unknowns(coefficients []float64) []float64 {
	return coefficients[len(coefficients)-len(d.system.unknownScales):]
}

// stretch turns a local derivative into the problem's.
func (b box) stretch(orders legendre.Orders) float64 {
	factor := 1.0
	for c, order := range orders {
		for range order {
			factor /= b.half(c)
		}
	}
	return factor
}

// run evaluates one of a block's programs.
func (d *Discretisation) run(p *program, e *element, b block, coefficients []float64, nonlinearity float64) [][]float64 {
	return p.run(b.set.Len(), func(leaf expr.Expr) []float64 {
		switch {
		case leaf == strength:
			return slices.Repeat([]float64{nonlinearity}, b.set.Len())
		case leaf.Op() == expr.OpUnknown:
			return slices.Repeat(d.Unknowns(coefficients)[leaf.ID():][:1], b.set.Len())
		case leaf.IsNonlocal():
			return b.gathered[leaf]
		case leaf.Op() == expr.OpField:
			use := b.uses[slices.Index(b.leaves, leaf)]
			return b.site.Sum(d.seriesOf(coefficients, e, use.field), use.orders, e.stretch(use.orders))
		}
		return b.set.Leaf(leaf)
	})
}
