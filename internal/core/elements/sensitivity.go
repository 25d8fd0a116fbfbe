package elements

import (
	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Sensitivity is the change in the coefficients that keeps the rows met while a held unknown grows by its scale. A window
// that is not the first takes that of the one before.
func (l *Linearisation) Sensitivity(unknown int, before *Mesh) []float64 {
	s, sides := l.system, make([][]float64, len(l.elements))
	for k, e := range l.elements {
		sides[k] = make([]float64, e.rows+len(e.series)+len(l.Held))
	}
	sides[0][len(sides[0])-len(l.Held)+unknown] = firmly
	if before == nil {
		return l.solve(sides)
	}
	earlier := s.Model(*before)
	earlier.Ansatz.Clamps = nil
	startOf := earlier.Evaluator(s.start.leaves...)
	for k, e := range l.elements {
		own := sides[k]
		for j, b := range e.blocks {
			var changes [][]float64
			if b.group == s.start {
				changes = startOf(b.set)
			}
			for r, each := range b.rows {
				if fixed := &l.weights[k].rows[j][r]; changes != nil {
					linear.Multiply(changes[r], changes[r], b.site.roots)
					linear.AddScaled(own[:b.height(each)], fixed.sides[0], fixed.appendTested(nil, changes[r], b.site))
				}
				own = own[b.height(each):]
			}
		}
	}
	return l.solve(sides)
}

// Observed gives for each table of data, in the user's units, the change in its misfits with each of some steps, and then
// the misfits themselves.
func (l *Linearisation) Observed(residuals Residuals, steps ...[]float64) map[*problems.Term][][]float64 {
	all := map[*problems.Term][][]float64{}
	for k, e := range l.elements {
		own, w := residuals[k], l.weights[k]
		for j, b := range e.blocks {
			if b.table == nil {
				break
			}
			for r, each := range b.rows {
				n, fixed := b.set.Len(), w.rows[j][r]
				columns := numbers.Zeros(len(steps)+1, n)
				for i, step := range steps {
					for _, s := range fixed.slopes {
						linear.Accumulate(columns[i], s.values, b.site.Sum(l.seriesOf(step, e, s.field), s.orders, 1/w.scales[s.field]/fixed.sides[0]))
					}
					for _, s := range fixed.ofUnknowns {
						linear.AddScaled(columns[i], l.Unknowns(step)[s.field]/l.system.unknownScales[s.field]/fixed.sides[0], s.values)
					}
				}
				linear.AddScaled(columns[len(steps)], 1/fixed.sides[0], own)
				if own = own[n:]; all[each.term] == nil {
					all[each.term] = make([][]float64, len(columns))
				}
				for i, column := range columns {
					all[each.term][i] = append(all[each.term][i], column...)
				}
			}
		}
	}
	return all
}

// Products gives each field's mean of the product of two steps.
func (d *Discretisation) Products(a, b []float64) []float64 {
	means := make([]float64, d.system.fields)
	for _, e := range d.elements {
		for f := range means {
			means[f] += e.shares[f] * linear.Dot(e.weighted(d.seriesOf(a, e, f)), e.weighted(d.seriesOf(b, e, f)))
		}
	}
	return means
}
