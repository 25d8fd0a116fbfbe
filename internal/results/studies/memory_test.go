package studies

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// observed loads a problem whose constant "end" decides how many of some rows lie in its domain.
func observed(rows int) func(map[string]string) (*problems.Problem, error) {
	return func(set map[string]string) (*problems.Problem, error) {
		maps.Copy(set, map[string]string{"train.steps": "1", "train.layers": "3"})
		p := must.M1(problems.Parse("seen.toml", `constants = { end = 1, k = 1 }
			domain.t = [0, "end"]
			fields.y = {}
			equations.e = "y_t = k"
			data.seen = { file = "seen.csv", fit = ["y"] }`, problems.Options{Set: set}))
		times := points.Spaced(0, 1, rows)
		return p, p.LoadData(problems.Sources{Columns: map[string]map[string][]float64{"seen": {"t": times, "y": times}}})
	}
}

func TestOnlyDataThatDiffersCountsTowardsTheMemory(t *testing.T) {
	const rows = 1000
	plan := Plan{Seeds: 1, Load: observed(rows), memory: 3.5 * 2 * rows * bytesOfNumber / shareOfData}
	plan.Variants = must.M1(Combinations([]Axis{{"k", []string{"1", "2", "3", "4"}}, {"end", []string{"1", "0.99"}}}))
	if _, err := plan.Schedule(t.Context()); err != nil {
		t.Errorf("two tables that take turns give %v", err)
	}
	plan.Variants = must.M1(Combinations([]Axis{{"end", []string{"1", "0.99", "0.98", "0.97"}}}))
	if _, err := plan.Schedule(t.Context()); !faults.IsInput(err) || !strings.Contains(err.Error(), "different data of 4 variants") {
		t.Errorf("four tables give %v", err)
	}
}

func TestModelsThatDoNotFitStayOnDisk(t *testing.T) {
	const parameters = 10
	plan := Plan{Variants: Methods([]string{"pinn"}), Seeds: 2, RunsDir: t.TempDir(), Load: observed(10), memory: 1.5 * parameters * bytesOfNumber / shareOfModels,
		Open: func(*problems.Problem) (*backends.Backend, error) {
			return backends.Open(t.Context(), backends.Options{Kind: "cpu", Devices: 1})
		}}
	runs := must.M1(plan.Run(t.Context())).Entries[0].Runs
	if first, second := runs[0].Outcome.Model.Parameters, runs[1].Outcome.Model.Parameters; len(first) != parameters || second != nil {
		t.Fatalf("the runs hold %d and %d parameters", len(first), len(second))
	}
	must.M(runs[1].LoadParameters())
	if !slices.Equal(runs[1].Outcome.Model.Parameters, must.M1(models.Load(runs[1].Dir)).Parameters) {
		t.Error("the parameters are not those that were saved")
	}
}

func TestARunIsNamedByTheHashOfItsJSON(t *testing.T) {
	p := must.M1(observed(40_000)(map[string]string{}))
	p.Data[0].Observed[0][7] = math.Pi * 1e-30
	p.References = []*problems.Data{{}, {Coordinates: [][]float64{{}, nil}, Observed: [][]float64{}}}
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	must.M(encoder.Encode([]any{p.Source, p.Set, p.Settings}))
	for _, d := range slices.Concat(p.Data, p.References) {
		must.M(encoder.Encode([]any{d.Coordinates, d.Observed}))
	}
	if got, want := must.M1(runName(t.Context(), p)), fmt.Sprintf("dc-pinn-seed0-%x", hash.Sum(nil)[:6]); got != want {
		t.Errorf("the name is %s, want %s", got, want)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := runName(ended, p); err == nil {
		t.Error("a hash that was cut short passed for a name")
	}
}
