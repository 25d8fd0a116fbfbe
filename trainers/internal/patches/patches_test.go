package patches

import (
	"testing"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

func begun(t *testing.T, text string) *run {
	onCPU := &graphs.Engine{Backend: &backends.Backend{Kind: "cpu"}}
	r := must.M1(newRun(solver.Task{Profile: must.M1(analysis.NewProfile(problemtest.Read(t, text))), Context: t.Context(), Engine: onCPU}))
	r.begin()
	return r
}

func toTheEnd(r *run) (s solver.State) {
	for s.Stop == "" {
		s = must.M1(r.Advance(time.Now().Add(time.Hour)))
	}
	return s
}

func TestSplittingStopsAtTheLimitOfMemory(t *testing.T) {
	r := begun(t, "cylinder")
	r.allowed = 4 << 20
	if s := toTheEnd(r); s.Stop != outOfMemory || len(s.Model.Ansatz.Patches.Boxes) < 2 {
		t.Errorf("it %s, with %d patches", s.Stop, len(s.Model.Ansatz.Patches.Boxes))
	}
}

func TestAPassedDeadlineChangesNothing(t *testing.T) {
	r := begun(t, "burgers")
	if s := must.M1(r.Advance(time.Now().Add(-time.Second))); s.Stop != stops.RanOutOfTime || r.Steps > 0 || r.Stop != "" || s.Estimate.Fields[0] != 1 {
		t.Errorf("it %s after %d steps, with the estimate %v", s.Stop, r.Steps, s.Estimate.Fields)
	}
}

func TestAStepThatCannotEndInTimeIsNotBegun(t *testing.T) {
	r := begun(t, "cylinder")
	untilPass(t, r, 1, 50)
	steps := r.Steps
	r.longest = time.Hour
	if s := must.M1(r.Advance(time.Now().Add(time.Hour))); s.Stop != stops.RanOutOfTime || r.Steps > steps {
		t.Errorf("it %s after %d more steps", s.Stop, r.Steps-steps)
	}
}

func TestWindowsShrinkAndGrow(t *testing.T) {
	r := begun(t, "domain.t = [0, 100]\nfields.u = {}\nequations.e = 'u_t = -1e4*(u - 1/(1 + t))'\nconditions.c = 'u = 0 at t = 0'")
	boxes := toTheEnd(r).Model.Ansatz.Patches.Boxes
	if first, late := boxes[0][0], boxes[len(boxes)-2][0]; first[1]-first[0] > 0.01 || late[1]-late[0] < 5 || len(boxes) > 60 {
		t.Errorf("the windows are %v", boxes)
	}
}

func TestContinuationLeadsAFastFlowFromRest(t *testing.T) {
	r := begun(t, `domain = { x = [0, 1], y = [0, 1] }
		fields = { u = {}, v = {}, p = {} }
		equations.along = "u*u_x + v*u_y + p_x = (u_xx + u_yy)/1000"
		equations.across = "u*v_x + v*v_y + p_y = (v_xx + v_yy)/1000"
		equations.mass = "u_x + v_y = 0"
		conditions = { lid = "u = 1 at y = 1", walls = "u = 0 at x = 0 or x = 1 or y = 0", tight = "v = 0 at boundary" }`)
	weakened := false
	for r.Pass < 2 && r.Stop == "" {
		must.M(r.step(t.Context(), time.Now().Add(time.Hour)))
		weakened = weakened || r.Strength < 1
	}
	if !weakened {
		t.Error("Newton's method needed no continuation")
	}
	// The fastest backward flow on the middle line, after Botella and Peyret (1998).
	problemtest.Near(t, "u", must.M1(r.best.Predict([][]float64{{0.5}, {0.1717}}, "u"))[0][0], -0.3886, 0.005)
}
