package trainers

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const (
	// Before a proof, training may take this share of the time that is left.
	trainingShare = 0.65
	mostMendings  = 60
	witnessesEach = 200
	// With no cap on the seconds, proofs get this long, or as long as the training took.
	leastProofTime = 2 * time.Minute
)

// prove tries to prove the constraints. While one is refuted, the points that break it join the training set, and the
// model is mended.
func (s *training) prove(trained state) (state, error) {
	if used := time.Since(s.options.Started); s.problem.Settings.Seconds == 0 {
		s.budget = used + max(leastProofTime, used)
	}
	last, wanted := trained, demands{}
	for round := 0; ; round++ {
		certificate, err := s.certify(last, witnessesEach)
		if s.ctx.Err() != nil {
			last.stop = interrupted
		}
		if err != nil || last.stop == interrupted || certificate.Status() != proofs.Refuted || time.Now().After(s.proofDeadline(last)) {
			return last, err
		}
		mended := false
		if round < mostMendings && s.demand(wanted, last, certificate) {
			if mended, err = s.mend(&last, wanted); err != nil {
				return last, err
			}
		}
		if !mended {
			_, err = s.certify(last, 0)
			return last, err
		}
	}
}

// mend trains on what is wanted, and tells whether that gave last another model. The verdict still speaks of how the
// training itself ended.
func (s *training) mend(last *state, wanted demands) (bool, error) {
	next, err := mender(s.current, *last, wanted)
	if err != nil {
		return false, err
	}
	if next == nil {
		s.note("a model that was marched through time is not trained further on the points that break its constraints")
		return false, nil
	}
	s.current.close()
	s.current = next
	end, err := s.loop(state{model: last.model}, func(state, bool) {})
	if err != nil || end.stop == brokeDown {
		return false, err
	}
	last.model, last.steps, last.estimate = end.model, end.steps, nil
	return true, nil
}

func (s *training) proofDeadline(at state) time.Time {
	return s.deadline(at.model).Add(-concludingSteps * s.pace.mean)
}

// certify stops at the first refutation if it is to find witnesses.
func (s *training) certify(at state, witnesses int) (certificate *proofs.Certificate, err error) {
	began := time.Now()
	certificate, err = proofs.Certify(s.ctx, at.model, proofs.Options{Slack: s.problem.Settings.Slack, Deadline: s.proofDeadline(at),
		Witnesses: witnesses, UntilRefuted: witnesses > 0,
		Progress: func(share float64) { s.options.Progress(Progress{Step: at.steps, Done: share, Proving: true}) }})
	s.outcome.Result.Certificate = certificate
	s.outcome.Result.Seconds.Prove += time.Since(began).Seconds()
	return certificate, err
}

// demand takes in the refutations of terms that are trained on, and tells whether there were any.
func (s *training) demand(wanted demands, at state, certificate *proofs.Certificate) bool {
	refuted := slices.DeleteFunc(slices.Clone(s.trained), func(term *problems.Term) bool {
		return certificate.Constraints[term.Name].Witnesses.Len() == 0
	})
	slack, sizes := s.problem.Settings.Slack, measureSizes(at.model, s.probe, s.scales)
	for _, term := range refuted {
		witnesses := certificate.Constraints[term.Name].Witnesses
		worst := floats.Max(slices.Concat(at.model.Residuals(term, witnesses)...))
		wanted.raise(term, witnesses, slack, min(worst-slack, margin*sizes.terms[term]))
	}
	return len(refuted) > 0
}
