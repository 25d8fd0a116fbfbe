package reports

import (
	"math"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

func TestProofIsReportedWithAMapOfTheRoom(t *testing.T) {
	m := modelOf(parse(t, `domain = { x = [0, 1], y = [0, 1] }
		fields.u = {}
		constraints = { low = "u <= 2.01", high = "u >= 0.5", flat = "u_xx = 0" }`), "x + y")
	o := outcomeOf(m, 1e-3)
	o.Result.Certificate = must.M1(proofs.Certify(t.Context(), m, proofs.Options{}))
	checkPage(t, runReport(t, o), "Proof", "low u <= 2.01 proved 0 -1.00e-02 at x=1,y=1 100", "high u >= 0.5 refuted 5.0", "at x=0,y=0",
		"flat u_xx = 0 proved", "Room in low", "Room in high", "Solution")

	room := newSurvey(outcomeOf(m, 0), runWork, violations).proofSection(o.Result.Certificate).Rows[0][0].(charts.Map).Values
	if last := len(room) - 1; math.Abs(room[last][last]+2) > 1e-9 || math.Abs(room[0][0]-math.Log10(2.01)) > 1e-9 {
		t.Errorf("the logarithm of the room runs from %g to %g", room[0][0], room[last][last])
	}
}

func TestTheLargestJumpIsReported(t *testing.T) {
	m := modelOf(parse(t, "domain.t = [0, 1]\nfields.u = {}\nconstraints.c = 'u_t <= 0'"), "-t")
	o := outcomeOf(m, 1e-3)
	jump := &proofs.Jump{Bound: 0.25, Worst: 0.24, WorstAt: map[string]float64{"t": 0.5}}
	o.Result.Certificate = &proofs.Certificate{Constraints: map[string]proofs.Finding{"c": {Status: proofs.Proved, Jump: jump}}}
	checkPage(t, runReport(t, o), "largest jump at a join is at most 2.50e-01 (2.40e-01 was found at t=0.5)")
}
