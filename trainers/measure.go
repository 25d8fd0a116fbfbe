package trainers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// evaluate gives, for each of the problem's terms, the expressions that choose picks for it at its points. Terms
// that share points share a pass through the networks.
func (drawn sample) evaluate(m *models.Model, choose func(*problems.Term) []expr.Expr) [][][]float64 {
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

// misses gives each term's residuals, or for an inequality its violations.
func (drawn sample) misses(m *models.Model) [][]float64 {
	var all [][]float64
	for k, rows := range drawn.evaluate(m, func(term *problems.Term) []expr.Expr { return term.Rows }) {
		all = append(all, missesOf(m.Problem.Terms[k], slices.Concat(rows...)))
	}
	return all
}

// sizes say how large a model's fields and terms are.
type sizes struct {
	spreads []float64 // each field's standard deviation over the domain
	terms   map[*problems.Term]float64
}

// measureSizes takes the size of a term to be the sum, over the derivatives in it, of how much that derivative
// varies over the domain times how much the term changes with it. That is the size of the parts that must cancel,
// and also gives one to a term such as u = 0.
func measureSizes(m *models.Model, probe sample, guessed scales) sizes {
	p := m.Problem
	var leaves []expr.Expr
	for k := range p.Fields {
		leaves = append(leaves, p.FieldValue(k))
	}
	slopes := map[*problems.Term][]expr.Sensitivity{}
	for _, term := range p.Terms {
		for _, row := range term.Rows {
			slopes[term] = append(slopes[term], expr.Sensitivities(row, expr.OpField)...)
		}
		leaves = expr.Leaves(expr.OpField, slices.Concat(leaves, term.Rows)...)
	}
	s := sizes{terms: map[*problems.Term]float64{}}
	ofLeaf := map[expr.Expr]float64{}
	for k, values := range m.Evaluate(insidePoints(p), leaves...) {
		leaf := leaves[k]
		if leaf.Index() == "" {
			s.spreads = append(s.spreads, stat.PopStdDev(values, nil))
			values = nil
		}
		// A derivative that is rightly zero still has the size of its field, and a constant field that of its guess.
		const least = 1e-3
		spread := max(positiveOr(s.spreads[leaf.ID()], 0), least*guessed.fields[leaf.ID()].spread)
		ofLeaf[leaf] = max(finiteRMS(values), spread*unitSize(p, leaf.Index()))
	}
	ofSlopes := probe.evaluate(m, func(term *problems.Term) (chosen []expr.Expr) {
		for _, each := range slopes[term] {
			chosen = append(chosen, each.Slope)
		}
		return chosen
	})
	for k, term := range p.Terms {
		total := 0.0
		for j, each := range slopes[term] {
			total += ofLeaf[each.Leaf] * finiteRMS(ofSlopes[k][j])
		}
		s.terms[term] = positiveOr(total/float64(len(term.Rows)), guessed.terms[term])
	}
	return s
}

func measureTerms(m *models.Model, fresh sample, s sizes) map[string]TermFigures {
	figures := map[string]TermFigures{}
	for k, misses := range fresh.misses(m) {
		term := m.Problem.Terms[k]
		f := TermFigures{Kind: term.Kind, RMSE: Figure(rms(misses)), Max: Figure(floats.Norm(misses, math.Inf(1))),
			Relative: Figure(rms(misses) / s.terms[term]), Points: fresh[term].Len(),
			OnTrainingPoints: term.Data != nil && fresh[term].Len() == term.Data.Rows()}
		sorted := slices.Clone(misses)
		for i, miss := range sorted {
			sorted[i] = math.Abs(miss)
		}
		slices.Sort(sorted)
		f.typical = sorted[len(sorted)*9/10] / s.terms[term]
		if term.Kind == problems.Constraint {
			// An equality is never met to the last digit, so it counts as broken only past the tolerance.
			allowed := 0.0
			if !term.Inequality {
				allowed = tolerance(m.Problem) * s.terms[term]
			}
			broken := floats.Count(func(miss float64) bool { return !(math.Abs(miss) <= allowed) }, misses)
			f.ViolationRate = new(Figure(float64(broken) / float64(len(misses))))
			f.MeanViolation = new(Figure(floats.Norm(misses, 1) / float64(len(misses))))
		}
		figures[term.Name] = f
	}
	return figures
}
