package shapes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// tree is a hierarchy of bounding boxes, by which a search passes over most facets.
type tree struct {
	low, high r3.Vec
	facets    []facet
	halves    []*tree // none for a leaf
}

// newTree reorders the facets, and keeps them.
func newTree(facets []facet) *tree {
	const leafFacets = 4
	t := &tree{low: facets[0].corners[0], high: facets[0].corners[0], facets: facets}
	for k := range facets {
		for _, v := range facets[k].corners {
			t.low = r3.Vec{X: min(t.low.X, v.X), Y: min(t.low.Y, v.Y), Z: min(t.low.Z, v.Z)}
			t.high = r3.Vec{X: max(t.high.X, v.X), Y: max(t.high.Y, v.Y), Z: max(t.high.Z, v.Z)}
		}
	}
	if len(facets) > leafFacets {
		sortAlongWidest(facets)
		t.halves = []*tree{newTree(facets[:len(facets)/2]), newTree(facets[len(facets)/2:])}
	}
	return t
}

// sortAlongWidest sorts facets along the axis in which their middles spread most. It goes by the middles, as the long thin
// facets of a cylinder all span the same length.
func sortAlongWidest(facets []facet) {
	type keyed struct {
		key    float64
		number int
	}
	var widest []keyed
	width := -1.0
	for c := range 3 {
		keys, low, high := make([]keyed, len(facets)), math.Inf(1), math.Inf(-1)
		for k := range facets {
			corners := &facets[k].corners
			a, b, d := part(corners[0], c), part(corners[1], c), part(corners[2], c)
			keys[k] = keyed{min(a, b, d) + max(a, b, d), k}
			low, high = min(low, keys[k].key), max(high, keys[k].key)
		}
		if high-low > width {
			widest, width = keys, high-low
		}
	}
	slices.SortFunc(widest, func(a, b keyed) int { return cmp.Compare(a.key, b.key) })
	before := slices.Clone(facets)
	for k, each := range widest {
		facets[k] = before[each.number]
	}
}

func (t *tree) squaredDistance(at r3.Vec) float64 {
	gap := func(value, low, high float64) float64 {
		if value < low {
			return low - value
		}
		if value > high {
			return value - high
		}
		return 0
	}
	return r3.Norm2(r3.Vec{X: gap(at.X, t.low.X, t.high.X), Y: gap(at.Y, t.low.Y, t.high.Y), Z: gap(at.Z, t.low.Z, t.high.Z)})
}

// nearest finds the closest point of all the facets. A hint, which may be nil, only makes that quicker.
func (t *tree) nearest(at r3.Vec, hint *facet) closest {
	best := cmp.Or(hint, &t.facets[0]).closestTo(at)
	t.improve(at, &best)
	return best
}

func (t *tree) improve(at r3.Vec, best *closest) {
	if t.halves == nil {
		for k := range t.facets {
			f := &t.facets[k]
			if height := r3.Dot(r3.Sub(at, f.corners[0]), f.normal); height*height < best.square {
				if found := f.closestTo(at); found.square < best.square {
					*best = found
				}
			}
		}
		return
	}
	near, far := t.halves[0], t.halves[1]
	toNear, toFar := near.squaredDistance(at), far.squaredDistance(at)
	if toFar < toNear {
		near, far, toNear, toFar = far, near, toFar, toNear
	}
	if toNear < best.square {
		near.improve(at, best)
	}
	if toFar < best.square {
		far.improve(at, best)
	}
}

// crossings adds up the signed crossings of a ray with all the facets. The sum is odd inside. No part of the direction may be
// negative.
func (t *tree) crossings(from, direction r3.Vec) (count int) {
	enter, leave := 0.0, math.Inf(1)
	for c := range 3 {
		if rate := part(direction, c); rate > 0 {
			enter, leave = max(enter, (part(t.low, c)-part(from, c))/rate), min(leave, (part(t.high, c)-part(from, c))/rate)
		}
	}
	switch {
	case enter > leave*(1+1e-12):
		return 0
	case t.halves != nil:
		return t.halves[0].crossings(from, direction) + t.halves[1].crossings(from, direction)
	}
	for k := range t.facets {
		count += t.facets[k].crossing(from, direction)
	}
	return count
}
