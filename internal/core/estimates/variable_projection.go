package estimates

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
)

// Reduced is a Gauss-Newton step in the unknowns alone, for which only the data's misfit counts, while the weights follow
// so as to keep the terms met.
//
// Least squares over all terms at once also moves an unknown toward where the network finds the equations easiest, as a large
// diffusivity smooths a corner away. This step has no such pull.
type Reduced struct {
	Step       []float64   // of each unknown's parameter
	Directions [][]float64 // how all the parameters move with each unknown
	influences [][]float64 // of the rows on each step
}

// Reduce takes the weights' dampings. It returns nil if there is no unknown, or if the data does not settle them.
// It spoils the linearisation's last factor.
func Reduce(l Linearisation, dampings []float64, unknowns int) *Reduced {
	const held = 1e100
	values, first := l.Residuals(), len(dampings)-unknowns
	var observed []int
	for row := range values {
		if l.TermOf(row).Data != nil {
			observed = append(observed, row)
		}
	}
	if unknowns == 0 || len(observed) < unknowns || len(observed) == len(values) {
		return nil
	}
	descent, ok := l.Damped(slices.Concat(dampings[:first], slices.Repeat([]float64{held}, unknowns)))
	if !ok {
		return nil
	}
	r, responses := &Reduced{}, mat.NewDense(unknowns, len(values), nil)
	for k := range unknowns {
		direction := make([]float64, len(dampings))
		direction[first+k] = 1
		floats.Add(direction, descent(l.TransposedTimes(l.Times(direction))))
		response := l.Times(direction)
		for _, row := range observed {
			responses.Set(k, row, response[row])
		}
		r.Directions = append(r.Directions, direction)
	}
	var normal, gains mat.Dense
	normal.Mul(responses, responses.T())
	if err := gains.Solve(&normal, responses); err != nil {
		return nil
	}
	for k := range unknowns {
		r.influences = append(r.influences, influence(l, descent, gains.RawRowView(k)))
		r.Step = append(r.Step, -floats.Dot(r.influences[k], values))
	}
	return r
}

// influence is how much each row's residual moves a combination of the rows, once the weights have made up for it.
func influence(l leastsquares.Linearisation, descent leastsquares.Descent, combination []float64) []float64 {
	return floats.AddTo(make([]float64, len(combination)), combination, l.Times(descent(l.TransposedTimes(combination))))
}

// standardError is that of an unknown's step, given the noise of each row.
func (r *Reduced) standardError(k int, deviations []float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(deviations)), r.influences[k], deviations), 2)
}

// Move is the change in all the parameters for some changes in the unknowns'.
func (r *Reduced) Move(changes []float64) []float64 {
	move := make([]float64, len(r.Directions[0]))
	for k, change := range changes {
		floats.AddScaled(move, change, r.Directions[k])
	}
	return move
}
