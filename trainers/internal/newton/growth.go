package newton

import (
	"math"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

const (
	worthwhileGain = 1.6 // in the score, over eight rounds
	widening       = 1.3
)

// gainedLessThan tells whether the score has fallen by less than a factor over the latest rounds at this size.
func (n *network) gainedLessThan(factor float64) bool {
	// Costly steps cannot wait as long for the trend to show, so they are judged by the same rate over fewer rounds.
	const usual, fewest, costly = 8, 2, 1.5e10
	window := min(max(int(costly/float64(n.system.JacobianHeight())/numbers.Square(float64(len(n.Parameters)))), fewest), usual)
	factor = math.Pow(factor, float64(window)/usual)
	last := len(n.scores) - 1
	return last-n.grownAt >= window && n.scores[last]*factor > n.scores[last-window]
}

// cannotGrow says why the network should not grow, if it should not.
func (n *network) cannotGrow(deadline time.Time) stops.Reason {
	const worthwhile, fewestSteps = 1.3, 60
	growth := numbers.Square(widening)
	switch {
	case n.grownAt > 0 && n.score()*worthwhile > n.scores[n.grownAt]:
		return stops.LevelledOff
	case n.task.Problem.Settings.Layers != nil || float64(len(n.Parameters))*growth > MostParameters ||
		solver.BytesOfSlope*float64(n.system.JacobianHeight()*len(n.Parameters))*numbers.Square(growth) > memory.Limit() ||
		time.Until(deadline).Seconds() < fewestSteps*math.Pow(growth, 2.5)*n.stepTime.Seconds():
		return stops.CannotGrow
	}
	return ""
}

func (n *network) grow() error {
	n.grownAt = len(n.scores) - 1
	return n.redrawFor(widened(n.model(), widening, n.design, n.random), n.system.Weights, n.system.Slacks)
}
