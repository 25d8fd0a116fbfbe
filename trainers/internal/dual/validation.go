package dual

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/stops"
)

// validationSteps is the number of steps' worth of points on which candidates are compared.
const validationSteps = 4

// candidate is a set of parameters, with the mean square of each term's residuals on the validation points.
type candidate struct {
	Parameters []float64 `cbor:"parameters"`
	Squares    []float64 `cbor:"squares"`
}

// validate gives, for each set of parameters, each term's residuals on the validation points.
func (r *run) validate(sets ...[]float64) ([][][]float64, error) {
	all := make([][][]float64, len(sets))
	for i := range all {
		all[i] = make([][]float64, len(r.terms))
	}
	for _, drawn := range r.validation {
		inputs := r.inputsAt(drawn)
		for i, parameters := range sets {
			residuals, _, err := r.linearise(parameters, drawn, inputs)
			if err != nil {
				return nil, err
			}
			for k, term := range r.terms {
				all[i][k] = append(all[i][k], term.in(residuals)...)
			}
		}
	}
	return all, nil
}

func meanSquares(byTerm [][]float64) (squares []float64) {
	for _, residuals := range byTerm {
		squares = append(squares, numbers.Square(numbers.RMS(residuals)))
	}
	return squares
}

// loss weighs the terms' mean squares as the model's steps now do.
func (r *run) loss(squares []float64) (total float64) {
	for k, square := range squares {
		total += r.terms[k].share() * square / numbers.PositiveOr(r.Model.Norms[k], 1)
	}
	return total
}

// bestOf is the mean of a descent's parameters that has the least loss. It also gives the losses of them all.
func (r *run) bestOf(d *descent) (best candidate, losses []float64, err error) {
	residuals, err := r.validate(d.Means...)
	for i, own := range residuals {
		losses = append(losses, r.loss(meanSquares(own)))
		if i == 0 || losses[i] < r.loss(best.Squares) {
			best = candidate{slices.Clone(d.Means[i]), meanSquares(own)}
		}
	}
	return best, losses, err
}

// levelledOff is the reason for which a run stops by itself.
const levelledOff stops.Reason = "levelled off"

// review looks for a better model, and tells whether to stop. Reviews come at steps that grow by a constant factor, so
// they cost little, and a fixed number of them spans any doubling of the steps.
func (r *run) review() (stops.Reason, error) {
	const (
		perDoubling, growth = 12, 1.06
		fewestSteps         = 3000
		leastGain           = 0.9 // the factor on the loss, in a doubling
	)
	best, losses, err := r.bestOf(r.Model)
	if err != nil {
		return "", err
	}
	if r.Best.Squares == nil || r.loss(best.Squares) < numbers.PositiveOr(r.loss(r.Best.Squares), math.Inf(1)) {
		r.Best = best
	}
	r.Model.adaptBoldness(losses)
	steps := r.Model.Steps
	r.Due = max(int(growth*float64(steps)), steps+min(steps, 16))
	r.Reviews = append(r.Reviews, r.Best.Squares)
	r.Reviews = r.Reviews[max(len(r.Reviews)-perDoubling-1, 0):]
	if steps >= 2*r.EarlierAt {
		r.Earlier, r.EarlierAt = [2][]float64{r.Earlier[1], best.Parameters}, steps
	}
	if steps >= 2*stepsOfModel*fewestStepsOfTwin && r.loss(r.Best.Squares) < r.rounding()*r.rounding() {
		return stops.Converged, nil
	}
	if steps >= fewestSteps && !(r.loss(r.Best.Squares) < leastGain*r.loss(r.Reviews[0])) {
		return levelledOff, nil
	}
	return "", nil
}
