package trainers

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/outliers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// training is a run in progress: its solver, its clock and what it has to show.
type training struct {
	turn
	whole     *problems.Problem
	problem   *problems.Problem // the whole, less the rows that are left out
	options   Options
	clock     *clock
	task      solver.Task // has no profile until the solver is set up
	solver    solver.Solver
	stepper   solver.Stepper // the solver, or what mends its model after a proof has failed
	watch     *watch
	statement map[string]string // of the problem, for checkpoints

	saved *savedRun // the latest that it gave the checkpoint

	end         time.Time // what it plans for
	advanceTime solver.MeanTime
	outcome     *Outcome
	isHopeless  bool           // the verdict blames the problem
	far         []outliers.Far // from its model
	hasSought   bool           // there was time to look for those
	cleanUps    []func()
}

func newTraining(ctx context.Context, p *problems.Problem, options Options, own turn) (*training, error) {
	if options.Started.IsZero() {
		options.Started = time.Now()
	}
	if options.Progress == nil {
		options.Progress = func(Progress) {}
	}
	t := &training{turn: own, whole: p, problem: p.Without(own.leftOut), options: options, outcome: &Outcome{History: newHistory(p), Result: Result{Notes: p.DataNotes()}}}
	if err := checkFor(p, t.kind); err != nil {
		return nil, err
	}
	if t.kind.Compiles {
		// Fetching a plugin is never given up for lack of seconds, or a short run would start it anew each time.
		if err := options.Backend.Load(); err != nil {
			return nil, err
		}
	}
	t.clock = newClock(ctx, options.Started, p.Settings.Seconds)
	t.task, t.end = newTask(t.clock.work, t.problem, options.Backend), options.Started.Add(t.clock.budget)
	t.task.From = options.From
	t.cleanUps = []func(){options.Backend.Hold(), t.task.Engine.Close}
	return t, nil
}

func (t *training) close() {
	t.clock.afterAllWork(func() {
		for _, cleanUp := range slices.Backward(t.cleanUps) {
			cleanUp()
		}
	})
}

// deadline leaves the time to judge a model and write its files.
func (t *training) deadline(m *models.Model) time.Time {
	const fixed, nanosecondsEach = 700 * time.Millisecond, 1.5
	concluding := fixed + t.kind.EstimateTime + time.Duration(nanosecondsEach*analysis.WorkPerPoint(m)*float64(analysis.CheckPoints(m)))
	return t.end.Add(-min(concluding, t.end.Sub(t.options.Started)/3))
}

// train starts or resumes the solver, and runs it to its end.
func (t *training) train() (solver.State, error) {
	last, err := t.setUp()
	switch {
	case errors.Is(err, errGivenUp):
		return t.untrained(last)
	case err != nil:
		return last, err
	}
	return t.loop(last, t.checkpointer())
}

// setUp makes the solver. If it is given up, it still returns the state of the checkpoint, if there is one.
func (t *training) setUp() (last solver.State, err error) {
	from := t.resume
	if from != nil {
		if last, err = t.restoreProgress(from); err != nil {
			return last, err
		}
	}
	type made struct {
		task      solver.Task
		watch     *watch
		solver    solver.Solver
		first     *models.Model
		statement map[string]string
	}
	m, err := await(t.clock, judgingOvertime, func() (m made, err error) {
		m.task = t.task
		if m.task.Profile, err = analysis.NewProfile(t.problem); err != nil {
			return m, err
		}
		if m.watch, err = newWatch(t.problem); err != nil {
			return m, err
		}
		if t.options.Checkpoint != "" {
			m.statement = t.whole.Statement()
		}
		if from != nil {
			m.solver, err = from.resume(m.task)
		} else {
			m.solver, m.first, err = t.kind.Start(m.task)
		}
		if err == nil {
			t.cleanUps = append(t.cleanUps, m.solver.Close)
		}
		return m, err
	})
	if err != nil {
		return last, err
	}
	t.task, t.watch, t.solver, t.stepper, t.statement = m.task, m.watch, m.solver, m.solver, m.statement
	t.outcome.Result.Notes = append(t.outcome.Result.Notes, t.solver.Notes()...)
	if !t.task.Engine.Backend.FastFloat64() && t.kind.Compiles && t.task.Engine.Float64 {
		t.note("a TPU only emulates float64, many times slower than float32; leave precision on auto")
	}
	if from == nil {
		last.Model = m.first
		t.record(last)
	}
	return last, nil
}

// untrained ends a run whose set-up was given up. One that ran out of time still has a model and a result.
func (t *training) untrained(last solver.State) (solver.State, error) {
	p := t.problem
	last.Stop = t.clock.cutShort(t.end)
	if last.Model != nil {
		return last, nil
	}
	if last.Stop == stops.Interrupted {
		return last, t.clock.ctx.Err()
	}
	ansatz := t.kind.Footprint(p).Ansatz
	last.Model = &models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(residuals.NewRandom(p, residuals.WeightStream), p.Starts())}
	t.outcome.History.add(last, 0, math.NaN())
	return last, nil
}

// loop is the one training loop. It tells keep of each state, and whether that is the last.
func (t *training) loop(last solver.State, keep func(at solver.State, final bool)) (solver.State, error) {
	share, opened := 1.0, time.Now()
	if t.problem.Settings.Certify {
		share = trainingShare
	}
	hasWrongRows := t.lookAtRows(opened)
	for last.Stop == "" {
		deadline := opened.Add(time.Duration(min(share, t.share(last)) * float64(t.deadline(last.Model).Sub(opened))))
		next, err := t.advance(deadline)
		if errors.Is(err, errGivenUp) {
			last.Stop = t.clock.cutShort(deadline)
			return last, nil
		}
		if err != nil {
			return last, err
		}
		last = next
		t.report(last)
		recorded, stop := last.Record || last.Stop != "", cmp.Or(last.Stop, t.clock.cutShort(deadline))
		if stop == "" && hasWrongRows(last) {
			stop = stops.RanOutOfTime
		}
		if recorded {
			t.record(last)
		}
		// The checkpoint knows nothing of being cut short, so that a resumed run equals an unbroken one.
		keep(last, stop != "")
		last.Stop = stop
		if stop != "" && !recorded {
			t.record(last)
		}
	}
	return last, nil
}

// advance lets the stepper work for a stretch, and counts the time.
func (t *training) advance(deadline time.Time) (solver.State, error) {
	var took time.Duration
	stepper := t.stepper
	next, err := await(t.clock, trainingOvertime, func() (next solver.State, err error) {
		took = t.task.Timed(func() { next, err = stepper.Advance(deadline) })
		return next, err
	})
	if err == nil {
		t.advanceTime.Add(took)
		t.outcome.Result.Seconds.Train += took.Seconds()
		t.outcome.Result.Seconds.Compile = t.task.Engine.Compiling.Seconds()
	}
	return next, err
}

func (t *training) record(at solver.State) {
	t.outcome.History.add(at, t.outcome.Result.Seconds.Train, t.watch.error(at.Model))
}

func (t *training) report(at solver.State) {
	used := float64(time.Since(t.options.Started)) / float64(t.end.Sub(t.options.Started))
	progress := Progress{Step: at.Steps, Done: min(max(at.Done, used), 1)}
	for _, term := range t.problem.Terms {
		progress.Residual = max(progress.Residual, at.Terms[term].RMSE/t.task.Scales.Terms[term])
	}
	t.options.Progress(progress)
}

func (t *training) note(text string) { t.outcome.Result.Notes = append(t.outcome.Result.Notes, text) }
