package problems

import (
	"testing"

	"github.com/janpfeifer/must"
)

func TestOneAllowanceServesTheBoxTheHolesAndCurves(t *testing.T) {
	p := must.M1(Parse("p.toml", `domain = { x = [0, 10], y = [0, 1] }
		holes.h = "x < 5 and y > 0.5"
		fields.u = {}
		equations.e = "u = 0"`, Options{}))
	domain, line := p.Domain(), must.M1(p.Expression("x - 7"))
	for miss, want := range map[float64]bool{0: true, 0.9e-3: true, 1.1e-3: false} {
		box, hole, curve := domain.Contains([]float64{10 + miss, 0}), domain.Contains([]float64{5 - miss, 1}), domain.Touches([]float64{7 + miss, 0}, line)
		if box != want || hole != want || curve != want {
			t.Errorf("a miss of %g is let off by the box: %t, the hole: %t, the curve: %t", miss, box, hole, curve)
		}
	}
	if inHole := []float64{1, 1}; domain.Contains(inHole) || !domain.Over([]int{0}).Contains(inHole) {
		t.Error("a hole should hide a function of x and y, and not one of x alone")
	}
}
