package trainers

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// margin is how far inside its bound an inequality is kept when there is only data to fit, relative to its size.
// That keeps it between the points too.
const margin = 1e-3

const mostEmphasis = 300

// isNoise tells a misfit that is unlike its neighbours, and stays as it was whatever the training or the weight. Sparse
// data has fine detail that is unlike its neighbours too.
func (n *newton) isNoise(k int, residuals []float64) bool {
	const fittedRows = 30 // about so many rows' noise comes and goes with the weight
	steady := 0.05 + fittedRows/float64(len(residuals))
	return math.Abs(math.Log(rms(residuals)/n.misfits[k])) < steady && n.neighbours[n.trained[k].Data].looksLikeNoise(residuals)
}

// balance weighs each term by one over its size, and then by its emphasis.
func (n *newton) balance(seen, unseen []float64) {
	const slackPerResidual, mostSlack = 3, 0.03
	// An inequality that the solution only just meets would switch on and off with every error. So it gets a slack
	// that shrinks with the residual of the equations.
	slack := min(slackPerResidual*n.pooled(seen, isLaw), mostSlack)
	if !n.hasLaws() {
		slack = -margin
	}
	residuals := n.byTerm(n.current)
	n.ridge = 0
	for k, term := range n.trained {
		size := n.sizes.terms[term]
		switch {
		case term.Inequality:
			if n.slacks[k] = slack * size; seen[k] > max(slack, 0) {
				n.emphasis[k] = min(n.emphasis[k]*1.5, mostEmphasis)
			} else if n.hasLaws() {
				n.emphasis[k] = max(n.emphasis[k]/1.2, 1)
			}
		case term.Data != nil && n.hasLaws() && n.isNoise(k, residuals[k]):
			// The laws should not bend to follow noise.
			n.emphasis[k] = max(n.emphasis[k]/2, noisyEmphasis)
		case term.Data != nil:
			n.emphasis[k] = min(n.emphasis[k]*2, 1)
		}
		if n.weights[k] = n.emphasis[k] / size; term.Data != nil {
			n.misfits[k] = rms(residuals[k])
			// The ridge of a Gaussian prior on the weights, beside noise as large as the misfit.
			prior := 0.3
			if n.hasLaws() {
				prior = 0.01 // they already rule out most of what noise would add
			}
			n.ridge = max(n.ridge, prior*square(n.emphasis[k]*max(seen[k], unseen[k]))/float64(len(residuals[k])))
		}
	}
}

// trustOf is the emphasis on a data term, or 0 if Gauss-Newton has not weighed it. It may be called on nil.
func (n *newton) trustOf(term *problems.Term) float64 {
	if n != nil {
		if k := slices.Index(n.trained, term); k >= 0 && n.misfits[k] != 0 {
			return n.emphasis[k]
		}
	}
	return 0
}
