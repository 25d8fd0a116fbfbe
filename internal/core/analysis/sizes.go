package analysis

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// LeastSpread is the share of its size by which any field counts as varying, or its rounding would pass for a miss.
const LeastSpread = 1e-8

// Sizes say how large a model's fields and terms are.
type Sizes struct {
	Spreads []float64 // each field's standard deviation where it is used
	Terms   map[*problems.Term]float64
}

// Spread is the spread of a field, but no less than a little of its guessed spread, as the field may rightly be constant.
func (s Sizes) Spread(field int, guessed Scales) float64 {
	const least = 1e-3
	return max(numbers.PositiveOr(s.Spreads[field], 0), least*guessed.Fields[field].Spread)
}

// MeasureSizes takes the size of a term to be the sum, over the derivatives in it, of how much that derivative
// varies where its field is used times how much the term changes with it. That is the size of the parts that must cancel,
// and also gives one to a term such as u = 0.
//
// Training must not gain by inflating an unknown, and with it the size by which a miss is divided. So a part that an
// unknown has raised counts for no more than the rest of its row, which it would have to cancel.
func (profile *Profile) MeasureSizes(m *models.Model) Sizes {
	p := m.Problem
	restrained, inflation := m.Unknowns(), 1.0
	for k, scale := range profile.Scales.Unknowns {
		inflation = max(inflation, math.Abs(restrained[k])/scale)
		restrained[k] = min(max(restrained[k], -scale), scale)
	}
	s, ofLeaf := profile.measureLeaves(m, inflation)
	inflated := inflation > 1
	leaves := map[*problems.Term][]expr.Expr{}
	values := profile.Probe.Evaluate(m, func(term *problems.Term) (chosen []expr.Expr) {
		for _, row := range profile.RowsBesidePoles(term) {
			for _, each := range expr.Influences(row, expr.OpField) {
				leaves[term], chosen = append(leaves[term], each.Leaf), append(chosen, each.Slope)
				if inflated {
					chosen = append(chosen, expr.Substitute(each.Slope, nil, expr.Constants(restrained)), expr.Sub(row, expr.Mul(each.Slope, each.Leaf)))
				}
			}
		}
		return chosen
	})
	for k, term := range p.Terms {
		total := 0.0
		for j, leaf := range leaves[term] {
			own := values[k][j*len(values[k])/len(leaves[term]):]
			part := ofLeaf[leaf] * numbers.FiniteRMS(own[0])
			if inflated {
				part = min(part, max(ofLeaf[leaf]*numbers.FiniteRMS(own[1]), numbers.FiniteRMS(own[2])))
			}
			total += part
		}
		s.Terms[term] = numbers.PositiveOr(total/p.Shares(term), profile.Scales.Terms[term])
	}
	return s
}

// measureLeaves gives the fields' spreads, and the size of each derivative in the terms. One that is rightly zero
// still has the size of its field, but less by as much as an unknown has grown: a large diffusivity makes much of a small slope.
func (profile *Profile) measureLeaves(m *models.Model, inflation float64) (Sizes, map[expr.Expr]float64) {
	p := m.Problem
	var roots []expr.Expr
	for k := range p.Fields {
		roots = append(roots, p.FieldValue(k))
	}
	for _, term := range p.Terms {
		roots = append(roots, term.Rows...)
	}
	leaves := expr.Reached(expr.OpField, roots...)
	s, ofLeaf := Sizes{Terms: map[*problems.Term]float64{}}, map[expr.Expr]float64{}
	for k, values := range m.Evaluate(residuals.InsidePoints(p), leaves...) {
		leaf := leaves[k]
		if used := profile.usedPoints()[leaf.ID()]; used != nil {
			values = m.Evaluate(*used, leaf)[0]
		}
		if leaf.Index() == "" {
			s.Spreads = append(s.Spreads, max(stat.PopStdDev(values, nil), LeastSpread*numbers.RMS(values)))
			ofLeaf[leaf] = s.Spread(leaf.ID(), profile.Scales)
			continue
		}
		ofLeaf[leaf] = max(numbers.FiniteRMS(values), s.Spread(leaf.ID(), profile.Scales)*UnitSize(p, leaf.Index())/inflation)
	}
	return s, ofLeaf
}
