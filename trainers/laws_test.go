package trainers

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

// secondOrder has the rate r = c²/size, so that c = size/(1 + t) from the size that it starts at. The law's range is twice what it visits.
func secondOrder(t *testing.T, size, noise float64, keys string) string {
	x, c := noisy(60, noise*size, func(x float64) float64 { return size / (1 + 3*x) })
	for i := range x {
		x[i] *= 3
	}
	return fmt.Sprintf(`domain.t = [0, 3]
		constants.size = %g
		fields.c = {}
		functions.r = { of = { C = [0, "2*size"] }%s }
		conditions.charge = "c(0) = size"
		exact.r = "C^2/size"`, size, keys) + dataTable(t, []string{"t", "c"}, x, c)
}

const byRate = "equations.decay = \"c' = -r(c)\"\n"

func TestALawIsLearntWithAnHonestError(t *testing.T) {
	for _, c := range []struct {
		size, noise, within float64
		settings            []string
	}{{1, 0.003, 0.05, []string{onPatches}}, {1e-6, 0.003, 0.05, []string{onPatches}}, {1, 0, 1e-4, []string{onPatches}}, {1, 0.003, 0.05, []string{"steps=60"}}} {
		o := train(t, secondOrder(t, c.size, c.noise, "")+byRate, c.settings...)
		wantVerdict(t, o, Solved)
		near(t, fmt.Sprint("the law's error in ", c), relativeError(o, "r"), 0, min(c.within, 3*float64(o.Result.EstimatedErrors["r"])))
		visited := o.Result.Laws["r"].Visited["C"]
		near(t, "the least that is visited", float64(visited[0]), c.size/4, c.size/50)
		if len(o.Result.Unknowns)+len(o.Result.StandardErrors)+len(o.History.Unknowns) > 0 {
			t.Errorf("the law's coefficients show among the unknowns: %v", o.Result.Unknowns)
		}
		errors := laws.StandardErrors(o.Model.Problem.Laws[0], laws.Changes(o.Model, o.Model.Directions, nil), points.Set{Coordinates: [][]float64{{c.size / 2, 2 * c.size}}})
		if !(errors[1] > 5*errors[0]) {
			t.Errorf("the standard error is %g where the law is visited, and only %g where it is not", errors[0], errors[1])
		}
	}
}

func TestALawThatTheDataLeavesOpenIsUnsolved(t *testing.T) {
	const bySlope, byProduct = "equations.decay = \"c' = -r'(c)\"\n", "unknowns.a = { start = 1 }\nequations.decay = \"c' = -a*r(c)\"\n"
	wantVerdict(t, train(t, secondOrder(t, 1, 0.003, "")+bySlope, onPatches), Unsolved, "the law r")
	wantVerdict(t, train(t, secondOrder(t, 1, 0.003, "")+bySlope+`conditions.level = "r(0.5) = 1"`, onPatches), Solved)
	wantVerdict(t, train(t, secondOrder(t, 1, 0, "")+byProduct, onPatches), Unsolved)
	if o := train(t, secondOrder(t, 1, 0.003, "")+byProduct, onPatches); !(o.Result.StandardErrors["a"] > o.Result.Unknowns["a"]) {
		t.Errorf("a factor that only the prior could settle is %g ± %g", o.Result.Unknowns["a"], o.Result.StandardErrors["a"])
	}
}

// The cap lies below the true law where that is not visited, so it is active.
func TestTheTermsOfALawHoldAndAreProved(t *testing.T) {
	for _, settings := range [][]string{{"model=auto", "certify=true"}, {"steps=60", "certify=true"}} {
		o := train(t, secondOrder(t, 1, 0.003, `, min = 0, increasing = ["C"]`)+byRate+`conditions.spent = "r = 0 at C = 0"
			constraints.cap = "r <= 1.5 where C > 1.2"`, settings...)
		wantVerdict(t, o, Solved)
		if found := o.Result.Certificate; !found.Proved() || len(found.Constraints) != 3 || o.Result.Model == "patches" != (settings[0] == "model=auto") {
			t.Errorf("%v: on %s, the certificate is %+v", settings, o.Result.Model, found)
		}
		values := laws.Values(o.Model, o.Model.Problem.Laws[0], points.Set{Coordinates: [][]float64{{-1, 0, 2}}})[0]
		near(t, "the law below its range", values[0], 0, 0)
		near(t, "the law at 0", values[1], 0, 1e-6)
		near(t, "the law at its cap", values[2], 1.5, 0.01)

		o.Model.Parameters[o.Model.Ansatz.Weights()+9] += 0.1 / o.Model.Ansatz.UnknownScales[9]
		if found := must.M1(proofs.Certify(context.Background(), o.Model, proofs.Options{})).Constraints["r.increasing"]; found.Status != proofs.Refuted || len(found.At) != 1 {
			t.Errorf("a law that wiggles is %+v", found)
		}
	}
}

