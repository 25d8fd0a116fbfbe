package reports

import (
	"testing"

	"github.com/dcpinn/dcpinn/internal/results/charts"
)

func TestAFastStartGetsALogarithmicAxis(t *testing.T) {
	p := parse(t, "domain.t = [0, 1e5]\nfields.B = {}\nequations.e = 'B_t = -B'")
	for formula, isFast := range map[string]bool{"exp(-t) - exp(-1000*t)": true, "exp(-t/1e4)": false, "sqrt(t/1e5)": false, "1": false} {
		chart := find(t, surveyOf(modelOf(p, formula)), solutions, "B").modelChart("", charts.Range{}).(charts.Lines)
		s := chart.Series[0]
		if peak := charts.RangeOf(s.Y).Max; chart.LogX != isFast || peak < 0.99 || isFast && s.Y[0] > 0.01 {
			t.Errorf("%s: LogX is %v, and the curve rises from %g to %g", formula, chart.LogX, s.Y[0], peak)
		}
	}
}
