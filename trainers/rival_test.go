package trainers

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

const eitherModel = "model=auto"

// At rest this equation has no slope, so patches find no step. A network starts from random weights.
const flatAtRest = unitLine + "equations.e = 'u^2*u_x^2 = 1'\nconditions.c = 'u^2 = 1 at x = 0'\nconstraints.c2 = 'u*u_x >= 0'"

func hasNote(o *Outcome, words string) bool {
	return slices.ContainsFunc(o.Result.Notes, func(note string) bool { return strings.Contains(note, words) })
}

func TestAutoChoosesPatchesWhereTheyWin(t *testing.T) {
	for want, cases := range map[string][][]string{
		"patches":      {{"heat"}, {"obstacle"}, {"logistic"}, {"kovasznay", "steps=5", "seconds=3"}, {"heat", "certify=true", "slack=1e-4"}},
		"gauss-newton": {{"heat", "model=network"}, {"heat", "layers=[5]"}, {"heat", "certify=true"}, {"source"}, {"heat-nd", "points=50"}, {"heat", "backend=cuda"}},
		"adam":         {{"heat", "optimizer=adam"}},
	} {
		for _, c := range cases {
			if got := must.M1(chooseKind(read(t, c[0], append([]string{eitherModel}, c[1:]...)...))).Name; got != want {
				t.Errorf("%v is solved by %s; want %s", c, got, want)
			}
		}
	}
}

func TestAutoTriesTheNetworkWhenPatchesFail(t *testing.T) {
	o := train(t, flatAtRest, eitherModel, "accuracy=1e-3")
	wantVerdict(t, o, Solved)
	if o.Result.Model != "network" || !hasNote(o, `"patches" was tried first`) {
		t.Errorf("the model is %s, with the notes %q", o.Result.Model, o.Result.Notes)
	}
	near(t, "u² at the end", must.M1(o.Model.Predict([][]float64{{1}}, "u^2"))[0][0], 3, 0.01)
	if o = train(t, flatAtRest, onPatches); o.Result.Verdict == Solved || len(o.Result.Notes) > 0 {
		t.Errorf("patches alone gave %s, with the notes %q", o.Result.Verdict, o.Result.Notes)
	}
}

func TestAutoTriesPatchesWhenTheNetworkFails(t *testing.T) {
	o := train(t, unitLine+"equations.e = 'u_xx = 1/(0.01 + x)^2'\nconditions.c = 'u = 0 at boundary'\nconstraints.low = 'u <= 1'", eitherModel, "certify=true", "steps=1")
	if !hasNote(o, "was tried") {
		t.Errorf("the model is %s, with the notes %q", o.Result.Model, o.Result.Notes)
	}
}

func TestAFaultOfTheProblemGetsNoSecondModel(t *testing.T) {
	o := train(t, unitLine+"equations.e = 'u_xx = sin(x)'\nconditions.left = 'u = 1 at x = 0'", eitherModel)
	if wantVerdict(t, o, Unsolved, "not unique"); len(o.Result.Notes) > 0 {
		t.Errorf("the notes are %q", o.Result.Notes)
	}
}

func TestBothModelsResumeBitForBit(t *testing.T) {
	settings := []string{eitherModel, "accuracy=1e-3"}
	want, path := train(t, flatAtRest, settings...), filepath.Join(t.TempDir(), CheckpointFile)
	part := read(t, flatAtRest, append(settings, fmt.Sprint("steps=", want.Result.Steps-3))...)
	trainUntil(t, part, path, math.MaxInt)
	if rival := must.M1(ReadCheckpoint(path, part)).Rival; rival == nil || rival.Last.Steps != want.Result.Steps-3 {
		t.Fatalf("the checkpoint has %+v of the network", rival)
	}
	if got := trainUntil(t, read(t, flatAtRest, settings...), path, math.MaxInt); !slices.Equal(got.Model.Parameters, want.Model.Parameters) {
		t.Errorf("resumed: %s\nunbroken: %s", got.Result.Reason, want.Result.Reason)
	}
}

func TestAFailureReplacesAnotherOnlyIfItIsWellAhead(t *testing.T) {
	off := func(verdict Verdict, by Figure) Result {
		return Result{Verdict: verdict, EstimatedErrors: map[string]Figure{"u": by}}
	}
	for _, c := range []struct {
		a, b Result
		want bool
	}{{off(Unsolved, 0.5), off(Unsolved, 1), false}, {off(Unsolved, 0.02), off(Unsolved, 1), true}, {off(Conflict, 1), off(Unsolved, 0.02), true},
		{off(Unsolved, 1e-9), off(Solved, 1e-3), false}} {
		if isBetter(c.a, c.b) != c.want {
			t.Errorf("%+v against %+v: want %v", c.a, c.b, c.want)
		}
	}
}

func TestOnlyPatchesThatMayNeverGetThereLeaveTimeForARival(t *testing.T) {
	share := func(model string, promising bool) float64 {
		return must.M1(firstTurn(read(t, "heat", model), Options{Backend: openCPU(t)})).share(solver.State{Promising: promising})
	}
	if share(eitherModel, false) == 1 || share(eitherModel, true) < 1 || share(onPatches, false) < 1 || share("model=network", false) < 1 {
		t.Error("the time is not shared as the manual says")
	}
}
