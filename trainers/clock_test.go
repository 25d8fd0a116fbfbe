package trainers

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/newton"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// hanging never comes back from one stage, until the test is over.
type hanging struct {
	solver.Solver
	stage  string
	hang   func()
	closed chan struct{}
}

func (h hanging) Advance(deadline time.Time) (solver.State, error) {
	s, err := h.Solver.Advance(deadline)
	if h.stage == "step" && s.Steps == 20 {
		h.hang()
	}
	return s, err
}

func (h hanging) Estimate(*models.Model, analysis.Sizes) (*estimates.Estimate, error) {
	h.hang()
	return nil, nil
}

func (h hanging) Close() { close(h.closed) }

func TestInterruptedRunDoesNotWaitForAnyStage(t *testing.T) {
	for stage, steps := range map[string]int{"set-up": 0, "step": 19, "estimate": 30} {
		ctx, interrupt := context.WithCancel(t.Context())
		over := make(chan struct{})
		h := hanging{stage: stage, hang: func() { interrupt(); <-over }, closed: make(chan struct{})}
		run := must.M1(newTraining(ctx, read(t, "logistic", "steps=30"), Options{Backend: openCPU(t)}, turn{kind: newton.Kind}))
		start := run.kind.Start
		run.kind.Start = func(task solver.Task) (_ solver.Solver, first *models.Model, err error) {
			if stage == "set-up" {
				h.hang()
			}
			own := h
			own.Solver, first, err = start(task)
			return own, first, err
		}
		last, err := run.train()
		if errors.Is(err, context.Canceled) != (stage == "set-up") || last.Steps != steps {
			t.Fatalf("%s: %d steps, and the error %v", stage, last.Steps, err)
		}
		if err == nil {
			must.M(run.conclude(last))
			wantVerdict(t, run.outcome, Unsolved)
		}
		run.close()
		select {
		case <-h.closed:
			t.Errorf("%s: the solver was closed while it was at work", stage)
		default:
		}
		close(over)
		<-h.closed
	}
}

func TestRunWithNoTimeLeftHasAModelAndLosesNoProgress(t *testing.T) {
	p, dir := read(t, "logistic", "seconds=1000"), t.TempDir()
	late := Options{Backend: openCPU(t), Started: time.Now().Add(-time.Hour), Checkpoint: filepath.Join(dir, CheckpointFile)}
	fresh := must.M1(Train(t.Context(), p, late))
	wantVerdict(t, fresh, Unsolved, "no time left", "--seconds")
	must.M(fresh.Save(dir))
	if loaded := must.M1(LoadOutcome(dir, p)); !math.IsNaN(float64(loaded.Result.Terms["growth"].RMSE)) {
		t.Errorf("a term that was not measured has the figures %+v", loaded.Result.Terms)
	}
	earlier := trainUntil(t, p, late.Checkpoint, 12)
	late.Resume = must.M1(ReadCheckpoint(late.Checkpoint, p))
	if resumed := must.M1(Train(t.Context(), p, late)); resumed.Result.Steps == 0 || !slices.Equal(resumed.Model.Parameters, earlier.Model.Parameters) {
		t.Errorf("the resumed run has another model, at step %d", resumed.Result.Steps)
	}
}
