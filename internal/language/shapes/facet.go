package shapes

import (
	"gonum.org/v1/gonum/spatial/r3"
)

// facet is a triangle, or a side of a polygon, which has its second corner twice. One of no size has a normal of NaN.
type facet struct {
	corners [3]r3.Vec
	normal  r3.Vec
	measure float64 // its area or length
	isSide  bool
}

func newTriangle(a, b, c r3.Vec) facet {
	across := r3.Cross(r3.Sub(b, a), r3.Sub(c, a))
	if r3.Norm(across) < 1e-12*r3.Norm2(r3.Sub(b, a)) { // its corners lie in a line, but for rounding
		across = r3.Vec{}
	}
	return facet{corners: [3]r3.Vec{a, b, c}, normal: r3.Unit(across), measure: r3.Norm(across) / 2}
}

func newSide(a, b r3.Vec) facet {
	across := r3.Vec{X: b.Y - a.Y, Y: a.X - b.X}
	return facet{[3]r3.Vec{a, b, b}, r3.Unit(across), r3.Norm(across), true}
}

// middle is a point well inside, though not one that the edges of another facet are likely to pass through.
func (f *facet) middle() r3.Vec {
	return r3.Add(f.corners[0], r3.Add(r3.Scale(0.3183, r3.Sub(f.corners[1], f.corners[0])), r3.Scale(0.2718, r3.Sub(f.corners[2], f.corners[0]))))
}

// closest is the point of a facet that is nearest to another.
type closest struct {
	*facet
	point    r3.Vec
	square   float64 // of the distance
	isWithin bool    // it is not on the facet's rim
}

func (f *facet) closestTo(at r3.Vec) closest {
	if f.isSide {
		return f.closestOnEdge(at, 0)
	}
	if f.covers(at, f.normal) {
		height := r3.Dot(r3.Sub(at, f.corners[0]), f.normal)
		return closest{f, r3.Sub(at, r3.Scale(height, f.normal)), height * height, true}
	}
	best := f.closestOnEdge(at, 0)
	for edge := 1; edge < 3; edge++ {
		if other := f.closestOnEdge(at, edge); other.square < best.square {
			best = other
		}
	}
	return best
}

func (f *facet) closestOnEdge(at r3.Vec, edge int) closest {
	from, along := f.corners[edge], r3.Sub(f.corners[(edge+1)%3], f.corners[edge])
	share := min(max(r3.Dot(r3.Sub(at, from), along)/r3.Norm2(along), 0), 1)
	point := r3.Add(from, r3.Scale(share, along))
	return closest{f, point, r3.Norm2(r3.Sub(at, point)), f.isSide && share > 0 && share < 1}
}

// covers tells whether the line through a point, in a direction, passes through the facet.
func (f *facet) covers(at, direction r3.Vec) bool {
	a, b, c := r3.Sub(f.corners[0], at), r3.Sub(f.corners[1], at), r3.Sub(f.corners[2], at)
	if f.isSide {
		return (r3.Cross(a, direction).Z > 0) != (r3.Cross(b, direction).Z > 0)
	}
	turn := r3.Dot(r3.Cross(a, b), direction) > 0
	return turn == (r3.Dot(r3.Cross(b, c), direction) > 0) && turn == (r3.Dot(r3.Cross(c, a), direction) > 0)
}

// crossing is 1 if a ray passes through the facet along its normal, -1 if against it, and else 0.
func (f *facet) crossing(from, direction r3.Vec) int {
	along := r3.Dot(direction, f.normal)
	switch {
	case r3.Dot(r3.Sub(f.corners[0], from), f.normal)*along <= 0 || !f.covers(from, direction):
		return 0
	case along > 0:
		return 1
	}
	return -1
}
