package reports

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/trainers"
)

func TestResidualMapShowsWhereAnEquationFails(t *testing.T) {
	p := parse(t, "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\nequations.e = 'u = 0'")
	for name, c := range map[string]struct {
		formula string
		share   float64 // of the colour bar, from the colour at (0.6, 0.4) up to the worst
	}{
		"a peak does not hide the rest": {"-1/((x - 0.7)^2 + (y - 0.3)^2 + 1e-6)", 0.75},
		"a plateau stands out from 0":   {"max(0, min(1, 1e9*(1e-6 - (x - 0.7)^2 - (y - 0.3)^2)))", 1},
	} {
		m := newSurvey(outcomeOf(modelOf(p, c.formula), 0), runWork, residuals).plots[0].modelChart("", charts.Range{}).(charts.Map)
		r := charts.RangeOf(m.Values...)
		if share := (m.Values[30][70] - m.Values[40][60]) / (r.Max - r.Min); !m.Logarithms || !(math.Abs(share-c.share) < 0.1) {
			t.Errorf("%s: the colours are %g of the bar apart", name, share)
		}
		if !strings.HasSuffix(m.Ring.Name, "at x = 0.7, y = 0.3") || math.Hypot(m.Ring.At.X-0.7, m.Ring.At.Y-0.3) > 1e-9 {
			t.Errorf("%s: the ring is %v", name, m.Ring)
		}
	}
}

func TestOnlyABrokenInequalityHasARing(t *testing.T) {
	p := parse(t, "domain = { x = [0, 1], y = [0, 1] }\nfields.u = {}\nconstraints = { broken = 'u <= 1.5', met = 'u <= 3' }")
	s := surveyOf(modelOf(p, "x + y"))
	for name, want := range map[string]string{"broken": "worst shown: 0.5 at x = 1, y = 1", "met": ""} {
		if got := find(t, s, violations, name).modelChart("", charts.Range{}).(charts.Map).Ring.Name; got != want {
			t.Errorf("%s has the ring %q, want %q", name, got, want)
		}
	}
}

func TestASliceOfASolidPassesThroughTheFailure(t *testing.T) {
	p := parse(t, `domain = { x = [0, 1], y = [0, 1], z = [0, 1] }
		holes.void = "z < 0.2"
		fields.u = {}
		equations.e = "u = 0"
		constraints.c = "u <= 0.1"`)
	// The larger peak lies in the hole.
	s := newSurvey(outcomeOf(modelOf(p, "exp(-200*((x - 0.7)^2 + (y - 0.3)^2 + (z - 0.9)^2)) + 9*exp(-900*z^2)"), 0), runWork, violations, residuals)
	for _, on := range []topic{violations, residuals} {
		shown, _ := rangesOf(s.on(on))
		if shown.Max < 0.5 || shown.Max > 1 {
			t.Errorf("the slices of %s show a peak of %g, want most of 1", topicTitles[on], shown.Max)
		}
	}
}

func TestOfManyTermsTheWorstAreDrawn(t *testing.T) {
	text := "domain.x = [0, 1]\nfields.u = {}\n"
	for k := range mostTerms + 2 {
		text += fmt.Sprintf("equations.%c = 'u = %d'\n", 'a'+k, k)
	}
	o := outcomeOf(modelOf(parse(t, text)), 1e-3)
	o.Result.Terms["m"], o.Result.AtFault = trainers.TermFigures{MeanRelative: 0.5}, []string{"n"}
	checkPage(t, runReport(t, o), "Of the 14 terms, the worst 12", "Residual of n", "Residual of m", "Residual of a")
}

func TestTermsAtSinglePointsLeaveNoEmptySection(t *testing.T) {
	p := parse(t, "domain.x = [0, 5]\nfields.u = {}\nconstraints.c = 'u >= 0 at x = 0 or x = 1 or x = 2 or x = 3 or x = 4'")
	if sec := surveyOf(modelOf(p)).section(violations); !sec.isEmpty() {
		t.Errorf("the section holds %v", sec)
	}
}
