package elements

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// projector fits a series to a guess of the fields, over any box.
type projector struct {
	*System
	guess solutions.Evaluator
	basis *legendre.Basis
	shape
	table *legendre.Table
}

func (s *System) newProjector(basis *legendre.Basis, guess solutions.Evaluator) projector {
	whole, rule := shape{points: make([]point, 1), weights: []float64{1}}, ruleFor(basis)
	for c := range s.axes {
		whole = whole.times(c, rule[c])
	}
	return projector{s, guess, basis, whole, basis.At(whole.points)}
}

// on also gives the root mean square of each field's misfit, and of its departure from its mean. A value that is not finite counts as 0.
func (p projector) on(b box) (_ *patch, misfits, spreads []float64) {
	series := make([]float64, p.fields*p.basis.Size())
	for f, values := range p.guess(b.set(p.axes, p.points)) {
		values = slices.Clone(values)
		for i, value := range values {
			if !numbers.IsFinite(value) {
				values[i] = 0
			}
		}
		own := series[f*p.basis.Size():][:p.basis.Size()]
		p.table.AddProjection(own, floats.MulTo(make([]float64, len(values)), values, p.weights), legendre.Orders{})
		spreads = append(spreads, stat.PopStdDev(values, nil))
		linear.Subtract(values, values, p.table.Sum(own, legendre.Orders{}, 1))
		misfits = append(misfits, numbers.RMS(values))
	}
	return &patch{box: b, series: series}, misfits, spreads
}

// Guessed has a mesh's patches, and its unknowns, with the fields as near as they come to a guess.
func (s *System) Guessed(m Mesh, guess solutions.Evaluator) Mesh {
	p := s.newProjector(m.basis, guess)
	m.root = m.root.replace(func(leaf *patch) *patch {
		leaf, _, _ = p.on(leaf.box)
		return leaf
	})
	return m
}

// Following is Guessed, with patches halved until they follow the guess to about two digits. It never cuts a window along time.
func (s *System) Following(m Mesh, guess solutions.Evaluator) Mesh {
	const closely, flat, mostPatches, mostRounds = 0.003, 1e-6, 200, 8
	p, axes := s.newProjector(m.basis, guess), s.freeAxes()
	_, _, sizes := p.on(s.domain)
	for f, spread := range sizes {
		sizes[f] = max(spread, flat*s.guesses[f])
	}
	for round, isRough := 0, true; isRough && round < mostRounds && m.Patches() < mostPatches; round++ {
		isRough = false
		m.root = m.root.replace(func(leaf *patch) *patch {
			share := 1.0
			for _, c := range axes {
				share *= leaf.half(c) / s.domain.half(c)
			}
			if _, misfits, _ := p.on(leaf.box); math.Sqrt(share)*slices.Max(floats.DivTo(misfits, misfits, sizes)) <= closely {
				return leaf
			}
			isRough = true
			return m.halve(leaf, axes)
		})
	}
	return s.Guessed(s.Prepare(m), guess)
}

// freeAxes lists the axes along which patches may be cut: all but the time that is marched.
func (s *System) freeAxes() (axes []int) {
	for c := range s.axes {
		if c != s.time {
			axes = append(axes, c)
		}
	}
	return axes
}

// Start is the fields' first guesses, or nil if the problem gives none.
func (s *System) Start() solutions.Evaluator {
	if !slices.ContainsFunc(s.rest, func(e expr.Expr) bool { return e.Op() != expr.OpConst }) {
		return nil
	}
	return func(set points.Set) [][]float64 { return set.Evaluate(s.rest...) }
}

// AsFineAs halves a mesh's patches until none is coarser than all the boxes that it overlaps.
func (s *System) AsFineAs(m Mesh, boxes []networks.Box) Mesh {
	const narrower, touching = 0.75, 1e-3
	var refine func(p *patch, near []networks.Box) *patch
	refine = func(p *patch, near []networks.Box) *patch {
		var widest point
		near = slices.DeleteFunc(slices.Clone(near), func(b networks.Box) bool {
			for c, ends := range b {
				if min(ends[1], p.high[c])-max(ends[0], p.low[c]) <= touching*min(ends[1]-ends[0], 2*p.half(c)) {
					return true
				}
			}
			for c, ends := range b {
				widest[c] = max(widest[c], ends[1]-ends[0])
			}
			return false
		})
		for _, c := range s.freeAxes() {
			if len(near) > 1 && widest[c] < narrower*2*p.half(c) && m.canHalve(p.box, c) {
				return m.split(p, c, p.middle(c)).replace(func(half *patch) *patch { return refine(half, near) })
			}
		}
		return p
	}
	m.root = m.root.replace(func(p *patch) *patch { return refine(p, boxes) })
	return s.Prepare(m)
}

// Between is a window of time, which no cut divides, over another span. Its fields go on as the polynomials that they are.
func (m Mesh) Between(axis int, start, end float64) Mesh {
	if low, high := m.Range(axis); low == start && high == end {
		return m
	}
	return m.moved(axis, start, end, m.basis.Restrict(m.series(), axis, m.root.local(axis, start), m.root.local(axis, end)))
}
