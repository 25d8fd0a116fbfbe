package trainers

import (
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/memory"
)

// gainedLessThan tells whether the score has fallen by less than a factor over the latest rounds at this size.
func (n *newton) gainedLessThan(factor float64) bool {
	// Costly steps cannot wait as long for the trend to show, so they are judged by the same rate over fewer rounds.
	const usual, fewest, costly = 8, 2, 1.5e10
	window := min(max(int(costly/float64(n.jacobian.rows)/square(float64(len(n.parameters)))), fewest), usual)
	factor = math.Pow(factor, float64(window)/usual)
	last := len(n.scores) - 1
	return last-n.grownAt >= window && n.scores[last]*factor > n.scores[last-window]
}

// isSettled tells whether training has slowed enough for what is left of the terms to mean something.
func (n *newton) isSettled() bool {
	const window = 3
	last := len(n.scores) - 1
	return last > window && n.scores[last]*1.5 > n.scores[last-window]
}

// reachesAccuracy tells whether the best model is as accurate as the settings ask, and on what estimate.
func (n *newton) reachesAccuracy() (*estimate, bool, error) {
	// An estimate costs a few steps, and an error is seldom below a tenth of the score.
	const hopeful = 10
	wanted := min(n.problem.Settings.Accuracy, tolerance(n.problem))
	if !(n.score() < min(hopeful*wanted, tolerance(n.problem)/3)) {
		return nil, false, nil
	}
	e, err := n.estimateErrors(n.best, n.sizes, n)
	if e == nil {
		return nil, n.score() < wanted, err
	}
	return e, slices.Max(e.fields) < wanted, err
}

// cannotGrow says why the network should not grow, if it should not.
func (n *newton) cannotGrow(deadline time.Time) stop {
	const worthwhile, fewestSteps = 1.3, 60
	growth := square(widening)
	switch {
	case n.grownAt > 0 && n.score()*worthwhile > n.scores[n.grownAt]:
		return levelledOff
	case n.problem.Settings.Layers != nil || float64(len(n.parameters))*growth > mostNewtonParameters ||
		bytesOfSlope*float64(n.jacobian.rows*len(n.parameters))*square(growth) > memory.Limit() ||
		time.Until(deadline).Seconds() < fewestSteps*math.Pow(growth, 2.5)*n.pace.mean.Seconds():
		return cannotGrow
	}
	return ""
}
