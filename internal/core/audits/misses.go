package audits

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// misses gives the size of the residual of each term of the physics: its mean or, for an equation, its median at the points of
// a table of data if that is larger. A model can follow a few noisy rows by breaking an equation just where they are, which
// hardly shows in the mean, and which leaves the unknowns to take any value.
func (a *auditor) misses(terms []sampledTerm) map[*problems.Term]float64 {
	misses := map[*problems.Term]float64{}
	for _, t := range terms {
		if t.Data != nil {
			continue
		}
		misses[t.Term] = t.meanMiss()
		for _, observed := range terms {
			if analysis.IsEquation(t.Term) && observed.Kind == problems.Observed {
				misses[t.Term] = max(misses[t.Term], a.medianMiss(t.Term, observed.Coordinates))
			}
		}
	}
	return misses
}

// medianMiss takes those of some points at which the term is to hold, and gives 0 if they are too few to have a median that one
// singular point cannot set.
func (a *auditor) medianMiss(term *problems.Term, coordinates [][]float64) float64 {
	const fewest, most = 3, 200
	set := points.Set{Coordinates: coordinates}
	stride, holds := set.Len()/most+1, a.holdsAt(term, set)
	inDomain := a.problem.Domain().Admits(coordinates, nil)
	set = set.Where(func(i int) bool { return i%stride == 0 && holds[i] && inDomain[i] })
	if set.Len() < fewest || len(expr.Leaves(expr.OpColumn, term.Rows...)) > 0 { // these points have no columns
		return 0
	}
	var sizes []float64
	for _, value := range slices.Concat(a.model.Evaluate(set, a.profile.RowsBesidePoles(term)...)...) {
		if numbers.IsFinite(value) {
			sizes = append(sizes, math.Abs(value))
		}
	}
	if len(sizes) < fewest {
		return 0
	}
	slices.Sort(sizes)
	return sizes[(len(sizes)-1)/2]
}
