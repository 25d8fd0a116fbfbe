package reports

import (
	"math"
	"strings"
	"testing"
)

func TestStreamlinesFollowAVortexRoundACleanHole(t *testing.T) {
	p := parse(t, "domain = { x = [-3, 3], y = [-1, 1] }\nholes.post = 'x^2 + y^2 < 0.09'\nfields = { u = {}, v = {} }\nequations.mass = 'u_x + v_y = 0'")
	m := modelOf(p, "-y", "x")
	plots := newSurvey(outcomeOf(m, 0), runWork, solutions).plots
	flow := plots[len(plots)-1]
	lines := flow.streamlines()
	if len(lines) < 10 {
		t.Errorf("there are %d streamlines", len(lines))
	}
	for _, line := range lines {
		radius := math.Hypot(line[0].X, line[0].Y)
		for i, at := range line[1:] {
			if math.Abs(math.Hypot(at.X, at.Y)-radius) > 0.01 || radius < 0.3 || line[i].X*at.Y-line[i].Y*at.X <= 0 {
				t.Fatalf("a line goes from %v to %v", line[i], at)
			}
		}
	}
	hidden := 0.0
	for _, row := range flow.cover {
		for _, isHidden := range row {
			if isHidden {
				hidden += 12 / float64(len(row)*len(flow.cover))
			}
		}
	}
	if math.Abs(hidden/(0.09*math.Pi)-1) > 0.02 || len(flow.cover) < 3*len(flow.view.ticks[1]) {
		t.Errorf("a cover of %d rows hides the area %g", len(flow.cover), hidden)
	}
	if !strings.Contains(runReport(t, outcomeOf(m, 0.01)), `class="wide"`) {
		t.Error("a long map is not wide")
	}
}

func TestOnlyAFlowHasAVelocity(t *testing.T) {
	for name, isFlow := range map[string]bool{"cavity": true, "kovasznay": true, "wake": true, "plate": false, "helmholtz": false} {
		if _, velocity := velocityOf(example(name, "")); (velocity != nil) != isFlow {
			t.Errorf("%s has the velocity %v", name, velocity)
		}
	}
	p := parse(t, "domain = { x = [0, 1], y = [0, 1] }\nfields = { u = {}, v = {} }\nequations.e = 'u_xx + v_xy = 0'")
	if _, velocity := velocityOf(p); velocity != nil {
		t.Error("displacements are taken for a velocity")
	}
}
