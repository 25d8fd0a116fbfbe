package reports

import (
	"math"
	"testing"

	"github.com/dcpinn/dcpinn/trainers"
)

func TestAFitIsDrawnWithItsBandAndItsFarRows(t *testing.T) {
	p := parse(t, "domain = { x = [0, 1], t = [0, 1] }\nunknowns.k = { prior = [2, 1] }\nfields.u = {}\nequations.e = 'u_t = k*u'")
	m := modelOf(p, "k*x")
	m.Directions = [][]float64{make([]float64, len(m.Parameters))}
	m.Directions[0][len(m.Parameters)-1] = 0.25
	o := outcomeOf(m, 0.01)
	o.Result.FarRows = []trainers.FarRow{{Term: "seen.u", Line: 17, Observed: -9999, LeftOut: true}}
	checkPage(t, runReport(t, o), "Rows that lie far out", "seen.u 17", "Solution", "standard error of u", "Profiles", "95% band")
	profile := newSurvey(outcomeOf(m, 0), runWork, profiles).plots[0]
	for i, x := range profile.view.set.Coordinates[0] {
		if math.Abs(profile.bands[i]-0.25*x) > 1e-9 {
			t.Fatalf("at x = %g the standard error is %g", x, profile.bands[i])
		}
	}
}
