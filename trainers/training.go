package trainers

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// training is a run in progress: its optimiser, its clock and what it has to show.
type training struct {
	*run
	ctx     context.Context
	options Options
	current optimiser
	watch   *watch
	outcome *Outcome
	budget  time.Duration
	pace    pace // of an advance
}

const noLimit = 1e9 // seconds

func newTraining(ctx context.Context, p *problems.Problem, options Options) (*training, error) {
	if options.Started.IsZero() {
		options.Started = time.Now()
	}
	if options.Progress == nil {
		options.Progress = func(Progress) {}
	}
	watch, err := newWatch(p)
	if err != nil {
		return nil, err
	}
	r, err := newRun(p, options.Backend)
	return &training{run: r, ctx: ctx, options: options, watch: watch, outcome: &Outcome{History: newHistory(p)},
		budget: time.Duration(positiveOr(p.Settings.Seconds, noLimit) * float64(time.Second))}, err
}

func (s *training) close() {
	if s.current != nil {
		s.current.close()
	}
	s.engine.Close()
}

// deadline leaves the time to judge a model.
func (s *training) deadline(m *models.Model) time.Time {
	return s.options.Started.Add(s.budget - min(s.timeToConclude(m), s.budget/3))
}

// train starts or resumes the optimiser, and runs it to its end.
func (s *training) train() (last state, err error) {
	if s.options.Resume != nil {
		last, err = s.resume(s.options.Resume)
	} else if last.model, err = s.begin(nil); err == nil {
		s.record(last)
	}
	if err != nil {
		return last, err
	}
	return s.loop(last, s.keeper())
}

// begin makes the optimiser, at a model or else at a new one.
func (s *training) begin(m *models.Model) (*models.Model, error) {
	random := rand.New(s.source)
	if m == nil {
		m = s.firstModel(random)
	}
	o, err := s.newOptimiser(m, random)
	if err == nil {
		s.current = o
	}
	return m, err
}

// loop is the one training loop. It tells keep of each state, and whether that is the last.
func (s *training) loop(last state, keep func(at state, final bool)) (state, error) {
	share, opened := 1.0, time.Now()
	if s.problem.Settings.Certify {
		share = trainingShare
	}
	for last.stop == "" {
		deadline := opened.Add(time.Duration(share * float64(s.deadline(last.model).Sub(opened))))
		var err error
		took := s.pace.measure(s.run, func() { last, err = s.current.advance(deadline) })
		if err != nil {
			return last, err
		}
		s.outcome.Result.Seconds.Train += took.Seconds()
		if last.record || last.stop != "" {
			s.record(last)
		}
		cut := stop("")
		switch {
		case last.stop != "":
		case s.ctx.Err() != nil:
			cut = interrupted
		case time.Now().After(deadline):
			cut = ranOutOfTime
		}
		if keep(last, last.stop != "" || cut != ""); cut != "" {
			if last.stop = cut; !last.record {
				s.record(last)
			}
		}
		s.report(last)
	}
	return last, nil
}

func (s *training) record(at state) {
	s.outcome.History.add(at, s.outcome.Result.Seconds.Train, s.scales, s.watch.error(at.model))
}

func (s *training) report(at state) {
	progress := Progress{Step: at.steps, Done: min(max(at.done, float64(time.Since(s.options.Started))/float64(s.budget)), 1)}
	for _, residual := range at.residuals {
		progress.Residual = max(progress.Residual, residual)
	}
	s.options.Progress(progress)
}

func (s *training) note(text string) { s.outcome.Result.Notes = append(s.outcome.Result.Notes, text) }
