package graphs

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// longRun plans so many steps that any problem repays the graph that runs quickly.
var longRun = Schedule{Rate: 0.01, DecayRate: 1, DecaySteps: 1, Plan: Plan{Steps: 1e9}, Low: []float64{-9}, High: []float64{9}}

func TestBundlesTwinsAndCompiledProductsAgreeWithDifferences(t *testing.T) {
	const space = "{ x = { range = [0, 1], size = 5 }, t = [0, 1] }"
	e := newEngine(t, 1)
	for seed, c := range []struct {
		domain, activation string
		hidden             []int
		rows               []string
	}{
		{plane, "tanh", []int{6, 21}, []string{"u_xy - a*(u_xx + u_yy)*u_x", "v_x"}},
		{plane, "sin", []int{4, 3}, []string{"(u_x + u_y)^2", "v"}},
		{plane, "tanh", []int{3}, []string{"u_x + u_y", "u"}},
		{plane, "tanh", []int{68, 1, 2}, []string{"u_xx*u_y"}},
		{space, "tanh", []int{5, 4}, []string{"u_t - sum(i, x[i]*d(u, x[i], x[i]))"}},
		// These are deep enough for a loop over the layers.
		{plane, "tanh", []int{3, 5, 4, 5, 2}, []string{"u_xy - a*(u_xx + u_yy)*u_x", "v_x"}},
		{plane, "swish", []int{1, 1, 1, 1, 1}, []string{"u_x*v_x", "v"}},
		{space, "sin", []int{3, 3, 3, 3, 3, 3}, []string{"u_t - sum(i, x[i]*d(u, x[i], x[i]))"}},
	} {
		f := newFixture(uint64(seed), c.domain, c.activation, 27, c.rows...).reshaped(c.hidden...)
		a, want := f.compile(t, e, longRun), f.differenced(f.parameters)
		for _, a.steps = range []int{0, FirstSteps} {
			gradient, residuals := must.M2(a.Gradient(f.parameters, f.weights))
			name := fmt.Sprint(c.rows, " at step ", a.steps)
			agree(t, name+": the residuals", slices.Concat(residuals[0]...), slices.Concat(f.residuals(f.parameters)...), 1e-13)
			agree(t, name+": the gradient and its differences", gradient, want, 1e-7)
		}
		if e.Backend.Tuned && len(a.graphs) != 2 {
			t.Errorf("%v: only one graph was tried", c.rows)
		}
	}
}

func TestOnlyTheGraphsThatARunUsesAreCompiled(t *testing.T) {
	f, e := newFixture(0, plane, "tanh", 9, "u_x - a*v"), newEngine(t, 1)
	if !e.Backend.Tuned {
		t.Skip("this plugin has one graph")
	}
	for _, c := range []struct {
		plan  Plan
		steps int
		want  aim
	}{
		{longRun.Plan, 0, quickCompile},
		{longRun.Plan, FirstSteps, quickRun},
		{Plan{Steps: 1e9, GradientsOnly: true}, 0, quickRun},
		{Plan{Steps: 1e9, Seconds: 5}, FirstSteps, quickCompile},
		{Plan{Steps: 100}, FirstSteps, quickCompile},
	} {
		schedule := longRun
		schedule.Plan = c.plan
		a := f.compile(t, e, schedule)
		a.steps = c.steps
		if must.M2(a.Gradient(f.parameters, f.weights)); len(a.graphs) != 1 || a.graphs[c.want] == nil {
			t.Errorf("%+v at step %d compiled the graphs %v; want only %d", c.plan, c.steps, slices.Collect(maps.Keys(a.graphs)), c.want)
		}
	}
}

func TestAnAcceleratorsGraphAgreesWithDifferences(t *testing.T) {
	f, e := newFixture(0, plane, "tanh", 9, "u_xy - a*(u_xx + u_yy)", "v_x"), newEngine(t, 1)
	e.Backend.Tuned = false
	gradient, _ := must.M2(f.compile(t, e, longRun).Gradient(f.parameters, f.weights))
	agree(t, "the gradient and its differences", gradient, f.differenced(f.parameters), 1e-7)
}

func TestOnlySumsMakeTwins(t *testing.T) {
	xx, yy := expr.IndexOf(0, 0), expr.IndexOf(1, 1)
	for _, c := range []struct {
		rows []string
		want twins
	}{
		{[]string{"a*x*(u_xx + u_yy) + u_x"}, twins{yy: xx}},
		{[]string{"max(u_xx + u_yy, 0)", "u_y"}, twins{yy: xx}},
		{[]string{"u_xx + 2*u_yy"}, nil},
		{[]string{"u_xx + u_yy", "u_xx"}, nil},
		{[]string{"u_xx + u_yy", "v_xx"}, nil},
		{[]string{"u_xx + u_yy", "u_xxy"}, nil},
	} {
		f := newFixture(0, "{ x = [0, 1], y = [0, 1] }", "tanh", 1, c.rows...)
		if got := newTiling(f.batches[0], f.ansatz).findTwins(f.ansatz, 0); !maps.Equal(got, c.want) {
			t.Errorf("%v: got %q, want %q", c.rows, got, c.want)
		}
	}
	f := newFixture(0, plane, "tanh", 1, "u_xx + u_yy", "u_xx")
	rows := f.batches[0].Rows
	f.batches[0].Rows = []expr.Expr{expr.Add(rows[0], expr.Apply(expr.OpSign, rows[1]))}
	if got := newTiling(f.batches[0], f.ansatz).findTwins(f.ansatz, 0); len(got) > 0 {
		t.Errorf("a row that jumps with u_xx gave %q", got)
	}
}

func TestChangeOfGraphDoesNotDependOnTheStretches(t *testing.T) {
	f, e := newFixture(1, plane, "tanh", 10, "u_x - a*v"), newEngine(t, 2)
	whole, cut := f.compile(t, e, longRun), f.compile(t, e, longRun)
	atOnce := must.M1(whole.Run(FirstSteps + 5))
	must.M1(cut.Run(FirstSteps - 1))
	must.M1(cut.Run(2))
	if agree(t, "one stretch and three", must.M1(cut.Run(4)).Parameters, atOnce.Parameters, 0); atOnce.Steps != FirstSteps+5 {
		t.Errorf("took %d steps", atOnce.Steps)
	}
}

func TestTilesHoldEveryPointAndWasteLittle(t *testing.T) {
	for _, n := range []int{1, 15, 961, 1001, 5000, 123_457} {
		for _, devices := range []int{1, 2, 7} {
			tiles := &tiling{Batch: newFixture(0, plane, "tanh", n, "u").batches[0]}
			tiles.cut(250, 8, devices)
			if room := devices * tiles.tiles * tiles.width; room < n || room > n+n/20+16*devices || tiles.width > 264 {
				t.Errorf("%d points on %d devices: %d tiles of %d", n, devices, tiles.tiles, tiles.width)
			}
		}
	}
}
