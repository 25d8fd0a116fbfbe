package trainers

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// trainUntil interrupts a run at a step, if it gets that far. It goes on from the checkpoint if there is one.
func trainUntil(t *testing.T, p *problems.Problem, path string, step int) *Outcome {
	t.Helper()
	return trainOnUntil(openCPU(t), p, path, step)
}

func trainOnUntil(backend *backends.Backend, p *problems.Problem, path string, step int) *Outcome {
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	options := Options{Backend: backend, Checkpoint: path, Progress: func(at Progress) {
		if at.Step >= step {
			interrupt()
		}
	}}
	if _, err := os.Stat(path); err == nil {
		options.Resume = must.M1(ReadCheckpoint(path, p))
	}
	return must.M1(Train(ctx, p, options))
}

const fastPendulum = `domain.t = [0, 60]
	fields.a = {}
	equations.swing = "a_tt = -sin(a)"
	conditions = { start = "a = 3 at t = 0", rest = "a_t = 0 at t = 0" }`

func isInMidMarch(c *Checkpoint) bool {
	var search struct {
		Tried    int
		Attempts []struct{ March struct{ From float64 } }
	}
	must.M(cbor.Unmarshal(c.State, &search))
	return search.Tried == 1 && search.Attempts[1].March.From > 0
}

func TestResumedRunEndsAsAnUnbrokenOne(t *testing.T) {
	small := []string{"layers=[6]", "points=100", "steps=90", "m_every=7", "lambda_every=11"}
	for name, c := range map[string]struct {
		problem  string
		settings []string
		breaks   []int
	}{
		"dc-pinn":      {"heat", append([]string{"optimizer=adam"}, small...), []int{10, 40}},
		"multipliers":  {"heat", append([]string{"method=al-pinn"}, small...), []int{30}},
		"lbfgs":        {"heat", append([]string{"optimizer=lbfgs"}, small...), []int{3, 70}},
		"gauss-newton": {"obstacle", []string{"steps=70"}, []int{5, 23, 62}},
		"marching":     {fastPendulum, []string{"steps=420"}, []int{200, 330}},
	} {
		t.Run(name, func(t *testing.T) {
			p, path := read(t, c.problem, c.settings...), filepath.Join(t.TempDir(), CheckpointFile)
			want := train(t, c.problem, c.settings...)
			for _, step := range c.breaks {
				if !trainUntil(t, p, path, step).Result.Interrupted {
					t.Fatalf("the run ended before step %d", step)
				}
			}
			if name == "marching" && !isInMidMarch(must.M1(ReadCheckpoint(path, p))) {
				t.Error("the run was not broken in mid-march")
			}
			for range 2 { // the second finds the run at its end
				got := trainUntil(t, p, path, math.MaxInt)
				if !slices.Equal(got.Model.Parameters, want.Model.Parameters) || got.Result.Reason != want.Result.Reason ||
					!slices.Equal(got.History.Steps, want.History.Steps) || !slices.Equal(got.History.Error, want.History.Error) {
					t.Errorf("resumed: %s, %v\nunbroken: %s, %v", got.Result.Reason, got.History.Error, want.Result.Reason, want.History.Error)
				}
			}
		})
	}
}

func TestRunOnADeviceResumes(t *testing.T) {
	device := openCPU(t)
	device.Kind = "tpu"
	p, path := read(t, "logistic", "steps=16", "layers=[3]", "points=20"), filepath.Join(t.TempDir(), CheckpointFile)
	want := trainOnUntil(device, p, "", math.MaxInt)
	if steps := trainOnUntil(device, p, path, 10).Result.Steps; steps >= 16 {
		t.Fatalf("the run was broken at step %d", steps)
	}
	if got := trainOnUntil(device, p, path, math.MaxInt); !slices.Equal(got.Model.Parameters, want.Model.Parameters) {
		t.Error("the resumed run ended with another model")
	}
}

func TestCheckpointOfAnotherProblemIsRefused(t *testing.T) {
	text, path := must.M1(problems.ExampleText("logistic")), filepath.Join(t.TempDir(), CheckpointFile)
	trainUntil(t, read(t, text, "steps=4"), path, math.MaxInt)
	for want, p := range map[string]*problems.Problem{
		"":                                  read(t, "# A remark.\n"+strings.ReplaceAll(text, " = ", "  =  "), "steps=9", "seconds=5"),
		`train.seed was "0" and is now "1"`: read(t, text, "seed=1"),
		"holes.gap is new":                  read(t, text+"\n[holes]\ngap = '(t - 1)^2 < 0.01'"),
		"4 steps already":                   read(t, text, "steps=3"),
	} {
		if _, err := ReadCheckpoint(path, p); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
	whole := must.M1(os.ReadFile(path))
	for want, content := range map[string]string{"damaged": string(whole[:len(whole)/2]), "not a checkpoint": "x,t\n",
		"newer dcpinn": strings.Replace(string(whole), "checkpoint 2 ", "checkpoint 3 ", 1)} {
		must.M(os.WriteFile(path, []byte(content), 0o644))
		if _, err := ReadCheckpoint(path, read(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
