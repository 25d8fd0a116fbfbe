package expr

import (
	"math"
	"testing"
)

func TestGradientAgreesWithForwardDifferentiation(t *testing.T) {
	x, y, z := Coord(0), Coord(1), Coord(2)
	shared := Mul(x, Apply(OpSin, y))
	e := Add(Div(Apply(OpExp, shared), Add(z, Square(shared))), Select(x, Apply(OpSqrt, Mul(x, z)), Apply(OpMax, y, z)))
	found := Gradient(e, OpCoord)
	if len(found) != 3 {
		t.Fatalf("there are %d slopes; want 3", len(found))
	}
	// At the second point, the branch that is not taken has no slope.
	for _, point := range [][]float64{{0.3, 0.8, 1.1}, {-0.4, 1.5, 0.6}} {
		for _, s := range found {
			if both := Compile(s.Slope, Partial(e, s.Leaf)).At(point); !(math.Abs(both[0]-both[1]) < 1e-14) {
				t.Errorf("at %v the slope in coordinate %d is %g; want %g", point, s.Leaf.ID(), both[0], both[1])
			}
		}
	}
}
