package shapes

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// MaxCorners bounds a polygon.
const MaxCorners = 10_000

// NewPolygon takes the corners in order, either way round. The last may repeat the first.
func NewPolygon(name string, corners [][2]float64) (*Shape, error) {
	corners = slices.Compact(slices.Clone(corners))
	if len(corners) > 1 && corners[0] == corners[len(corners)-1] {
		corners = corners[:len(corners)-1]
	}
	if len(corners) < 3 || len(corners) > MaxCorners {
		return nil, fmt.Errorf("it has %d different corners; give from 3 to %d", len(corners), MaxCorners)
	}
	sides := make([]facet, len(corners))
	for k, from := range corners {
		to := corners[(k+1)%len(corners)]
		sides[k] = newSide(r3.Vec{X: from[0], Y: from[1]}, r3.Vec{X: to[0], Y: to[1]})
	}
	for k := range sides {
		for j := range k - 1 {
			if sides[k].parts(&sides[j]) && sides[j].parts(&sides[k]) {
				return nil, fmt.Errorf("its sides from %v and from %v cross; list the corners in order round the edge", corners[j], corners[k])
			}
		}
	}
	return newShape(name, 2, sides)
}

// parts tells whether the line of a side has the ends of another on its two sides, by more than rounding.
func (f *facet) parts(other *facet) bool {
	a, b := r3.Dot(r3.Sub(other.corners[0], f.corners[0]), f.normal), r3.Dot(r3.Sub(other.corners[1], f.corners[0]), f.normal)
	rounding := 1e-12 * (f.measure + other.measure)
	return min(a, b) < -rounding && max(a, b) > rounding
}
