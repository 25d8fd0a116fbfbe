package estimates

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// FieldErrors turns doubts about the model, and the largest of some steps that would correct it, into a relative L2 error of each field.
func (p *Posterior) FieldErrors(doubts [][]float64, corrections ...[]float64) ([]float64, error) {
	errors, _, err := p.surveyFields(doubts, corrections)
	return errors, err
}

// surveyFields is FieldErrors that also gives, for each doubt, the gradient of a quantity that the doubt bears on.
func (p *Posterior) surveyFields(doubts, corrections [][]float64) (errors []float64, gradients [][]float64, err error) {
	gradients = numbers.Zeros(len(doubts), len(p.freedoms))
	for k := range p.model.Problem.Fields {
		y := Judged(p.model, p.scales, k)
		j, err := p.Sensitivity(y.Quantities, y.Points)
		if err != nil {
			return nil, nil, err
		}
		changes, sizes := make([][]float64, len(doubts)), make([]float64, len(doubts))
		for d, doubt := range doubts {
			changes[d] = j.Times(doubt)
			sizes[d] = floats.Norm(changes[d], 2)
		}
		corrected := 0.0
		for _, correction := range corrections {
			corrected = max(corrected, floats.Norm(j.Times(correction), 2))
		}
		errors = append(errors, math.Hypot(corrected, numbers.RMS(sizes))/(math.Sqrt(float64(len(y.Quantities)*y.Points.Len()))*y.Size))
		if p.model.Problem.IsMeasured() {
			mostInDoubt(gradients, j, changes)
		}
	}
	return errors, gradients, nil
}

// standardErrors are those of the unknowns, in the user's units.
func (p *Posterior) standardErrors() (errors []float64) {
	for k, scale := range p.model.Ansatz.UnknownScales {
		errors = append(errors, scale*floats.Norm(p.causesOf([][]float64{p.ofUnknown(k)})[0], 2))
	}
	return errors
}
