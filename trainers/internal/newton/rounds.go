package newton

import (
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

const (
	stepsInRound = 12
	// A score below this is at the limit of the normal equations in float64.
	finestScore = 3e-9
)

// score is the least so far of the terms' pooled misses on the check points, each relative to its size.
func (n *network) score() float64 {
	if len(n.scores) == 0 {
		return math.Inf(1)
	}
	return n.scores[len(n.scores)-1]
}

// validate scores the model on the check points, keeps it if it is the best, and returns each term's mean miss there
// relative to its size.
func (n *network) validate() []float64 {
	n.sizes = n.task.MeasureSizes(n.model())
	checking := n.system.At(n.check)
	relative := n.relative(checking.MeanMisses(checking.Evaluate(n.Parameters)))
	// Noise sets a floor under the data's part, so the parts are added unsquared, or the others would not show.
	score := n.pooled(relative, func(t *problems.Term) bool { return t.Data == nil }) + n.pooled(relative, func(t *problems.Term) bool { return t.Data != nil })
	n.physicsMiss = n.pooled(relative, analysis.IsPhysics)
	// A tie goes to the later model, whose weights have settled. A few held-out rows cannot tell close models apart.
	tie := 1.02
	for k, term := range n.trained {
		if term.Data != nil {
			tie = max(tie, 1+1.5*relative[k]/score/math.Sqrt(float64(n.check[term].Len())))
		}
	}
	if score <= tie*n.score() {
		n.best = n.model()
	}
	if !numbers.IsFinite(score) {
		score = math.MaxFloat64
	}
	n.scores = append(n.scores, min(score, n.score()))
	return relative
}

func (n *network) relative(misses []float64) []float64 {
	for k, term := range n.trained {
		misses[k] /= n.sizes.Terms[term]
	}
	return misses
}

// pooled is the root of the summed squares of the chosen terms' values.
func (n *network) pooled(values []float64, chosen func(*problems.Term) bool) (total float64) {
	for k, term := range n.trained {
		if chosen(term) {
			total = math.Hypot(total, values[k])
		}
	}
	return total
}

// endRound stops, grows the network or moves the points. It also gives the estimate of the error, if that is why it stops.
func (n *network) endRound(deadline time.Time) (stops.Reason, *estimates.Estimate, error) {
	const overfitting = 2.5 // the residual at unseen points over that at the training points
	unseen := n.validate()
	seen := n.relative(n.system.MeanMisses(n.Current))
	if n.score() < finestScore {
		return stops.Converged, nil, nil
	}
	if e, reached, err := n.reachesAccuracy(); reached || err != nil {
		return stops.AccurateEnough, e, err
	}
	n.weigh(seen, unseen)
	if n.design.reduced {
		if err := n.stepUnknowns(); err != nil {
			return "", nil, err
		}
	}
	if n.gainedLessThan(worthwhileGain) {
		why := n.cannotGrow(deadline)
		if why == "" {
			return "", nil, n.grow()
		}
		if n.gainedLessThan(1.1) {
			return why, nil, nil
		}
	}
	return "", nil, n.movePoints(n.pooled(unseen, analysis.IsPhysics) > overfitting*n.pooled(seen, analysis.IsPhysics))
}

// isSettled tells whether training has slowed enough for what is left of the terms to mean something.
func (n *network) isSettled() bool {
	const window = 3
	last := len(n.scores) - 1
	return last > window && n.scores[last]*1.5 > n.scores[last-window]
}

// reachesAccuracy tells whether the best model is as accurate as the settings ask, and on what estimate.
func (n *network) reachesAccuracy() (*estimates.Estimate, bool, error) {
	// An estimate costs a few steps, and an error is seldom below a tenth of the score.
	const hopeful = 10
	p := n.task.Problem
	wanted := min(p.Settings.Accuracy, p.Tolerance())
	if !(n.score() < min(hopeful*wanted, p.Tolerance()/3)) {
		return nil, false, nil
	}
	e, err := n.estimate(n.best, n.sizes)
	if e == nil {
		return nil, n.score() < wanted, err
	}
	return e, slices.Max(e.Fields) < wanted, err
}
