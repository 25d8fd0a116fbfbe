// Package shapes holds polygons and closed surfaces of triangles.
//
// It takes corners, or an STL file, and gives a [Shape]: an expr.Function that is the signed distance from the edge, and is
// negative inside.
package shapes

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Shape is the inside of some facets. A polygon lies in the plane z = 0.
type Shape struct {
	name    string
	axes    int
	size    float64 // the diagonal of the box round it
	edge    *tree   // the facets that part the inside from the outside
	all     *tree   // every facet, for rays to cross
	planes  [3][]float64
	overlap *r3.Vec // a point that the facets, as their corners run, go round twice
}

// newShape turns each facet's normal outwards, whatever the order of its corners, and drops those that have the inside on
// both sides or on neither, as where two parts touch.
func newShape(name string, axes int, facets []facet) (*Shape, error) {
	facets = slices.DeleteFunc(facets, func(f facet) bool { return math.IsNaN(f.normal.X) })
	if len(facets) == 0 {
		return nil, errNoVolume
	}
	all := newTree(facets)
	s := &Shape{name: name, axes: axes, all: all, size: r3.Norm(r3.Sub(all.high, all.low))}
	var kept, dropped []facet
	for _, f := range facets {
		step := r3.Scale(s.hair(), f.normal)
		ahead, behind := all.crossings(r3.Add(f.middle(), step), s.ray()), all.crossings(r3.Sub(f.middle(), step), s.ray())
		if max(ahead, -ahead, behind, -behind) > 1 {
			s.overlap = new(f.middle())
		}
		if ahead%2 != 0 {
			f.normal = r3.Scale(-1, f.normal)
		}
		if (ahead-behind)%2 != 0 {
			kept = append(kept, f)
		} else {
			dropped = append(dropped, f)
		}
	}
	if len(kept) == 0 {
		return nil, errNoVolume
	}
	s.edge = newTree(kept)
	s.findPlanes(kept)
	for _, f := range dropped {
		if f.measure > 1e-6*math.Pow(s.size, float64(axes-1)) && s.edge.nearest(f.middle(), nil).square < s.hair()*s.hair() {
			return nil, fmt.Errorf("two parts of it touch near %s without sharing their corners; unite them, or make each a shape of its own", describe(f.middle()))
		}
	}
	return s, nil
}

var errNoVolume = errors.New("it is empty, as it encloses nothing; give a closed shape that is not flat")

// hair is a distance that rounding does not swallow.
func (s *Shape) hair() float64 { return 1e-9 * s.size }

// ray is a direction that no drawing favours, so that rays pass no edge or corner.
func (s *Shape) ray() r3.Vec {
	return r3.Vec{X: math.Sqrt(0.31), Y: math.Sqrt(0.47), Z: math.Sqrt(0.22) * float64(s.axes-2)}
}

// findPlanes notes where facets are square to an axis. A curved surface in many small facets has some by chance, so only the
// largest count.
func (s *Shape) findPlanes(facets []facet) {
	const most, leastShare = 16, 1e-3
	total := 0.0
	for _, f := range facets {
		total += f.measure
	}
	for c := range s.axes {
		measures := map[float64]float64{}
		for _, f := range facets {
			if at := part(f.corners[0], c); part(f.corners[1], c) == at && part(f.corners[2], c) == at {
				measures[at] += f.measure
			}
		}
		maps.DeleteFunc(measures, func(_, measure float64) bool { return measure < leastShare*total })
		largest := slices.SortedFunc(maps.Keys(measures), func(a, b float64) int { return cmp.Or(cmp.Compare(measures[b], measures[a]), cmp.Compare(a, b)) })
		s.planes[c] = slices.Sorted(slices.Values(largest[:min(len(largest), most)]))
	}
}

// Name is the shape's name in the problem.
func (s *Shape) Name() string { return s.name }

