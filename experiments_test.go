package dcpinn_test

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn"
)

func TestALawSharedByExperimentsIsLearntSavedAndStartedFrom(t *testing.T) {
	rows := dcpinn.Data{Fit: []string{"y"}, Columns: dcpinn.Columns{}}
	for k := range 40 {
		y0, at := float64(1+k%2), float64(1+k/2)/10
		rows.Labels = append(rows.Labels, []string{"low", "high"}[k%2])
		for name, value := range map[string]float64{"y0": y0, "t": at, "y": y0 / (1 + y0*at)} {
			rows.Columns[name] = append(rows.Columns[name], value)
		}
	}
	problem := must.M1(dcpinn.New(dcpinn.Spec{Domain: []dcpinn.Coordinate{{Name: "t", Max: 2}}, Fields: map[string]dcpinn.Field{"y": {}},
		Functions:   map[string]dcpinn.Function{"r": {Of: []dcpinn.Coordinate{{Name: "Y", Max: 2}}, Start: "Y", Increasing: []string{"Y"}}},
		Experiments: &dcpinn.Experiments{By: "run", Constants: []string{"y0"}}, Data: map[string]dcpinn.Data{"rows": rows},
		Equations: map[string]string{"decay": "y' = -r(y)"}, Conditions: map[string]string{"charge": "y(0) = y0"}}))
	cold, path := must.M1(dcpinn.Train(context.Background(), problem, dcpinn.Options{})), filepath.Join(t.TempDir(), "model.dcpinn")
	must.M(cold.Model.Save(path))
	model := must.M1(dcpinn.LoadModel(path))
	high := must.M1(must.M1(model.Experiment("high")).Predict(dcpinn.Columns{"t": {1}}))["y"][0]
	law := must.M1(model.Predict(dcpinn.Columns{"Y": {1.5}}))["r"][0]
	if math.Abs(high-2.0/3) > 1e-5 || math.Abs(law-2.25) > 1e-3 || !slices.Equal(model.Experiments(), []string{"low", "high"}) {
		t.Errorf("y is %g and r is %g, in the experiments %q", high, law, model.Experiments())
	}
	if _, err := model.Predict(dcpinn.Columns{"t": {1}, "run": {1}}); err == nil {
		t.Error("points that name no experiment were taken")
	}
	if warm := must.M1(dcpinn.Train(context.Background(), problem, dcpinn.Options{From: model})); warm.Verdict != dcpinn.Solved || warm.Steps > cold.Steps/2 {
		t.Errorf("%d steps from the model, and %d from scratch: %s", warm.Steps, cold.Steps, warm.Reason)
	}
}
