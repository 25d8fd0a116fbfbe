package regression

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// ranked sorts candidates by their scores, the best first.
func ranked(pool []candidate) []candidate {
	return slices.SortedStableFunc(slices.Values(pool), func(a, b candidate) int { return cmp.Compare(b.Score, a.Score) })
}

// canAverage tells whether a mean of models meets the terms as well as they do, as it does if those are linear in the fields.
func canAverage(p *problems.Problem) bool {
	return len(p.Unknowns) == 0 && !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return slices.ContainsFunc(term.Rows, func(row expr.Expr) bool {
			return slices.ContainsFunc(expr.Influences(row, expr.OpField), func(s expr.Sensitivity) bool { return expr.Uses(s.Slope, expr.OpField) })
		})
	})
}

// average is a weighted mean of the best candidates. Their errors differ, so it is usually nearer the truth than any of them.
// A share follows the exponential of the score, but tempered, as scores are rough.
func average(pool []candidate) candidate {
	const mostMembers, leastShare = 8, 0.03
	pool = ranked(pool)
	best := pool[0]
	p, temperature, size := best.model.Problem, max(3, best.Fitted/3), 0
	var shares []float64
	for _, c := range pool[:min(len(pool), mostMembers)] {
		share := math.Exp((c.Score - best.Score) / temperature)
		size += len(c.model.Parameters)
		if share < leastShare || size > mostParameters {
			break
		}
		shares = append(shares, share)
	}
	if len(shares) < 2 || !canAverage(p) {
		return best
	}
	floats.Scale(1/floats.Sum(shares), shares)
	mean := candidate{record: best.record, model: &models.Model{Problem: p}}
	mean.LeftOut = make([]float64, len(p.Terms))
	var members []*networks.Ansatz
	for k, share := range shares {
		c := pool[k]
		members, mean.model.Parameters = append(members, c.model.Ansatz), append(mean.model.Parameters, c.model.Parameters...)
		// So the mean has the mean of their priors' variances, and not the smaller one of independent members.
		mean.ridges = append(mean.ridges, floats.ScaleTo(make([]float64, len(c.ridges)), share, c.ridges)...)
		floats.AddScaled(mean.LeftOut, share, c.LeftOut)
	}
	mean.model.Ansatz = networks.Sum(members, shares)
	for k, f := range p.Fields { // rounding could take the mean past a bound that each member meets
		field := &mean.model.Ansatz.Fields[k]
		if f.Min.Exists() {
			*field = expr.Apply(expr.OpMax, *field, f.Min)
		}
		if f.Max.Exists() {
			*field = expr.Apply(expr.OpMin, *field, f.Max)
		}
	}
	return mean
}
