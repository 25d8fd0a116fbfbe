package estimates

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// FieldErrors turns doubts about the model, and the largest of some steps that would correct it, into a relative L2 error of each field.
func (p *Posterior) FieldErrors(doubts [][]float64, corrections ...[]float64) (errors []float64, err error) {
	for k := range p.model.Problem.Fields {
		y := Judged(p.model, p.scales, k)
		j, err := p.Sensitivity(y.Quantities, y.Points)
		if err != nil {
			return nil, err
		}
		changes := make([]float64, len(doubts))
		for d, doubt := range doubts {
			changes[d] = floats.Norm(j.Times(doubt), 2)
		}
		corrected := 0.0
		for _, correction := range corrections {
			corrected = max(corrected, floats.Norm(j.Times(correction), 2))
		}
		errors = append(errors, math.Hypot(corrected, numbers.RMS(changes))/(math.Sqrt(float64(len(y.Quantities)*y.Points.Len()))*y.Size))
	}
	return errors, nil
}

// standardErrors are those of the unknowns, in the user's units.
func (p *Posterior) standardErrors() (errors []float64) {
	for k, scale := range p.model.Ansatz.UnknownScales {
		errors = append(errors, scale*math.Sqrt(p.variance(len(p.freedoms)-len(p.model.Problem.Unknowns)+k)))
	}
	return errors
}

// variance is that of the doubts about one parameter, worked out exactly.
func (p *Posterior) variance(column int) float64 {
	unit := make([]float64, len(p.freedoms))
	unit[column] = 1
	inverse, values, total := p.descent(unit), p.Residuals(), 0.0
	for i, influence := range p.Times(inverse) {
		total += influence * influence * values[i] * values[i]
	}
	for i, influence := range inverse {
		total += numbers.Square(influence * p.dampings[i] * p.freedoms[i])
	}
	return total
}
