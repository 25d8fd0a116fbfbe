package wake

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
)

// The paper's domain, in diameters from the centre of the cylinder.
const (
	inlet      = -15.0
	outlet     = 25.0
	halfHeight = 8.0
	radius     = 0.5
)

// axis divides one direction into cells 1 to n. Cells 0 and n+1 have no width and hold boundary values.
type axis struct {
	n      int
	face   []float64 // face[i] ends cell i
	centre []float64
	width  []float64
	gap    []float64 // from centre[i] to centre[i+1]

	perWidth, perGap []float64 // reciprocals, to keep divisions out of the inner loops
}

func newAxis(face []float64) *axis {
	n := len(face) - 1
	a := &axis{
		n: n, face: face, centre: make([]float64, n+2),
		width: make([]float64, n+2), perWidth: make([]float64, n+2),
		gap: make([]float64, n+1), perGap: make([]float64, n+1),
	}
	a.centre[0], a.centre[n+1] = face[0], face[n]
	for i := 1; i <= n; i++ {
		a.centre[i] = (face[i-1] + face[i]) / 2
		a.width[i] = face[i] - face[i-1]
		a.perWidth[i] = 1 / a.width[i]
	}
	for i := range a.gap {
		a.gap[i] = a.centre[i+1] - a.centre[i]
		a.perGap[i] = 1 / a.gap[i]
	}
	return a
}

// wakeGrid is finest around the cylinder, nearly as fine over the sampled wake, and coarse far away.
// Its y axis is symmetric about 0.
func wakeGrid(resolution int) (x, y *axis) {
	upstream := stretch(resolution, []float64{0, 0.6, 1.5, -inlet}, []float64{1, 1, 2.5, 45})
	downstream := stretch(resolution, []float64{0, 0.6, 3, 8.5, outlet}, []float64{1, 1, 1.6, 1.6, 20})
	across := stretch(resolution, []float64{0, 0.6, 2.2, halfHeight}, []float64{1, 1, 1.8, 20})
	return newAxis(join(upstream, downstream)), newAxis(join(across, across))
}

// stretch places faces from 0 to the last distance, with cells about size/resolution wide. Since the sizes
// belong to places, a higher resolution refines every part alike, which keeps the scheme second order.
func stretch(resolution int, distance, size []float64) []float64 {
	const pieces = 4096
	var sizeAt, placeOf interp.PiecewiseLinear
	_ = sizeAt.Fit(distance, size) // never an error
	places := floats.Span(make([]float64, pieces+1), 0, distance[len(distance)-1])
	cells := make([]float64, pieces+1)
	for k := range pieces {
		middle := (places[k] + places[k+1]) / 2
		cells[k+1] = cells[k] + float64(resolution)*places[1]/sizeAt.Predict(middle)
	}
	_ = placeOf.Fit(cells, places)
	faces := floats.Span(make([]float64, int(math.Round(cells[pieces]))+1), 0, cells[pieces])
	for i, count := range faces {
		faces[i] = placeOf.Predict(count)
	}
	return faces
}

// join lays two runs of distances from 0 back to back.
func join(negative, positive []float64) []float64 {
	faces := slices.Clone(negative[1:])
	slices.Reverse(faces)
	floats.Scale(-1, faces)
	return append(faces, positive...)
}
