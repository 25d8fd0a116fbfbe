package trainers

import (
	"time"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// relay runs one optimiser to its end, and then another from where that ended.
type relay struct {
	optimiser
	problem *problems.Problem
	next    func(state) (optimiser, error)
}

func (r *relay) advance(deadline time.Time) (state, error) {
	s, err := r.optimiser.advance(deadline)
	if err != nil || r.next == nil {
		return s, err
	}
	if s.done = 0; s.stop == tookAllSteps {
		s.stop, err = "", r.handOver(s)
	}
	return s, err
}

func (r *relay) handOver(s state) error {
	next, err := r.next(s)
	if err == nil {
		r.close()
		r.optimiser, r.next = next, nil
	}
	return err
}
