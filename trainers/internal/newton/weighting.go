package newton

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// weigh gives each term one over its size, times its emphasis. It takes the terms' relative misses on the training points
// and on the check points.
func (n *network) weigh(seen, unseen []float64) {
	const slackPerResidual, mostSlack = 3, 0.03
	// An inequality that the solution only just meets would switch on and off with every error. So it gets a slack
	// that shrinks with the residual of the equations.
	slack := min(slackPerResidual*n.pooled(seen, analysis.IsPhysics), mostSlack)
	if !n.hasPhysics() {
		slack = -estimates.Margin
	}
	n.Ridge = 0
	for k, values := range n.system.ByTerm(n.Current) {
		term := n.trained[k]
		size := n.sizes.Terms[term]
		switch {
		case term.Inequality && seen[k] > max(slack, 0):
			n.emphasis[k] = min(n.emphasis[k]*1.5, solver.MostEmphasis)
		case term.Inequality && n.hasPhysics():
			n.emphasis[k] = max(n.emphasis[k]/1.2, 1)
		case term.Data != nil && n.design.reduced:
		case term.Data != nil && n.hasPhysics() && n.isNoise(k, values):
			// The physics should not bend to follow noise.
			n.emphasis[k] = max(n.emphasis[k]/2, estimates.NoisyEmphasis)
		case term.Data != nil:
			n.emphasis[k] = min(n.emphasis[k]*2, 1)
		}
		n.system.Weights[k] = n.emphasis[k] / size
		if term.Inequality {
			n.system.Slacks[k] = slack * size
		}
		if term.Data != nil {
			n.misfits[k] = numbers.RMS(values)
			// The ridge of a Gaussian prior on the weights, beside noise as large as the misfit.
			prior := 0.3
			if n.hasPhysics() {
				prior = 0.01 // the physics already rules out most of what noise would add
			}
			n.Ridge = max(n.Ridge, prior*numbers.Square(n.emphasis[k]*max(seen[k], unseen[k]))/float64(len(values)))
		}
	}
	n.system.Balance(n.Current)
}

// isNoise tells a misfit that is unlike its neighbours, and stays as it was whatever the training or the weight. Sparse
// data has fine detail that is unlike its neighbours too.
func (n *network) isNoise(k int, misfits []float64) bool {
	const fittedRows = 30 // about so many rows' noise comes and goes with the weight
	steady := 0.05 + fittedRows/float64(len(misfits))
	return math.Abs(math.Log(numbers.RMS(misfits)/n.misfits[k])) < steady && n.neighbours[n.trained[k].Data].LooksLikeNoise(misfits)
}

func (n *network) findNeighbours() {
	n.neighbours = map[*problems.Data]analysis.Neighbours{}
	for _, term := range n.trained {
		if term.Data != nil && n.neighbours[term.Data] == nil {
			n.neighbours[term.Data] = analysis.FindNeighbours(n.task.Problem, *n.points.base[term])
		}
	}
}
