package studies

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func TestMetricsOfAHistory(t *testing.T) {
	seconds, errors := []float64{0, 1, 2, 4}, []float64{8, 2, 4, 0}
	for name, c := range map[string][2]float64{
		"TVN":               {tvn(errors), (6 + 2 + 4) / 8.0},
		"nAUC":              {nauc(seconds, errors), (3 + 5 + 2*6) / 8.0 / 4},
		"half time":         {halfTime(seconds, errors), 4.0 / 6},
		"gain, lower":       {improvement(lower, 4, 1), 75},
		"gain, higher":      {improvement(higher, 4, 1), -75},
		"gain over no end":  {improvement(lower, math.Inf(1), 1), 100},
		"median":            {float64(SpreadOf([]float64{9, 1, 4, 2}).Median), 3},
		"median with a NaN": {float64(SpreadOf([]float64{math.NaN(), 1, 2}).Median), 2},
	} {
		if !(math.Abs(c[0]-c[1]) < 1e-9) {
			t.Errorf("%s is %g, want %g", name, c[0], c[1])
		}
	}
	if never := halfTime(seconds, []float64{8, 7, 6, 5}); !math.IsInf(never, 1) {
		t.Errorf("an error that never halves does so at %g", never)
	}
}

func TestRanks(t *testing.T) {
	values := []float64{3, math.NaN(), 1, 3}
	for better, want := range map[string][]float64{lower: {2.5, 4, 1, 2.5}, higher: {1.5, 4, 3, 1.5}} {
		if got := ranks(better, values); !slices.Equal(got, want) {
			t.Errorf("where %s is better: %v, want %v", better, got, want)
		}
	}
}

func TestCombinations(t *testing.T) {
	var names []string
	for _, v := range must.M1(Combinations([]Axis{{"k", []string{"1", "2"}}, {"train.beta", []string{"3", "4"}}})) {
		names = append(names, v.Name)
	}
	if got := strings.Join(names, "; "); got != "k=1, beta=3; k=1, beta=4; k=2, beta=3; k=2, beta=4" {
		t.Error(got)
	}
}

func TestInterruptedStudyGoesOn(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	trained, steps := 0, "20"
	plan := Plan{Kind: "compare", Variants: Methods([]string{"dc-pinn", "pinn"}), Seeds: 1, RunsDir: t.TempDir(),
		Load: func(set map[string]string) (*problems.Problem, error) {
			maps.Copy(set, map[string]string{"train.steps": steps, "train.optimizer": "adam", "train.layers": "4", "train.points": "20"})
			return problems.Load("logistic", problems.Options{Set: set})
		},
		Open: func(*problems.Problem) (*backends.Backend, error) {
			if trained++; trained == 2 {
				cancel()
			}
			return backends.Open(context.Background(), backends.Options{Kind: "cpu", Devices: 1})
		}}
	first := must.M1(plan.Run(ctx))
	if !first.Interrupted || len(first.Entries) != 1 {
		t.Fatalf("interrupted %v with %d entries", first.Interrupted, len(first.Entries))
	}
	second := must.M1(plan.Run(context.Background()))
	if trained != 3 || second.Baseline != "pinn" || !maps.Equal(second.Entries[0].Figures, first.Entries[0].Figures) {
		t.Errorf("%d trainings, baseline %s, figures %v after %v", trained, second.Baseline, second.Entries[0].Figures, first.Entries[0].Figures)
	}
	if sum := second.Entries[0].Borda + second.Entries[1].Borda; sum != 5*(1+2) {
		t.Errorf("two entries ranked on five metrics have Borda sums that add up to %g", sum)
	}
	steps = "21"
	if third := must.M1(plan.Run(context.Background())); third.Entries[0].Runs[0].Reused {
		t.Error("a run with other settings was reused")
	}
}

func TestAStudyStopsBetweenItsProblemsAndBetweenItsRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	loaded := 0
	// With no Open, a run that began would panic.
	plan := Plan{Variants: Methods(PaperMethods), Seeds: 1, RunsDir: t.TempDir(), Load: func(map[string]string) (*problems.Problem, error) {
		loaded++
		return problems.Load("logistic", problems.Options{})
	}}
	if _, err := plan.Run(ctx); err == nil || loaded != 1 {
		t.Errorf("got %v after reading %d problems", err, loaded)
	}
	if study := must.M1(must.M1(plan.Schedule(t.Context())).Run(ctx)); !study.Interrupted {
		t.Error("the study is not marked as interrupted")
	}
}
