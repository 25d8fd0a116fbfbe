package residuals

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Evaluate gives, for each of the problem's terms, the expressions that choose picks for it at its points. Terms
// that share points share a pass through the networks.
func (drawn Sample) Evaluate(m *models.Model, choose func(*problems.Term) []expr.Expr) [][][]float64 {
	terms := m.Problem.Terms
	results := make([][][]float64, len(terms))
	for first, leader := range terms {
		if results[first] != nil {
			continue
		}
		chosen := make([][]expr.Expr, len(terms))
		for k, term := range terms {
			if drawn[term] == drawn[leader] {
				chosen[k] = choose(term)
			}
		}
		set := *drawn[leader]
		if leader.Region != nil {
			set = set.Moved(leader.Region.Moves, m.Unknowns())
		}
		columns := m.Evaluate(set, slices.Concat(chosen...)...)
		for k, term := range terms {
			if drawn[term] == drawn[leader] {
				results[k], columns = columns[:len(chosen[k])], columns[len(chosen[k]):]
			}
		}
	}
	return results
}

// Misses gives each term's residuals, or for an inequality its violations.
func (drawn Sample) Misses(m *models.Model) [][]float64 {
	var all [][]float64
	for k, rows := range drawn.Evaluate(m, func(term *problems.Term) []expr.Expr { return term.Rows }) {
		all = append(all, MissesOf(m.Problem.Terms[k], slices.Concat(rows...)))
	}
	return all
}

// MissesOf is a term's residuals or, for an inequality, its violations.
func MissesOf(term *problems.Term, residuals []float64) []float64 {
	if !term.Inequality {
		return residuals
	}
	misses := slices.Clone(residuals)
	for i, value := range misses {
		misses[i] = max(value, 0)
	}
	return misses
}
