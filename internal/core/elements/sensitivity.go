package elements

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Sensitivity is the change in the coefficients that keeps the rows met while a held unknown grows by its scale. For a window
// that is not the first, before holds the sensitivity of the window before.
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

// WithNoise has in place of each observation's misfit the noise of its term, weighted as its row is.
func (l *Linearisation) WithNoise(residuals Residuals, noise func(*problems.Term) float64) Residuals {
	noisy := slices.Clone(residuals)
	for k, e := range l.elements {
		noisy[k] = nil
		for _, b := range e.blocks {
			for r := 0; b.table != nil && r < len(b.rows); r++ {
				noisy[k] = append(noisy[k], slices.Repeat([]float64{l.Data[b.rows[r].term] * noise(b.rows[r].term)}, b.set.Len())...)
			}
		}
		noisy[k] = append(noisy[k], residuals[k][e.observed:]...)
	}
	return noisy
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
