package newton

import (
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// search starts Gauss-Newton on a smooth network. If that slows down far from an answer, it tries the other ways in
// turn, and goes on with the one whose estimated error is least.
type search struct {
	task    solver.Task
	shared  *shared
	current *attempt
	tried   []*attempt
	since   time.Time // when the current attempt began
	decided bool
}

// approach is a network, or a march of them.
type approach interface {
	// advance takes a step, and tells whether progress has slowed so much that another way might do better.
	advance(deadline time.Time) (_ solver.State, stalled bool, _ error)
	// assess gives the error by which it is compared with others, and the estimate behind that if there is one.
	assess(solver.State) (float64, *estimates.Estimate, error)
	estimate(*models.Model, analysis.Sizes) (*estimates.Estimate, error)
	mend(solver.State, solver.Demands) solver.Stepper
	save(into *savedAttempt)
}

// way is one way to solve a problem.
type way struct {
	name string // in checkpoints
	// It is worth trying on a problem that it suits, if the best attempt so far has an error past this.
	suits func(*problems.Problem) bool
	past  float64
	// whole is for one that has no model of the whole domain until it ends, and so is never set aside before.
	whole  bool
	start  func(solver.Task, *shared) (approach, error)
	resume func(solver.Task, *shared, savedAttempt) (approach, error)
}

// ways lists the ways to solve a problem, in the order in which they are tried.
func ways() []way {
	always := func(*problems.Problem) bool { return true }
	return []way{
		{name: "smooth", suits: always, resume: resumeWith(smoothDesign)},
		{name: "march", suits: analysis.CanMarch, past: 0.03, whole: true, start: startMarch, resume: resumeMarch},
		{name: "reduced", suits: canReduce, past: 0.02, resume: resumeWith(reducedDesign),
			start: func(task solver.Task, shared *shared) (approach, error) {
				return startNetwork(task, shared, harmlessHardForms(task.Profile), reducedDesign(task.Problem))
			}},
		{name: "wavy", suits: always, past: 0.15, resume: resumeWith(func(*problems.Problem) design { return wavyDesign }),
			start: func(task solver.Task, shared *shared) (approach, error) {
				return startNetwork(task, shared, analysis.HardForms{}, wavyDesign)
			}},
		{name: "deep", suits: suitsDepth, past: 0.03, resume: resumeWith(deepDesign),
			start: func(task solver.Task, shared *shared) (approach, error) {
				return startNetwork(task, shared, harmlessHardForms(task.Profile), deepDesign(task.Problem))
			}},
	}
}

// resumeWith gives the function that resumes a single network of some design.
func resumeWith(designOf func(*problems.Problem) design) func(solver.Task, *shared, savedAttempt) (approach, error) {
	return func(task solver.Task, shared *shared, s savedAttempt) (approach, error) {
		return resumeNetwork(task, shared, s.Network, designOf(task.Problem))
	}
}

// attempt is one way, as far as it has got.
type attempt struct {
	approach
	way   way
	state solver.State
	error float64
}

// Advance takes a step of the current attempt, and then chooses the next if that has ended or stalled.
func (s *search) Advance(deadline time.Time) (solver.State, error) {
	if ended := s.current.state; ended.Stop != "" && !ended.Stop.IsFinal() { // a resumed run chose an attempt that is over
		ended.Steps = s.shared.steps
		return ended, nil
	}
	now, stalled, err := s.current.advance(deadline)
	s.current.state = now
	if err != nil || s.decided {
		return now, err
	}
	overdue := now.Record && time.Since(s.since) > time.Until(deadline)/3
	if now.Stop == "" && (s.current.way.whole || !stalled && !overdue) {
		return s.bestSoFar(now), nil
	}
	if now.Stop.IsFinal() && len(s.tried) == 0 {
		return now, nil
	}
	return s.chooseNext(now)
}

// chooseNext sets the current attempt aside, and starts another or settles on the best.
func (s *search) chooseNext(now solver.State) (solver.State, error) {
	size, estimate, err := s.current.assess(now)
	if err != nil {
		return now, err
	}
	s.current.error, s.tried = size, append(s.tried, s.current)
	if now.Stop != "" {
		s.current.state.Estimate = estimate
	}
	conflict := estimate != nil && len(estimate.Fights) > 0
	if next, ok := s.nextWay(); ok && !conflict && !now.Stop.IsFinal() {
		approach, err := next.start(s.task, s.shared)
		s.current, s.since, now.Stop = &attempt{approach: approach, way: next}, time.Now(), ""
		return s.bestSoFar(now), err
	}
	s.current, s.decided = s.best(), true
	chosen := s.current.state
	chosen.Steps = now.Steps
	if now.Stop.IsFinal() && now.Stop != stops.BrokeDown {
		chosen.Stop = now.Stop
	}
	return chosen, nil
}

func (s *search) nextWay() (way, bool) {
	for _, w := range ways() {
		wasTried := slices.ContainsFunc(s.tried, func(a *attempt) bool { return a.way.name == w.name })
		if w.start != nil && !wasTried && s.best().error > w.past && w.suits(s.task.Problem) {
			return w, true
		}
	}
	return way{}, false
}

func (s *search) best() *attempt {
	// A later attempt must be clearly better, as estimates are rough when they are large.
	best := s.tried[0]
	for _, a := range s.tried {
		if 2*a.error < best.error {
			best = a
		}
	}
	return best
}

// bestSoFar holds on to a judged model while another way is tried, in case the run is stopped.
func (s *search) bestSoFar(now solver.State) solver.State {
	if len(s.tried) > 0 {
		now.Model, now.Settled, now.Estimate, now.Rows = s.best().state.Model, false, s.best().state.Estimate, s.best().state.Rows
	}
	return now
}

// leader is the attempt whose model the latest state holds.
func (s *search) leader() *attempt {
	if len(s.tried) > 0 && !s.decided {
		return s.best()
	}
	return s.current
}

// Estimate is that of the attempt that gave the model.
func (s *search) Estimate(m *models.Model, sizes analysis.Sizes) (*estimates.Estimate, error) {
	return s.leader().estimate(m, sizes)
}

// Mend goes on with the attempt that gave the model.
func (s *search) Mend(from solver.State, demands solver.Demands) (solver.Stepper, error) {
	return s.leader().mend(from, demands), nil
}

func (*search) Notes() []string { return nil }

func (*search) Close() {}