func wantSameOnResuming(t *testing.T, text string, from *models.Model) {
	t.Helper()
	path := filepath.Join(t.TempDir(), CheckpointFile)
	want := must.M1(Train(context.Background(), read(t, text, onPatches), Options{Backend: openCPU(t), From: from}))
	must.M1(Train(context.Background(), read(t, text, onPatches, fmt.Sprint("steps=", want.Result.Steps/3)), Options{Backend: openCPU(t), From: from, Checkpoint: path}))
	if got := trainUntil(t, read(t, text, onPatches), path, math.MaxInt); !slices.Equal(got.Model.Parameters, want.Model.Parameters) || got.Result.Steps != want.Result.Steps {
		t.Errorf("resumed: %d steps, %s\nunbroken: %d steps, %s", got.Result.Steps, got.Result.Reason, want.Result.Steps, want.Result.Reason)
	}
}

func TestALawResumes(t *testing.T) {
	wantSameOnResuming(t, secondOrder(t, 1, 0.003, ", min = 0")+byRate, nil)
}

// pooled has experiments that decay at the rate 0.5 from 1, 2, 3 and so on.
func pooled(t *testing.T, count int) string {
	const noise = 0.01
	columns, random := make([][]float64, 4), rand.New(rand.NewPCG(2, 2))
	for k := range 10 * count {
		run, at := float64(1+k%count), float64(1+k/count)/5
		for c, value := range []float64{10 * run, run, at, run*math.Exp(-at/2) + noise*random.NormFloat64()} {
			columns[c] = append(columns[c], value)
		}
	}
	return `domain.t = [0, 2]
		fields.y = {}
		conditions.charge = "y(0) = y0"` + dataTable(t, []string{"run", "y0", "t", "y"}, columns...)
}

func TestExperimentsShareWhatTheyShould(t *testing.T) {
	const count, given, own = 20, "experiments = { by = 'run', constants = ['y0'] }\n", "experiments.by = 'run'\nunknowns.y0 = { each = true }\n"
	const rate = "unknowns.k = { start = 1 }\nequations.decay = \"y' = -k*y\"\n"
	o := train(t, pooled(t, count)+given+rate, onPatches)
	wantVerdict(t, o, Solved)
	information := 0.0
	for k := range 10 * count {
		run, at := float64(1+k%count), float64(1+k/count)/5
		information += math.Pow(run*at*math.Exp(-at/2)/0.01, 2)
	}
	near(t, "the standard error", float64(o.Result.StandardErrors["k"])*math.Sqrt(information), 1, 0.15)
	near(t, "the rate", float64(o.Result.Unknowns["k"]), 0.5, 3/math.Sqrt(information))
	// The misfit is measured beside one experiment's field, and not beside all of theirs together.
	near(t, "the relative misfit", float64(o.Result.Terms["seen.y"].Relative), 0.01/(10.5*0.18), 0.002)

	o = train(t, pooled(t, 3)+own+rate, onPatches)
	near(t, "the start of the second", float64(o.Result.Unknowns["y0[20]"]), 2, 0.03)
	o = train(t, pooled(t, 3)+given+"functions.r.of.Y = [0, 3]\nequations.decay = \"y' = -r(y)\"\nexact.r = 'Y/2'", onPatches)
	wantVerdict(t, o, Solved)
	near(t, "the error of a shared law", relativeError(o, "r"), 0, 0.02)
}

// Each experiment's misfit is smooth, though it has the other sign from that of the next row, which is of the other.
func TestAMisfitThatDiffersByExperimentIsNoNoise(t *testing.T) {
	text := strings.Replace(pooled(t, 2), "y(0) = y0", "y(0) = 1.5", 1)
	wantVerdict(t, train(t, text+"experiments.by = 'run'\nunknowns.k = { start = 1 }\nequations.decay = \"y' = -k*y\"", onPatches), Unsolved, "seen.y")
}

func TestOneExperimentFillsNoGapInAnother(t *testing.T) {
	x, y := noisy(120, 0.01, func(x float64) float64 { return x })
	runs := make([]float64, len(x))
	for i := range x {
		if runs[i] = float64(i % 2); i%2 == 1 {
			x[i], y[i] = x[i]/2, y[i]/2
		}
	}
	o := train(t, "domain.x = [0, 1]\nfields.y = {}\nexperiments.by = 'run'"+dataTable(t, []string{"run", "x", "y"}, runs, x, y), "layers=3", "steps=24")
	wantVerdict(t, o, Unsolved, "gap")
}
