package trainers

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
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
func (t *training) prove(trained solver.State) (solver.State, error) {
	if used := time.Since(t.options.Started); t.problem.Settings.Seconds == 0 {
		t.end = time.Now().Add(max(leastProofTime, used))
	}
	last, wanted := trained, solver.Demands{}
	for round := 0; ; round++ {
		certificate, err := t.certify(last, witnessesEach)
		if t.clock.ctx.Err() != nil {
			last.Stop = stops.Interrupted
		}
		if err != nil || last.Stop == stops.Interrupted || certificate.Status() != proofs.Refuted || t.clock.cutShort(t.proofDeadline(last)) != "" {
			return last, err
		}
		mended := false
		if refuted := t.trainedAndRefuted(certificate); round < mostMendings && len(refuted) > 0 {
			t.raise(wanted, refuted, last.Model, certificate)
			if mended, err = t.mend(&last, wanted); err != nil {
				return last, err
			}
		}
		if !mended {
			_, err = t.certify(last, 0)
			return last, err
		}
	}
}

// mend trains on what is wanted, and tells whether that gave last another model. The verdict still speaks of how the
// training itself ended.
func (t *training) mend(last *solver.State, wanted solver.Demands) (bool, error) {
	from := *last
	next, err := await(t.clock, trainingOvertime, func() (solver.Stepper, error) {
		next, err := t.stepper.Mend(from, wanted)
		if err == nil && next != nil {
			t.stepper.Close()
			t.cleanUps[len(t.cleanUps)-1] = next.Close
		}
		return next, err
	})
	if err != nil {
		return false, unlessGivenUp(err)
	}
	if next == nil {
		t.note("a model of patches, or one that was marched through time, is not trained further on the points that break its constraints")
		return false, nil
	}
	t.stepper = next
	end, err := t.loop(solver.State{Model: last.Model, Steps: last.Steps}, func(solver.State, bool) {})
	if err != nil || end.Stop == stops.BrokeDown {
		return false, err
	}
	last.Model, last.Steps, last.Estimate = laws.Conforming(end.Model), end.Steps, nil
	return true, nil
}

func (t *training) proofDeadline(at solver.State) time.Time {
	return t.deadline(at.Model).Add(-solver.ConcludingSteps * t.advanceTime.Duration)
}

// certify stops at the first refutation if it is to find witnesses.
func (t *training) certify(at solver.State, witnesses int) (certificate *proofs.Certificate, err error) {
	began := time.Now()
	certificate, err = proofs.Certify(t.clock.ctx, at.Model, proofs.Options{Slack: t.problem.Settings.Slack, Deadline: t.proofDeadline(at),
		Witnesses: witnesses, UntilRefuted: witnesses > 0,
		Progress: func(share float64) { t.options.Progress(Progress{Step: at.Steps, Done: share, Proving: true}) }})
	t.outcome.Result.Certificate = certificate
	t.outcome.Result.Seconds.Prove += time.Since(began).Seconds()
	return certificate, err
}

func (t *training) trainedAndRefuted(certificate *proofs.Certificate) []*problems.Term {
	return slices.DeleteFunc(slices.Clone(t.problem.Terms), func(term *problems.Term) bool {
		return !t.task.Trains(term) || certificate.Constraints[term.Name].Witnesses.Len() == 0
	})
}

// raise adds the points that refute some constraints to what is wanted.
func (t *training) raise(wanted solver.Demands, refuted []*problems.Term, m *models.Model, certificate *proofs.Certificate) {
	slack, sizes := t.problem.Settings.Slack, t.task.MeasureSizes(m)
	for _, term := range refuted {
		witnesses := certificate.Constraints[term.Name].Witnesses
		worst := floats.Max(slices.Concat(m.Residuals(term, witnesses)...))
		wanted.Raise(term, witnesses, slack, min(worst-slack, estimates.Margin*sizes.Terms[term]))
	}
}
