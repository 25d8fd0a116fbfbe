package newton

import (
	"testing"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

func TestTheNextWayGoesByTheProblemAndTheErrorSoFar(t *testing.T) {
	const rest = `
		fields.u = {}
		equations.law = "laplacian(u) = 1"
		conditions.rim = "u = 0 at boundary"`
	const square, cube = "domain = { x = [0, 1], y = [0, 1] }" + rest, "domain = { x = [0, 1], y = [0, 1], z = [0, 1] }" + rest
	for _, c := range []struct {
		problem string
		error   float64
		want    string
	}{{cube, 0.01, ""}, {cube, 0.06, "deep"}, {cube, 0.5, "wavy"}, {square, 0.06, ""}, {cube + "\ntrain.layers = [9]", 0.06, ""}} {
		task := solver.Task{Profile: &analysis.Profile{Problem: problemtest.Read(t, c.problem)}}
		s := search{task: task, tried: []*attempt{{way: ways()[0], error: c.error}}}
		if next, _ := s.nextWay(); next.name != c.want {
			t.Errorf("after an error of %g comes %q, not %q, in\n%s", c.error, next.name, c.want, c.problem)
		}
	}
}
