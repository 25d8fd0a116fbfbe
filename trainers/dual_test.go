package trainers

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// insulated has no wall that gives a value.
const insulated = `constants.n = 20
	domain.x = { range = [0, 1], size = "n" }
	fields.u = {}
	define.w = "sum(i, cos(pi*x[i]))/sqrt(n)"
	equations.balance = "50*u - sum(i, d(u, x[i], x[i])) = 50 + (50 + pi^2)*w"
	conditions.walls = "dn(u) = 0 at boundary"
	constraints.falling = "d(u, x[i]) <= 0.01 for i"
	exact.u = "1 + w"`

func wantHonestEstimate(t *testing.T, o *Outcome) {
	t.Helper()
	if ratio := float64(o.Result.EstimatedErrors["u"]) / relativeError(o, "u"); !(ratio > 0.2 && ratio < 5) {
		t.Errorf("the estimate is %g times the error", ratio)
	}
}

func TestTheSolverSuitsTheSize(t *testing.T) {
	for _, c := range []struct {
		problem  string
		settings []string
		want     string
	}{
		{"heat", nil, "gauss-newton"},
		{insulated, nil, "dual"},
		{"heat", []string{"layers=[100, 100]"}, "dual"},
		{"heat", []string{"layers=[200, 200]", "optimizer=gauss-newton"}, "dual"},
		{"heat", []string{"layers=[1000, 1000]"}, "adam"},
		{"heat", []string{"layers=[100, 100]", "certify=true"}, "adam"},
		{insulated, []string{"method=al-pinn"}, "adam"},
	} {
		if got := must.M1(chooseKind(read(t, c.problem, c.settings...))).Name; got != c.want {
			t.Errorf("%.20s with %v gets %s; want %s", c.problem, c.settings, got, c.want)
		}
	}
}

func TestManyCoordinatesAreSolvedAndResumed(t *testing.T) {
	want := train(t, insulated, "steps=100")
	wantVerdict(t, want, Solved, "estimated")
	wantHonestEstimate(t, want)
	p, path := read(t, insulated, "steps=100"), filepath.Join(t.TempDir(), CheckpointFile)
	if !trainUntil(t, p, path, 30).Result.Interrupted {
		t.Fatal("the run was not broken")
	}
	got := trainUntil(t, p, path, math.MaxInt)
	if !slices.Equal(got.Model.Parameters, want.Model.Parameters) || got.Result.Reason != want.Result.Reason || !slices.Equal(got.History.Steps, want.History.Steps) {
		t.Errorf("resumed: %s\nunbroken: %s", got.Result.Reason, want.Result.Reason)
	}
}

func TestAConstantThatNothingFixesShowsInTheEstimate(t *testing.T) {
	o := train(t, strings.NewReplacer(`"50*u - sum`, `"-sum`, "50 + (50 + pi^2)", "pi^2").Replace(insulated), "steps=60")
	if wantVerdict(t, o, Unsolved); !(o.Result.EstimatedErrors["u"] > 0.5) {
		t.Errorf("the estimate is %g", o.Result.EstimatedErrors["u"])
	}
}

func TestAFieldOfManyOrdersOfMagnitudeIsSolved(t *testing.T) {
	p := strings.Replace(must.M1(problems.ExampleText("heat-nd")), "\nn = 2\n", "\nn = 20\n", 1)
	near(t, "the error", relativeError(train(t, p, "steps=40"), "u"), 0, 1e-2)
}

func TestAStoredCheckpointOfTheDualFormOpensWholeAndGoesOn(t *testing.T) {
	const path, storedSteps = "testdata/format2/dual.dcpinn", 40
	withSteps := func(steps int) *problems.Problem {
		return must.M1(problems.Load("testdata/format2/dual.toml", problems.Options{Set: map[string]string{"train.steps": fmt.Sprint(steps)}}))
	}
	s, c := must.M2(restored(t, openCPU(t), withSteps(storedSteps), path))
	last, again := must.M1(s.setUp()), filepath.Join(t.TempDir(), CheckpointFile)
	must.M(s.writeCheckpoint(again, last, c.Statement))
	if c.Solver != "dual" || last.Steps != storedSteps || !reflect.DeepEqual(decoded(path).(map[any]any)["state"], decoded(again).(map[any]any)["state"]) {
		t.Errorf("the state of %s at step %d is not the one that was stored", c.Solver, last.Steps)
	}
	p := withSteps(2 * storedSteps)
	o := must.M1(Train(t.Context(), p, Options{Backend: openCPU(t), Resume: must.M1(ReadCheckpoint(path, p))}))
	if stored := c.History["step"]; o.Result.Steps != 2*storedSteps || !slices.Equal(o.History.Steps[:len(stored)], stored) {
		t.Errorf("it went on to step %d, with the history %v", o.Result.Steps, o.History.Steps)
	}
	if before := must.M1(Train(t.Context(), s.problem, Options{Backend: openCPU(t), Resume: c})); !(relativeError(o, "u") < relativeError(before, "u")) {
		t.Errorf("the error went from %g to %g", relativeError(before, "u"), relativeError(o, "u"))
	}
}
