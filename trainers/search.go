package trainers

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/models"
)

// search starts Gauss-Newton on a smooth network. If that slows down far from an answer, it tries the other ways in
// turn, and goes on with the one whose estimated error is least.
type search struct {
	*run
	random  *rand.Rand
	current *attempt
	tried   []*attempt
	untried []way
	since   time.Time // when the current attempt began
	decided bool
}

type attempt struct {
	optimiser
	state state
	error float64
}

// way is another way to solve the problem, and the estimated error past which it is worth trying.
type way struct {
	past  float64
	start func() (optimiser, error)
}

func (r *run) newSearch(start *models.Model, random *rand.Rand) (*search, error) {
	first, err := r.newNewton(start, smoothDesign(r.problem), random)
	s := &search{run: r, random: random, current: &attempt{optimiser: first}, since: time.Now(), decided: r.problem.Settings.Optimizer != "auto"}
	if canMarch(r.problem) {
		s.untried = append(s.untried, way{0.03, func() (optimiser, error) { return r.newMarcher(random) }})
	}
	s.untried = append(s.untried, way{0.15, func() (optimiser, error) {
		soft := *r
		soft.useHardForms(hardForms{})
		return soft.newNewton(soft.newModel(wavyDesign, random), wavyDesign, random)
	}})
	return s, err
}

func (s *search) advance(deadline time.Time) (state, error) {
	if ended := s.current.state; ended.stop != "" && !ended.stop.isFinal() { // a resumed run chose an attempt that is over
		ended.steps = *s.taken
		return ended, nil
	}
	now, err := s.current.advance(deadline)
	if s.current.state = now; err != nil || s.decided {
		return now, err
	}
	_, marching := s.current.optimiser.(*marcher)
	overdue := now.record && time.Since(s.since) > time.Until(deadline)/3
	if now.stop == "" && (marching || !now.stalled && !overdue) {
		return s.bestSoFar(now), nil
	}
	if now.stop.isFinal() && len(s.tried) == 0 {
		return now, nil
	}
	conflict, err := s.assess(s.current, marching)
	if err != nil {
		return now, err
	}
	s.tried = append(s.tried, s.current)
	if len(s.untried) > 0 && s.best().error > s.untried[0].past && !conflict && !now.stop.isFinal() {
		next, err := s.untried[0].start()
		s.current, s.untried, s.since, now.stop = &attempt{optimiser: next}, s.untried[1:], time.Now(), ""
		return s.bestSoFar(now), err
	}
	s.current, s.decided = s.best(), true
	chosen := s.current.state
	if chosen.steps = now.steps; now.stop.isFinal() && now.stop != brokeDown {
		chosen.stop = now.stop
	}
	return chosen, nil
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
func (s *search) bestSoFar(now state) state {
	if len(s.tried) > 0 {
		now.model, now.settled, now.plateau = s.best().state.model, false, false
	}
	return now
}

func (s *search) assess(a *attempt, marching bool) (conflict bool, err error) {
	a.error = math.Inf(1)
	e := a.state.estimate
	if n, ok := a.optimiser.(*newton); ok && e == nil && a.state.stop != brokeDown {
		if e, err = n.estimateErrors(a.state.model, n.sizes, n); a.state.stop != "" {
			a.state.estimate = e
		}
	}
	if e == nil {
		return false, err
	}
	a.error = positiveOr(slices.Max(e.fields), a.error)
	if n, ok := a.optimiser.(*newton); ok {
		a.error = max(a.error, n.lawsMiss) // a large residual is beyond what linearising can tell
	}
	return !marching && len(e.fights) > 0, err
}

func (*search) close() {}

// holder is the optimiser inside o that gave a model.
func holder(o optimiser, m *models.Model) optimiser {
	switch o := o.(type) {
	case *relay:
		return holder(o.optimiser, m)
	case *search:
		if k := slices.IndexFunc(o.tried, func(a *attempt) bool { return a.state.model == m }); k >= 0 {
			return o.tried[k].optimiser
		}
		return o.current.optimiser
	}
	return o
}

// newtonOf is the Gauss-Newton that gave a model, or nil.
func newtonOf(o optimiser, m *models.Model) *newton {
	if mending, ok := o.(*newtonMender); ok {
		return mending.newton
	}
	n, _ := holder(o, m).(*newton)
	return n
}
