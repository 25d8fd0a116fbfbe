package reports

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/models"
)

func surveyOf(m *models.Model) *survey {
	return newSurvey(outcomeOf(m, 0), runWork/100, solutions, profiles, violations, residuals, fits)
}

func find(t *testing.T, s *survey, on topic, title string) *plot {
	t.Helper()
	titles := each(s.on(on), func(pl *plot) string { return pl.name + pl.where })
	if !slices.Contains(titles, title) {
		t.Fatalf("no plot of %q among %q", title, titles)
	}
	return s.on(on)[slices.Index(titles, title)]
}

func checkValues(t *testing.T, pl *plot, got []float64, want func(point []float64) float64) {
	t.Helper()
	if len(got) == 0 {
		t.Errorf("%s%s has no values", pl.name, pl.where)
	}
	for i, value := range got {
		point := pl.view.set.Point(i)
		if w := want(point); math.IsNaN(w) != math.IsNaN(value) || math.Abs(value-w) > 1e-9 {
			t.Errorf("%s%s is %g at %v, want %g", pl.name, pl.where, value, point, w)
			return
		}
	}
}

func TestHeatPlotsHoldTheirFormulas(t *testing.T) {
	s := surveyOf(modelOf(example("heat", ""), "exp(-k*pi^2*t)*sin(pi*x) + x^2*t"))
	u := find(t, s, solutions, "u")
	checkValues(t, u, u.errors(), func(at []float64) float64 { return at[0] * at[0] * at[1] })
	rows := u.errorChart("", charts.Range{}).(charts.Map).Values
	if n := len(rows) - 1; math.Abs(rows[n][1]-1/float64(n*n)) > 1e-9 {
		t.Errorf("the top row of the error starts %v, want x² with x across and t up", rows[n][:2])
	}
	curvature := func(at []float64) float64 {
		return -math.Pi * math.Pi * math.Exp(-0.1*math.Pi*math.Pi*at[1]) * math.Sin(math.Pi*at[0])
	}
	profile := find(t, s, profiles, "u_xx")
	checkValues(t, profile, profile.truths, curvature)
	if !slices.Equal(profile.view.curves, []float64{0, 0.25, 0.5, 0.75, 1}) {
		t.Errorf("the profiles are at t = %v", profile.view.curves)
	}
	concave, heat, walls := find(t, s, violations, "concave"), find(t, s, residuals, "heat"), find(t, s, residuals, "walls along t")
	checkValues(t, concave, concave.values, func(at []float64) float64 { return curvature(at) + 2*at[1] })
	checkValues(t, heat, heat.values, func(at []float64) float64 { return at[0]*at[0] - 0.2*at[1] })
	checkValues(t, walls, walls.values, func(at []float64) float64 { return at[0] * at[1] })
	if concave.view != heat.view {
		t.Error("two terms over one grid took a pass each")
	}
}

func TestPressureIsMeanAdjustedAndHolesAreBlank(t *testing.T) {
	s := surveyOf(modelOf(flow(t), "x + 2*y + 100*t"))
	masked := func(value func(at []float64) float64) func([]float64) float64 {
		return func(at []float64) float64 {
			if at[0]*at[0]+at[1]*at[1] < 0.1 {
				return math.NaN()
			}
			return value(at)
		}
	}
	snapshot, last := find(t, s, solutions, "p at t = 1"), find(t, s, solutions, "p at t = 2")
	checkValues(t, snapshot, snapshot.errors(), masked(func([]float64) float64 { return 0 }))
	checkValues(t, last, last.values, masked(func(at []float64) float64 { return at[0] + 2*at[1] }))
	if u := find(t, s, solutions, "u at t = 0"); u.centring != asItIs {
		t.Error("a field that data pins down is mean-adjusted")
	}
	violation := find(t, s, violations, hostile+" at t = 1")
	checkValues(t, violation, violation.values, masked(func(at []float64) float64 {
		return map[bool]float64{true: 1, false: math.NaN()}[at[0] > at[1]]
	}))
}

func TestMeanIsTakenOffAtEachTimeOfAMap(t *testing.T) {
	p := parse(t, `domain = { x = [-1, 1], t = [0, 1] }
		fields.p = {}
		equations.slope = "p_x = 1"`)
	pl := find(t, surveyOf(modelOf(p, "x + 5*t")), solutions, "p")
	checkValues(t, pl, pl.values, func(at []float64) float64 { return at[0] })
}

