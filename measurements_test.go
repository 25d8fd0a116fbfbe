package dcpinn_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn"
)

// A slope is seen eight times with the error bar 0.3, and its prior is worth one more of those.
func TestASpecTakesMeasurements(t *testing.T) {
	seen := dcpinn.Columns{"x": {1, 1, 1, 1, 1, 1, 1, 1, 1}, "u": {2.1, 1.8, -9999, 2.3, 1.9, 2.4, 1.6, 2.2, 1.7}}
	p := must.M1(dcpinn.New(dcpinn.Spec{
		Domain:     []dcpinn.Coordinate{{Name: "x", Max: 1}},
		Unknowns:   map[string]dcpinn.Unknown{"k": {Prior: &dcpinn.Prior{Mean: 2.9, Deviation: 0.3}}},
		Fields:     map[string]dcpinn.Field{"u": {}},
		Equations:  map[string]string{"e": "u_x = k"},
		Conditions: map[string]string{"c": "u = 0 at x = 0"},
		Data:       map[string]dcpinn.Data{"seen": {Fit: []string{"u"}, Columns: seen, Errors: map[string]string{"u": "0.3"}, Robust: true}},
	}))
	r := must.M1(dcpinn.Train(context.Background(), p, dcpinn.Options{}))
	band := must.M1(r.Model.Predict(dcpinn.Columns{"x": {0.5}}, "stderr(u)"))["stderr(u)"][0]
	for what, pair := range map[string][2]float64{"k": {r.Unknowns["k"], 2.1}, "its standard error": {r.StandardErrors["k"], 0.1}, "the band": {band, 0.05},
		"χ²": {r.ReducedChiSquare, 0.68 / 0.09 / (8 - 8.0/9)}} {
		if math.Abs(pair[0]-pair[1]) > 1e-3 {
			t.Errorf("%s is %g; want %g", what, pair[0], pair[1])
		}
	}
	if len(r.FarRows) != 1 || r.FarRows[0].Line != 3 || !r.FarRows[0].LeftOut {
		t.Errorf("the far rows are %v", r.FarRows)
	}
}

func TestAModelWithNoBandsSaysWhy(t *testing.T) {
	for file, want := range map[string]string{"fields": "fitted to none", "mending-gauss-newton": "of an earlier release"} {
		m := must.M1(dcpinn.LoadModel("models/testdata/format1/" + file + ".dcpinn"))
		at := dcpinn.Columns{}
		for _, c := range m.Domain() {
			at[c.Name] = []float64{c.Min}
		}
		if _, err := m.Predict(at, "stderr("+m.Domain()[0].Name+")"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %s", file, err, want)
		}
	}
}
