package analysis

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Sizes say how large a model's fields and terms are.
type Sizes struct {
	Spreads []float64 // each field's standard deviation over the domain
	Terms   map[*problems.Term]float64
}

// MeasureSizes takes the size of a term to be the sum, over the derivatives in it, of how much that derivative
// varies over the domain times how much the term changes with it. That is the size of the parts that must cancel,
// and also gives one to a term such as u = 0.
func (profile *Profile) MeasureSizes(m *models.Model) Sizes {
	p, guessed := m.Problem, profile.Scales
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
	s := Sizes{Terms: map[*problems.Term]float64{}}
	ofLeaf := map[expr.Expr]float64{}
	for k, values := range m.Evaluate(residuals.InsidePoints(p), leaves...) {
		leaf := leaves[k]
		if leaf.Index() == "" {
			s.Spreads = append(s.Spreads, stat.PopStdDev(values, nil))
			values = nil
		}
		// A derivative that is rightly zero still has the size of its field, and a constant field that of its guess.
		const least = 1e-3
		spread := max(numbers.PositiveOr(s.Spreads[leaf.ID()], 0), least*guessed.Fields[leaf.ID()].Spread)
		ofLeaf[leaf] = max(numbers.FiniteRMS(values), spread*UnitSize(p, leaf.Index()))
	}
	ofSlopes := profile.Probe.Evaluate(m, func(term *problems.Term) (chosen []expr.Expr) {
		for _, each := range slopes[term] {
			chosen = append(chosen, each.Slope)
		}
		return chosen
	})
	for k, term := range p.Terms {
		total := 0.0
		for j, each := range slopes[term] {
			total += ofLeaf[each.Leaf] * numbers.FiniteRMS(ofSlopes[k][j])
		}
		s.Terms[term] = numbers.PositiveOr(total/float64(len(term.Rows)), guessed.Terms[term])
	}
	return s
}
