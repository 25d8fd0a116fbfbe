package estimates

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
)

// Reduced is a Gauss-Newton step in the unknowns alone, for which only the data's misfit counts, while the weights follow
// so as to keep the terms met.
//
// Least squares over all terms at once also moves an unknown toward where the network finds the laws easiest, as a large
// diffusivity smooths a corner away. This step has no such pull.
type Reduced struct {
	Step           []float64   // of each unknown's parameter
	StandardErrors []float64   // likewise
	Directions     [][]float64 // how all the parameters move with each unknown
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
		r.add(influence(l, descent, gains.RawRowView(k)), values)
	}
	return r
}

// influence is how much each row's residual moves a combination of the rows, once the weights have made up for it.
func influence(l leastsquares.Linearisation, descent leastsquares.Descent, combination []float64) []float64 {
	return floats.AddTo(make([]float64, len(combination)), combination, l.Times(descent(l.TransposedTimes(combination))))
}

func (r *Reduced) add(influences, values []float64) {
	floats.Mul(influences, values)
	r.Step, r.StandardErrors = append(r.Step, -floats.Sum(influences)), append(r.StandardErrors, math.Sqrt(float64(len(values)))*numbers.RMS(influences))
}

// Move is the change in all the parameters for some changes in the unknowns'.
func (r *Reduced) Move(changes []float64) []float64 {
	move := make([]float64, len(r.Directions[0]))
	for k, change := range changes {
		floats.AddScaled(move, change, r.Directions[k])
	}
	return move
}
