package trainers

import (
	"cmp"
	"context"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// training is a run in progress: its solver, its clock and what it has to show.
type training struct {
	ctx     context.Context
	options Options
	task    solver.Task
	kind    solver.Kind
	solver  solver.Solver
	stepper solver.Stepper // the solver, or what mends its model after a proof has failed

	budget      time.Duration
	advanceTime solver.MeanTime
	watch       *watch
	outcome     *Outcome
}

const noLimit = 1e9 // seconds

func newTraining(ctx context.Context, p *problems.Problem, options Options) (_ *training, err error) {
	if options.Started.IsZero() {
		options.Started = time.Now()
	}
	if options.Progress == nil {
		options.Progress = func(Progress) {}
	}
	t := &training{ctx: ctx, options: options, outcome: &Outcome{History: newHistory(p)},
		budget: time.Duration(numbers.PositiveOr(p.Settings.Seconds, noLimit) * float64(time.Second))}
	if options.Resume != nil {
		t.kind = options.Resume.kind()
	} else if t.kind, err = chooseKindOn(options.Backend, p); err != nil {
		return nil, err
	}
	if err := checkFor(p, t.kind); err != nil {
		return nil, err
	}
	if t.watch, err = newWatch(p); err != nil {
		return nil, err
	}
	t.task, err = newTask(p, options.Backend)
	return t, err
}

func (t *training) close() {
	if t.stepper != nil {
		t.stepper.Close()
	}
	t.task.Engine.Close()
}

// deadline leaves the time to judge a model and write its files.
func (t *training) deadline(m *models.Model) time.Time {
	const fixed, nanosecondsEach = 700 * time.Millisecond, 1.5
	concluding := fixed + t.kind.EstimateTime + time.Duration(nanosecondsEach*analysis.WorkPerPoint(m)*float64(analysis.CheckPoints(m)))
	return t.options.Started.Add(t.budget - min(concluding, t.budget/3))
}

// train starts or resumes the solver, and runs it to its end.
func (t *training) train() (last solver.State, err error) {
	if t.options.Resume != nil {
		last, err = t.resume(t.options.Resume)
	} else {
		last, err = t.start()
	}
	if err != nil {
		return last, err
	}
	return t.loop(last, t.keeper())
}

func (t *training) start() (solver.State, error) {
	s, first, err := t.kind.Start(t.task)
	if err != nil {
		return solver.State{}, err
	}
	t.solver, t.stepper = s, s
	t.record(solver.State{Model: first})
	return solver.State{Model: first}, nil
}

// loop is the one training loop. It tells keep of each state, and whether that is the last.
func (t *training) loop(last solver.State, keep func(at solver.State, final bool)) (solver.State, error) {
	share, opened := 1.0, time.Now()
	if t.task.Problem.Settings.Certify {
		share = trainingShare
	}
	for last.Stop == "" {
		deadline := opened.Add(time.Duration(share * float64(t.deadline(last.Model).Sub(opened))))
		var err error
		took := t.task.Timed(func() { last, err = t.stepper.Advance(deadline) })
		if err != nil {
			return last, err
		}
		t.advanceTime.Add(took)
		t.outcome.Result.Seconds.Train += took.Seconds()
		recorded, stop := last.Record || last.Stop != "", cmp.Or(last.Stop, t.cutShort(deadline))
		if recorded {
			t.record(last)
		}
		// The checkpoint knows nothing of being cut short, so that a resumed run equals an unbroken one.
		keep(last, stop != "")
		last.Stop = stop
		if stop != "" && !recorded {
			t.record(last)
		}
		t.report(last)
	}
	return last, nil
}

// cutShort says why the run must end though its solver would go on, if it must.
func (t *training) cutShort(deadline time.Time) stops.Reason {
	switch {
	case t.ctx.Err() != nil:
		return stops.Interrupted
	case time.Now().After(deadline):
		return stops.RanOutOfTime
	}
	return ""
}

func (t *training) record(at solver.State) {
	t.outcome.History.add(at, t.outcome.Result.Seconds.Train, t.watch.error(at.Model))
}

func (t *training) report(at solver.State) {
	progress := Progress{Step: at.Steps, Done: min(max(at.Done, float64(time.Since(t.options.Started))/float64(t.budget)), 1)}
	for _, term := range t.task.Problem.Terms {
		progress.Residual = max(progress.Residual, at.Terms[term].RMSE/t.task.Scales.Terms[term])
	}
	t.options.Progress(progress)
}

func (t *training) note(text string) { t.outcome.Result.Notes = append(t.outcome.Result.Notes, text) }
