package patches

import (
	"testing"
	"time"

	"github.com/janpfeifer/must"
)

func untilPass(t *testing.T, r *run, pass, mostSteps int) {
	t.Helper()
	for r.Pass < pass && r.Stop == "" {
		if must.M(r.step(t.Context(), time.Now().Add(time.Hour))); r.Steps > mostSteps {
			t.Fatalf("pass %d is not over after %d steps", r.Pass, r.Steps)
		}
	}
}

func TestAStartThatMissesTheWallsIsNotChased(t *testing.T) {
	untilPass(t, begun(t, `domain = { x = [0, 1], t = [0, 1] }
		fields.u = {}
		equations.e = "u_t = 0.2*u_xx"
		conditions = { start = "u = 1 at t = 0", walls = "u = 0 at boundary" }`), 2, 90)
}

func TestAMovingKinkGetsShorterStrides(t *testing.T) {
	r := begun(t, `domain = { x = [0, 3], t = [1, 1.3] }
		fields.u = {}
		equations.porous = "u_t = d(u*u_x, x)"
		conditions = { start = "u = max(1 - x^2/6, 0) at t = 1", middle = "u_x = 0 at x = 0", far = "u = 0 at x = 3" }`)
	if untilPass(t, r, 2, 400); r.Halvings == 0 || !r.isWithin(0.01) {
		t.Errorf("after %d halvings the estimate is %v", r.Halvings, r.Errors)
	}
}

func TestAFieldThatHasShrunkIsJudgedByItsSizeNow(t *testing.T) {
	r := begun(t, "domain.t = [0, 10]\nfields.u = {}\nequations.e = 'u_t = -u'\nconditions.c = 'u = 1 at t = 0'")
	if untilPass(t, r, 1, 50); r.Scales[0] > 0.1 || r.Scales[0] < 0.01 {
		t.Errorf("the scale ends at %g", r.Scales[0])
	}
}

func TestASmoothEvolutionEndsOnOnePatch(t *testing.T) {
	if boxes := toTheEnd(begun(t, "heat")).Model.Ansatz.Patches.Boxes; len(boxes) > 1 {
		t.Errorf("the patches are %v", boxes)
	}
}
