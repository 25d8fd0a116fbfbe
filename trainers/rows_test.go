package trainers

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Each solver's answer must be that of least squares on every row, which has a closed form for a line.
func TestALongTableIsUsedWhole(t *testing.T) {
	const rows, noise = 60_000, 0.5
	x, y := noisy(rows, noise, func(x float64) float64 { return 2 * x })
	var xx, xy float64
	for i := range x {
		xx, xy = xx+x[i]*x[i], xy+x[i]*y[i]
	}
	slope, standardError := xy/xx, noise/math.Sqrt(xx)
	line := "domain.x = [0, 1]\nunknowns.k = {}\nfields.u = {}\nequations.e = 'u_x = k'\nconditions.c = 'u = 0 at x = 0'" + dataTable(t, []string{"x", "u"}, x, y)
	network := []string{"holdout=0", "layers=[2]"}
	for name, settings := range map[string][]string{"network": network, "patches": {"holdout=0", "model=patches"}} {
		r := train(t, line, settings...).Result
		near(t, name+": the slope", float64(r.Unknowns["k"]), slope, standardError/5)
		near(t, name+": its standard error", float64(r.StandardErrors["k"]), standardError, standardError/10)
		if r.Terms["seen.u"].RowsUsed != 0 || len(r.Notes) > 0 {
			t.Errorf("%s: the notes are %q", name, r.Notes)
		}
	}
	whole, p, path := train(t, line, network...), read(t, line, network...), filepath.Join(t.TempDir(), CheckpointFile)
	trainUntil(t, p, path, whole.Result.Steps-1)
	if !slices.Equal(trainUntil(t, p, path, 1000).Model.Parameters, whole.Model.Parameters) {
		t.Error("a run that was resumed in its last stage differs")
	}
	short := must.M1(Train(context.Background(), read(t, line, append(network, "steps=3")...), Options{Backend: openCPU(t)})).Result
	if short.Terms["seen.u"].RowsUsed != 20_000 || !strings.Contains(strings.Join(short.Notes, ""), "only 20000 of the 60000 rows") {
		t.Errorf("a run that was cut short has the notes %q", short.Notes)
	}
}

func TestARegressionEndsOnEveryRow(t *testing.T) {
	const rows, noise = 40_000, 0.5
	x, y := noisy(rows, noise, func(x float64) float64 { return 2 * x })
	r := train(t, "domain.x = [0, 1]\nfields.u = {}\nexact.u = '2*x'"+dataTable(t, []string{"x", "u"}, x, y)).Result
	size := 2 / math.Sqrt(3)
	if most := 3 * noise / math.Sqrt(rows); r.Verdict != Solved || len(r.Notes) > 0 || float64(r.Errors["u"].RMSE) > most || size*float64(r.EstimatedErrors["u"]) > most {
		t.Errorf("it is %s, %g off by an estimate of %g, with the notes %q", r.Verdict, r.Errors["u"].RMSE, r.EstimatedErrors["u"], r.Notes)
	}
}

func TestSecondsLimitTheRowsToFinishOn(t *testing.T) {
	x, y := noisy(1000, 1, math.Sqrt)
	p := read(t, "domain.x = [0, 1]\nfields.u = {}"+dataTable(t, []string{"x", "u"}, x, y), "seconds=1e5")
	task := solver.Task{Profile: &analysis.Profile{Problem: p}}
	// A step on 100 rows takes a minute, and finishing takes twenty steps.
	for minutes, want := range map[time.Duration]int{25: 100, 101: 504, 201: 1000, 400: 1000} {
		deadline := time.Now().Add(minutes*time.Minute - 6*time.Second)
		if rows, isDue := task.RowsInTime(100, time.Minute, deadline), task.MustFinish(100, time.Minute, deadline); rows != want || isDue != (minutes < 300) {
			t.Errorf("with %d minutes left it takes %d rows, and must turn to them now: %v", minutes, rows, isDue)
		}
	}
}
