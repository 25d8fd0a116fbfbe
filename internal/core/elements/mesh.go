// Package elements is the least-squares spectral element method: a problem's terms as rows on a tree of patches.
//
// It takes a problem, which it compiles into a [System], and a [Mesh], which has a series of Legendre polynomials for each
// field on each box. It gives their [Discretisation]: the residuals of the terms at collocation points and of the joins between
// patches, their [Linearisation] for Gauss-Newton steps, and the roughness that says where to split.
//
// A level is a function whose zeros mark an edge. A seam is a plane at which patches must end, as something jumps or bends
// there. Local coordinates run from -1 to 1 across a patch.
package elements

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
)

const mostAxes = legendre.MostAxes

type point = [mostAxes]float64

// box is a product of ranges. Those past the problem's coordinates are 0.
type box struct {
	low, high point
	sheet     *sheet // the part of it that counts
}

func (b box) middle(axis int) float64 { return (b.low[axis] + b.high[axis]) / 2 }

// half is half a side, less its last few digits, so that patches which differ only by rounding share their matrices.
func (b box) half(axis int) float64 {
	const dropped = 1 << 8
	return math.Float64frombits((math.Float64bits((b.high[axis]-b.low[axis])/2) + dropped/2) &^ (dropped - 1))
}

// local maps a side onto [-1, 1].
func (b box) local(axis int, at float64) float64 {
	return 2*(at-b.low[axis])/(b.high[axis]-b.low[axis]) - 1
}

func (b box) global(axis int, local float64) float64 {
	return b.low[axis] + (local+1)/2*(b.high[axis]-b.low[axis])
}

// patch is a node of a mesh's tree. It never changes, so meshes share their parts.
type patch struct {
	box
	axis   int
	parts  []*patch  // below and above a cut along the axis; none for a leaf
	series []float64 // of a leaf, for each field in turn; nil if it lies in a hole
}

// Mesh is a tree of patches with the fields on them, and the unknown numbers. It never changes.
type Mesh struct {
	root     *patch
	basis    *legendre.Basis
	unknowns []float64
}

// Basis is the basis of every patch's series.
func (m Mesh) Basis() *legendre.Basis { return m.basis }

// Range gives the ends of a coordinate.
func (m Mesh) Range(axis int) (low, high float64) { return m.root.low[axis], m.root.high[axis] }

// Patches counts the patches that hold some of the domain.
func (m Mesh) Patches() int { return len(m.leaves()) }

func (m Mesh) leaves() (all []*patch) {
	m.root.visit(func(p *patch) {
		if p.series != nil {
			all = append(all, p)
		}
	})
	return all
}

func (p *patch) visit(see func(*patch)) {
	see(p)
	for _, part := range p.parts {
		part.visit(see)
	}
}

// replace rebuilds a tree with each leaf that has a series passed through change, in order.
func (p *patch) replace(change func(*patch) *patch) *patch {
	switch {
	case p.parts != nil:
		return &patch{box: p.box, axis: p.axis, parts: []*patch{p.parts[0].replace(change), p.parts[1].replace(change)}}
	case p.series != nil:
		return change(p)
	}
	return p
}

// Coefficients lists the series of each patch in turn, and then the unknowns.
func (m Mesh) Coefficients() []float64 { return append(m.series(), m.unknowns...) }

func (m Mesh) series() (all []float64) {
	for _, p := range m.leaves() {
		all = append(all, p.series...)
	}
	return all
}

// With is the mesh with other coefficients, whose memory it shares.
func (m Mesh) With(coefficients []float64) Mesh {
	root := m.root.replace(func(p *patch) *patch {
		own := coefficients[:len(p.series):len(p.series)]
		coefficients = coefficients[len(own):]
		return &patch{box: p.box, series: own}
	})
	return Mesh{root, m.basis, coefficients}
}

// Unknowns are the mesh's own, and must not be changed.
func (m Mesh) Unknowns() []float64 { return m.unknowns }

// WithUnknowns is the mesh with other values of the unknowns.
func (m Mesh) WithUnknowns(values []float64) Mesh { return Mesh{m.root, m.basis, values} }

// Raised has the same fields in polynomials of no lower degree.
func (m Mesh) Raised(degrees legendre.Orders) Mesh {
	basis := legendre.NewBasis(m.basis.Axes, degrees)
	return Mesh{m.root.replace(func(p *patch) *patch { return &patch{box: p.box, series: basis.Raise(p.series, m.basis)} }), basis, m.unknowns}
}

// split cuts a leaf in two, and leaves its fields as they were.
func (m Mesh) split(p *patch, axis int, at float64) *patch {
	below, above := &patch{box: p.box}, &patch{box: p.box}
	below.high[axis], above.low[axis] = at, at
	cut := p.local(axis, at)
	below.series, above.series = m.basis.Restrict(p.series, axis, -1, cut), m.basis.Restrict(p.series, axis, cut, 1)
	return &patch{box: p.box, axis: axis, parts: []*patch{below, above}}
}

// canHalve tells whether the points of a side's halves would still be well apart in float64.
func (m Mesh) canHalve(b box, axis int) bool {
	const finest = 0x1p-36
	return b.half(axis) > finest*max(math.Abs(b.low[axis]), math.Abs(b.high[axis]), m.root.half(axis))
}

// Shortened is a window of time, which no cut divides, with an earlier end.
func (m Mesh) Shortened(axis int, end float64) Mesh {
	return m.moved(axis, m.root.low[axis], end, m.basis.Restrict(m.series(), axis, -1, m.root.local(axis, end)))
}

// Held is the window that follows this one, with the fields held at their last values.
func (m Mesh) Held(axis int, end float64) Mesh {
	return m.moved(axis, m.root.high[axis], end, m.basis.Restrict(m.series(), axis, 1, 1))
}

// Next is the window that follows this one, with the fields extrapolated into it.
func (m Mesh) Next(axis int, end float64) Mesh {
	low, high := m.Range(axis)
	return m.moved(axis, high, end, m.basis.Continue(m.series(), axis, (end-high)/(high-low)))
}

func (m Mesh) moved(axis int, low, high float64, series []float64) Mesh {
	moved := m.With(series)
	var move func(p *patch) *patch
	move = func(p *patch) *patch {
		q := *p
		q.low[axis], q.high[axis], q.parts = low, high, slices.Clone(p.parts)
		for k, part := range p.parts {
			q.parts[k] = move(part)
		}
		return &q
	}
	return Mesh{move(moved.root), m.basis, m.unknowns}
}
