package verdicts

import (
	"testing"

	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func TestFightBesideAKinkIsNoConflict(t *testing.T) {
	for name, c := range map[string]struct {
		kink    bool
		typical float64
		want    Verdict
	}{
		"confined, with a kink":   {true, 1e-4, Unsolved},
		"widespread, with a kink": {true, 0.1, Conflict},
		"confined, and smooth":    {false, 1e-4, Conflict},
	} {
		got := Judge(Evidence{Tolerance: 0.01, Fields: []string{"u"}, HasKink: c.kink, Stop: stops.RanOutOfTime, Settled: true, Flatness: 1,
			Terms:    []Term{{"heat", problems.Equation, 0.1, c.typical, false}, {"convex", problems.Constraint, 0.1, c.typical, false}},
			Estimate: &estimates.Estimate{Fields: []float64{1e-3}, Fights: []string{"convex"}}})
		if got.Verdict != c.want {
			t.Errorf("%s: %v; want %s", name, got, c.want)
		}
	}
}
