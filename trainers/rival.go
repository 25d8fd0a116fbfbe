package trainers

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/outliers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// turn is one model's part in a run. Unless the settings name a model, the other has a turn if the first fails.
type turn struct {
	kind   solver.Kind
	resume *Checkpoint  // nil to start afresh
	rival  *solver.Kind // that would come next
	// other is what the checkpoint holds of the other turn, which this one must keep there.
	other    *savedRun
	isSecond bool
	leftOut  outliers.Rows // of the robust tables
}

func firstTurn(p *problems.Problem, options Options) (turn, error) {
	own := turn{resume: options.Resume}
	if own.resume != nil {
		own.kind, own.other = own.resume.kind(), own.resume.Rival
	} else {
		kind, err := chooseKind(p)
		if err != nil {
			return own, err
		}
		own.kind = kind
	}
	if rival, exists := rivalOf(own.kind, p); exists {
		own.rival = &rival
	}
	return own, nil
}

// share is that of the seconds which a turn may take. One that may never get there leaves some to its rival.
func (own turn) share(at solver.State) float64 {
	if own.rival != nil && own.kind.GivesWay && !at.Promising {
		return 0.7
	}
	return 1
}

// callsForRival tells a finished turn that failed, though another model might not, and that has left time for one.
func (t *training) callsForRival() bool {
	const leastTime = time.Second
	result := t.outcome.Result
	return t.rival != nil && !result.Succeeded() && !t.isHopeless && t.clock.ctx.Err() == nil &&
		time.Since(t.options.Started)+leastTime < t.clock.budget
}

// withRival gives the other model its turn, and returns the better outcome.
func (t *training) withRival(ctx context.Context) *Outcome {
	next := turn{kind: *t.rival, other: t.saved, isSecond: true}
	if t.other != nil {
		next.resume = &Checkpoint{t.resume.path, *t.other}
		next.kind = next.resume.kind()
	}
	if next.other == nil && t.resume != nil {
		next.other = &t.resume.savedRun
	}
	kept, first, note := t.outcome, t.outcome.Result, ""
	second, err := takeTurn(ctx, t.whole, t.options, next)
	switch {
	case err != nil:
		note = fmt.Sprintf("the other model could not be tried: %v", err)
	case isBetter(second.outcome.Result, first):
		kept, note = second.outcome, fmt.Sprintf("the model %q was tried first, and did worse", first.Model)
	default:
		note = fmt.Sprintf("the model %q was tried next, and did no better", second.outcome.Result.Model)
	}
	result := &kept.Result
	result.Notes, result.Interrupted = append(result.Notes, note), ctx.Err() != nil
	if err == nil {
		result.Seconds = first.Seconds.plus(second.outcome.Result.Seconds)
	}
	return kept
}

// isBetter goes by the verdicts, and then by the estimates. Those of a failure are rough, so a must be well ahead.
func isBetter(a, b Result) bool {
	const lead = 0.5 // digits
	rank := func(r Result) int {
		if r.Succeeded() {
			return 3
		}
		return map[Verdict]int{Solved: 2, Conflict: 1}[r.Verdict]
	}
	digits := func(r Result) (mean float64) {
		for _, estimate := range r.EstimatedErrors {
			if estimate < 1 {
				mean -= math.Log10(max(float64(estimate), 1e-16)) / float64(len(r.EstimatedErrors))
			}
		}
		return mean
	}
	return rank(a) > rank(b) || rank(a) == rank(b) && digits(a) > digits(b)+lead
}

func (s Seconds) plus(other Seconds) Seconds {
	return Seconds{Compile: s.Compile + other.Compile, Train: s.Train + other.Train, Prove: s.Prove + other.Prove, Judge: s.Judge + other.Judge}
}
