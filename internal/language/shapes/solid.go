package shapes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// MaxFacets bounds a solid.
const MaxFacets = 1_000_000

// NewSolid takes nine numbers for each triangle: the three of each corner in turn.
func NewSolid(name string, numbers []float64) (*Shape, error) {
	const largest = 1e50 // so that no product of them overflows
	switch {
	case len(numbers) < 9:
		return nil, errors.New("the surface is empty: it has no facet; export the solid again")
	case len(numbers)%9 != 0 || len(numbers) > 9*MaxFacets:
		return nil, errManyFacets
	case slices.ContainsFunc(numbers, func(x float64) bool { return !(math.Abs(x) < largest) }):
		return nil, errors.New("a corner of a facet is not a finite number; export the solid again")
	}
	vertices, triangles := weld(numbers)
	isOriented, err := checkClosed(vertices, triangles)
	if err != nil {
		return nil, err
	}
	facets := make([]facet, len(triangles))
	for k, t := range triangles {
		facets[k] = newTriangle(vertices[t[0]], vertices[t[1]], vertices[t[2]])
	}
	s, err := newShape(name, 3, facets)
	if err != nil {
		return nil, err
	}
	if isOriented && s.overlap != nil {
		return nil, fmt.Errorf("two parts of the surface overlap near %s; unite them before exporting, or give each a file of its own", describe(*s.overlap))
	}
	return s, nil
}

var errManyFacets = fmt.Errorf("the surface has over %d facets; export it more coarsely", MaxFacets)

// weld gives one number to the corners that differ only by rounding to float32, and drops the triangles that then have one twice.
func weld(numbers []float64) (vertices []r3.Vec, triangles [][3]int32) {
	const rounding = 2e-7
	width := 0.0
	for c := range 3 {
		low, high := math.Inf(1), math.Inf(-1)
		for i := c; i < len(numbers); i += 3 {
			low, high = min(low, numbers[i]), max(high, numbers[i])
		}
		width = max(width, high-low)
	}
	cellOf := func(v r3.Vec) [3]int32 {
		along := func(c int) int32 { return int32(math.Floor((part(v, c) - numbers[c]) / (rounding * width))) }
		return [3]int32{along(0), along(1), along(2)}
	}
	cells := map[[3]int32]int32{}
	numberOf := func(v r3.Vec) int32 {
		cell := cellOf(v)
		for n := range int32(27) { // the cell itself, and then those round it
			offset := func(digit int32) int32 { return (digit+1)%3 - 1 }
			if number, ok := cells[[3]int32{cell[0] + offset(n%3), cell[1] + offset(n/3%3), cell[2] + offset(n/9)}]; ok {
				return number
			}
		}
		cells[cell], vertices = int32(len(vertices)), append(vertices, v)
		return cells[cell]
	}
	for own := range slices.Chunk(numbers, 9) {
		var t [3]int32
		for k := range t {
			t[k] = numberOf(r3.Vec{X: own[3*k], Y: own[3*k+1], Z: own[3*k+2]})
		}
		if t[0] != t[1] && t[1] != t[2] && t[2] != t[0] {
			triangles = append(triangles, t)
		}
	}
	return vertices, triangles
}

// checkClosed asks each edge to have an even number of facets. They are oriented if as many run along it each way.
func checkClosed(vertices []r3.Vec, triangles [][3]int32) (isOriented bool, err error) {
	balance := make(map[[2]int32]int, 3*len(triangles)/2)
	eachEdge := func(visit func(edge [2]int32, way int)) {
		for _, t := range triangles {
			for k, from := range t {
				if to := t[(k+1)%3]; from < to {
					visit([2]int32{from, to}, 1)
				} else {
					visit([2]int32{to, from}, -1)
				}
			}
		}
	}
	eachEdge(func(edge [2]int32, way int) { balance[edge] += way })
	isOriented = true
	eachEdge(func(edge [2]int32, _ int) {
		isOriented = isOriented && balance[edge] == 0
		if balance[edge]%2 != 0 && err == nil {
			err = fmt.Errorf("the surface is open: the edge from %s to %s has a facet on one side only; export a closed solid, or repair the mesh",
				describe(vertices[edge[0]]), describe(vertices[edge[1]]))
		}
	})
	return isOriented, err
}

func describe(v r3.Vec) string { return fmt.Sprintf("(%.6g, %.6g, %.6g)", v.X, v.Y, v.Z) }
