package reports

import (
	"math"
	"testing"
)

func TestEdgeOfAPolygonIsCleanToAPixel(t *testing.T) {
	p := parse(t, `domain = { x = [-1, 1], y = [-1, 1] }
		body.kite = { polygon = [[1, 0], [0, 0.7], [-1, 0], [0, -0.7]] }
		fields.u = {}
		equations.e = "u = 0"`)
	cover := find(t, surveyOf(modelOf(p)), solutions, "u").cover
	if len(cover) < 500 {
		t.Fatalf("the cover has %d rows, fewer than a screen shows", len(cover))
	}
	for j, row := range cover {
		for i, isHidden := range row {
			x, y := 2*float64(i)/float64(len(row)-1)-1, 2*float64(j)/float64(len(cover)-1)-1
			if beyond := math.Abs(x) + math.Abs(y)/0.7 - 1; isHidden != (beyond > 0) && math.Abs(beyond) > 0.006 {
				t.Fatalf("hidden is %v at (%g, %g)", isHidden, x, y)
			}
		}
	}
}
