package trainers

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

// scattered states the fit of u to a formula, observed with noise at random points of a unit cube whose coordinates are a, b and so on.
func scattered(t *testing.T, coordinates, rows int, noise float64, shape, formula string) string {
	random, header, source := rand.New(rand.NewPCG(7, uint64(rows))), strings.Split("abcdef"[:coordinates], ""), ""
	columns := make([][]float64, coordinates)
	for c, name := range header {
		source += "domain." + name + " = [0, 1]\n"
		for range rows {
			columns[c] = append(columns[c], random.Float64())
		}
	}
	source += "fields.u = { " + shape + " }\nexact.u = '" + formula + "'"
	p := problemtest.Read(t, source+"\nequations.any = 'u = 0'")
	observed := slices.Clone(points.Set{Coordinates: columns}.Evaluate(p.Exact[0].Value)[0])
	for i := range observed {
		observed[i] += noise * random.NormFloat64()
	}
	return source + dataTable(t, append(header, "u"), append(columns, observed)...)
}

// A fit with k free parameters is about noise·√(k/rows) from the truth. Each case allows twice the count that its formula needs.
func TestRegressionFindsTheStructureOfTheTruth(t *testing.T) {
	const noise = 0.1
	for _, c := range []struct {
		coordinates, rows int
		shape, formula    string
		parameters        float64
	}{
		{4, 150, "", "2*a", 8}, // three inputs are idle
		{3, 200, `increasing = ["a", "b", "c"]`, "4*a*b*c", 16},
		{2, 200, `increasing = ["a", "b"], concave = ["a", "b"]`, "min(2*a, 2*b)", 16},
		{1, 200, `decreasing = ["a"], min = 0`, "1 - tanh(40*(a - 0.4))", 10},
	} {
		o := train(t, scattered(t, c.coordinates, c.rows, noise, c.shape, c.formula), "certify=true")
		if off, most := float64(o.Result.Errors["u"].RMSE), noise*math.Sqrt(c.parameters/float64(c.rows)); !o.Result.Succeeded() || off > most {
			t.Errorf("%s is %.3g off, and may be %.3g: %s", c.formula, off, most, o.Result.Reason)
		}
		near(t, "the cross-validated RMSE", float64(*o.Result.Terms["seen.u"].CrossValidatedRMSE), noise, noise/5)
	}
}

func TestRegressionFollowsNoNoiseAndAllOfExactData(t *testing.T) {
	o := train(t, scattered(t, 2, 100, 1, "", "5"))
	if spread := stat.StdDev(o.Model.Evaluate(residuals.InsidePoints(o.Model.Problem), o.Model.Problem.FieldValue(0))[0], nil); spread > 0.15 {
		t.Errorf("a fit of pure noise varies by %g", spread)
	}
	o = train(t, scattered(t, 1, 100, 0, "", "exp(a)*sin(5*a)"))
	wantVerdict(t, o, Solved)
	near(t, "the error of a fit of exact data", float64(o.Result.Errors["u"].RMSE), 0, 1e-5)
}

func TestAShapeThatTheDataContradictsIsNotSolved(t *testing.T) {
	o := train(t, scattered(t, 1, 150, 0.05, `increasing = ["a"]`, "sin(3*a)"))
	if wantVerdict(t, o, Unsolved, "seen.u"); !strings.Contains(strings.Join(o.Result.Notes, ""), "u.increasing") {
		t.Errorf("the notes %q do not name the shape", o.Result.Notes)
	}
}

func TestRegressionSetsRowsAsideOnlyIfAsked(t *testing.T) {
	source := scattered(t, 1, 100, 0.1, "", "a")
	if all, most := train(t, source, "steps=8").Result.Terms["seen.u"], train(t, source, "steps=8", "holdout=0.1").Result.Terms["seen.u"]; !all.OnTrainingPoints || most.Points != 10 {
		t.Errorf("the figures are %+v, and with a holdout %+v", all, most)
	}
}

func TestRegressionResumesAndStartsFromAnEarlierModel(t *testing.T) {
	source := scattered(t, 2, 80, 0.1, `increasing = ["a"]`, "a*b + sqrt(b)") + "constraints.rises = 'u_b >= 0'\nconditions.corner = 'u(0, 0) = 0'"
	p, path := read(t, source, "steps=200"), filepath.Join(t.TempDir(), CheckpointFile)
	want := train(t, source, "steps=200")
	for _, step := range []int{3, 130} {
		trainUntil(t, p, path, step)
	}
	if got := trainUntil(t, p, path, 1000); !slices.Equal(got.Model.Parameters, want.Model.Parameters) || got.Result.Reason != want.Result.Reason {
		t.Errorf("the resumed run differs: %s", got.Result.Reason)
	}
	warm := must.M1(Train(context.Background(), read(t, source, "steps=20"), Options{Backend: openCPU(t), From: want.Model}))
	if got, cold := warm.Result.Errors["u"].RMSE, want.Result.Errors["u"].RMSE; got > 1.2*cold || len(warm.Model.Parameters) != len(want.Model.Parameters) {
		t.Errorf("from the earlier model, a tenth of the steps leaves an error of %g, and not %g", got, cold)
	}
}

func TestStoredCheckpointOfARegressionGoesOn(t *testing.T) {
	p := must.M1(problems.Load("testdata/format2/regression.toml", problems.Options{Set: map[string]string{"train.steps": "80", "train.certify": "true"}}))
	must.M(p.LoadData(problems.Sources{}))
	r := must.M1(Train(context.Background(), p, Options{Backend: openCPU(t), Resume: must.M1(ReadCheckpoint("testdata/format2/regression.dcpinn", p))})).Result
	if !r.Succeeded() || r.Steps != 80 {
		t.Errorf("after %d steps it is %s: %s", r.Steps, r.Verdict, r.Reason)
	}
}