func TestReferenceOnAnUnevenGridWithAGap(t *testing.T) {
	grid := points.Product([][]float64{{1, 0.9, 0.5, 0}, {0, 0.1, 1}})
	p := parse(t, `domain = { x = [0, 1], t = [0, 1] }
		fields.u = {}
		equations.decay = "u_t = -u"
		reference.fine = { file = "true.csv", fit = ["u"] }`,
		"true.csv", csv("x,t,u", grid.Slice(1, grid.Len()), func(at []float64) float64 { return at[0] - at[1] }))
	pl := find(t, surveyOf(modelOf(p, "x")), solutions, "u")
	checkValues(t, pl, pl.errors(), func(at []float64) float64 {
		return map[bool]float64{true: math.NaN(), false: at[1]}[at[0] == 1 && at[1] == 0]
	})
	if pl.view.scattered {
		t.Error("the grid was taken for scattered points")
	}
}

func TestObservationsLieOnTheirOwnCurves(t *testing.T) {
	sensors := points.Product([][]float64{{0.25, 0.5}, points.Spaced(0, 1, 8)})
	p := parse(t, `domain = { x = [0, 1], t = [0, 1] }
		fields.u = {}
		data.seen = { file = "seen.csv", fit = ["u"] }`, "seen.csv", csv("x,t,u", sensors, func(at []float64) float64 { return at[0] + at[1] }))
	series := find(t, surveyOf(modelOf(p, "x")), fits, "seen.u").modelChart("", charts.Range{}).(charts.Lines).Series
	if len(series) != 2 || series[1].Name != "x = 0.5" || series[1].Y[0] != 0.5 || len(series[1].Points) != 8 || series[1].Points[7] != (charts.Point{X: 1, Y: 1.5}) {
		t.Errorf("want a curve in time for each sensor, with its readings; got %v", series)
	}
}

func TestEveryProfileOfAKnownFieldHasItsTruth(t *testing.T) {
	s := surveyOf(modelOf(example("heat-nd", "9"), "exp(-k*pi^2*n*t)*prod(i, sin(pi*x[i]))"))
	pl := find(t, s, profiles, "u_t at mid-range in the other coordinates")
	checkValues(t, pl, pl.errors(), func([]float64) float64 { return 0 })
}

func TestCostlyModelsStayWithinTheWork(t *testing.T) {
	for _, n := range []string{"1", "8", "128"} {
		m := modelOf(example("heat-nd", n))
		m.Ansatz.Networks[0].Hidden = []int{100, 100}
		m.Parameters = m.Ansatz.Glorot(newRandom(), nil)
		s := newSurvey(outcomeOf(m, 0), runWork, solutions, profiles, violations, residuals)
		work := map[*view]float64{}
		for _, pl := range s.plots {
			work[pl.view] = max(work[pl.view], s.cost(pl.value)*float64(len(pl.values)))
		}
		total := 0.0
		for _, part := range work {
			total += part
		}
		if total > 1.5*runWork || len(s.on(solutions)) == 0 || len(s.on(violations)) < 2 {
			t.Errorf("n = %s: %g multiplications for %d plots", n, total, len(s.plots))
		}
		if left := slices.Contains(s.remarks[residuals], "heat is left out, as it would take too long to evaluate."); left != (n == "128") {
			t.Errorf("n = %s: the remarks are %q", n, s.remarks[residuals])
		}
	}
}

func TestALongTableIsDrawnFromASampleOfAllOfIt(t *testing.T) {
	const rows = mostInLattice + 1
	p := must.M1(problems.Parse("long.toml", `domain.x = [0, 1]
		fields.f = {}
		data.seen = { file = "seen.csv", fit = ["f"] }
		reference.known = { file = "known.csv", fit = ["f"] }`, problems.Options{}))
	xs := points.Spaced(0, 1, rows)
	for _, d := range []*problems.Data{p.Data[0], p.References[0]} {
		d.Coordinates, d.Observed = [][]float64{xs}, [][]float64{xs}
	}
	sample := sampleOf(p, p.Data[0])
	if b := boxRound(sample); sample.Len() != mostSampled || b.low[0] > 1e-4 || b.high[0] < 1-1e-4 {
		t.Errorf("%d rows span %v to %v", sample.Len(), b.low, b.high)
	}
	said := fmt.Sprintf("Of the %d points of ", rows)
	checkPage(t, runReport(t, outcomeOf(modelOf(p, "x"), 1)), said+"f, 5000 are drawn", said+"seen.f")
}