// Axes is 2 for a polygon and 3 for a solid.
func (s *Shape) Axes() int { return s.axes }

// Breaks lists the planes across an axis in which much of the edge lies.
func (s *Shape) Breaks(argument int) []float64 { return s.planes[argument] }

// Vanishes tells a derivative of the distance that is 0. It takes the edge to be flat, as it is on every facet.
func (s *Shape) Vanishes(orders expr.Orders) bool {
	return orders[0]+orders[1]+orders[2] > 1 || s.axes == 2 && orders[2] > 0
}

// Evaluate gives the signed distance, or a part of its gradient, which on the edge is the outward normal.
func (s *Shape) Evaluate(out []float64, orders expr.Orders, args [3][]float64) {
	along := slices.Index(orders[:], 1)
	var last *facet // whose distance bounds the next search, as points often lie close together
	for i := range out {
		at := r3.Vec{X: args[0][i], Y: args[1][i], Z: args[2][i]}
		if !numbers.IsFinite(r3.Norm2(at)) {
			out[i] = math.NaN()
			continue
		}
		near := s.edge.nearest(at, last)
		distance, gradient := s.signed(at, near)
		out[i], last = distance, near.facet
		if along >= 0 {
			out[i] = part(gradient, along)
		}
	}
}

func (s *Shape) signed(at r3.Vec, near closest) (distance float64, gradient r3.Vec) {
	away := r3.Sub(at, near.point)
	distance = math.Sqrt(near.square)
	if near.isWithin || distance < 1e-3*s.hair() {
		return r3.Dot(r3.Sub(at, near.corners[0]), near.normal), near.normal
	}
	if s.all.crossings(at, s.ray())%2 != 0 {
		distance = -distance
	}
	return distance, r3.Scale(1/distance, away)
}

// Enclose bounds the distance over a box, as that changes no faster than the point does.
func (s *Shape) Enclose(orders expr.Orders, low, high [3]float64) (least, most float64) {
	if orders != (expr.Orders{}) {
		return -1 - 1e-9, 1 + 1e-9
	}
	from, to := r3.Vec{X: low[0], Y: low[1], Z: low[2]}, r3.Vec{X: high[0], Y: high[1], Z: high[2]}
	middle := r3.Scale(0.5, r3.Add(from, to))
	distance, _ := s.signed(middle, s.edge.nearest(middle, nil))
	radius := r3.Norm(r3.Sub(to, from))/2 + s.hair() + 1e-12*r3.Norm(middle)
	return distance - radius, distance + radius
}

// Bounds gives the corners of the box round the shape.
func (s *Shape) Bounds() (low, high []float64) {
	for c := range s.axes {
		low, high = append(low, part(s.edge.low, c)), append(high, part(s.edge.high, c))
	}
	return low, high
}

// Meets tells whether some of the edge lies in a box.
func (s *Shape) Meets(low, high []float64) bool {
	return slices.ContainsFunc(s.edge.facets, func(f facet) bool {
		left := f.corners[:]
		for c := range low {
			left = clip(left, func(v r3.Vec) float64 { return part(v, c) - low[c] + s.hair() })
			left = clip(left, func(v r3.Vec) float64 { return high[c] - part(v, c) + s.hair() })
		}
		return len(left) > 0
	})
}

// clip keeps the part of a convex polygon in which a linear function is not negative.
func clip(corners []r3.Vec, room func(r3.Vec) float64) (kept []r3.Vec) {
	for i, from := range corners {
		to := corners[(i+1)%len(corners)]
		a, b := room(from), room(to)
		if a >= 0 {
			kept = append(kept, from)
		}
		if (a >= 0) != (b >= 0) {
			kept = append(kept, r3.Add(from, r3.Scale(a/(a-b), r3.Sub(to, from))))
		}
	}
	return kept
}

func part(v r3.Vec, axis int) float64 { return [3]float64{v.X, v.Y, v.Z}[axis] }
