package laws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// factored gives the Cholesky factors of the leading n × n square of a matrix, which it makes a little more definite if
// rounding has spoilt that.
func factored(matrix [][]float64, n int) (factors *mat.Cholesky, ok bool) {
	factors, square := new(mat.Cholesky), mat.NewSymDense(n, nil)
	for jitter := 1e-15; jitter < 1e-6; jitter *= 30 {
		for i := range n {
			copy(square.RawSymmetric().Data[i*n:][:n], matrix[i])
			square.SetSym(i, i, matrix[i][i]*(1+jitter)+1e-100)
		}
		if factors.Factorize(square) {
			return factors, true
		}
	}
	return nil, false
}

// Axes gives changes in the unknowns whose outer products add up to the inverse of some normal equations, or nil if those are
// not finite.
func Axes(normal [][]float64) (axes [][]float64) {
	n := len(normal) - 1
	factors, ok := factored(normal, n)
	if !ok {
		return nil
	}
	var inverse mat.TriDense
	factors.UTo(&inverse)
	_ = inverse.InverseTri(&inverse) // which only warns of the condition
	for k := range n {
		axes = append(axes, mat.Col(nil, k, &inverse))
	}
	return axes
}

func solved(factors *mat.Cholesky, side []float64) []float64 {
	solution := mat.NewVecDense(len(side), nil)
	_ = factors.SolveVecTo(solution, mat.NewVecDense(len(side), side)) // which only warns of the condition
	return solution.RawVector().Data
}

// press is an active constraint: a limit that the step rests against.
type press struct {
	row
	response []float64 // of the step to a unit force
	force    float64
}

// leastWithin minimises the quadratic of some normal equations, whose last column is its gradient, within limits. It is
// Lawson and Hanson's method on the dual: the most broken limit joins those that press, and any that then pulls is let go.
// Limits that cannot all hold are met as nearly as they can be. It gives nil if the quadratic has no minimum.
func leastWithin(normal [][]float64, limits []row) []float64 {
	n := len(normal) - 1
	factors, ok := factored(normal, n)
	if !ok {
		return nil
	}
	return descend(factors, normal[n][:n], limits)
}

func descend(factors *mat.Cholesky, gradient []float64, limits []row) []float64 {
	const roundsForEach = 30
	n := len(gradient)
	step := solved(factors, floats.ScaleTo(make([]float64, n), -1, gradient))
	var pressing []press
	for range roundsForEach * n {
		worst, excess := -1, 0.0
		for i, r := range limits {
			if own := (r.after(step) - r.margin/2) / r.size; own > excess {
				worst, excess = i, own
			}
		}
		if worst < 0 {
			break
		}
		pressing = append(pressing, press{row: limits[worst], response: solved(factors, limits[worst].slopes)})
		var ok bool
		if pressing, ok = balance(pressing, step); !ok {
			break
		}
	}
	return step
}

// balance changes the forces, and the step with them, until each limit that still presses is just met.
func balance(pressing []press, step []float64) (_ []press, ok bool) {
	const give = 1e-13
	for {
		n := len(pressing)
		coupling, excesses := make([][]float64, n), make([]float64, n)
		for i, a := range pressing {
			for _, b := range pressing {
				coupling[i] = append(coupling[i], floats.Dot(a.slopes, b.response))
			}
			coupling[i][i], excesses[i] = coupling[i][i]*(1+give), a.after(step)
		}
		factors, ok := factored(coupling, n)
		if !ok {
			return nil, false
		}
		changes, share, released := solved(factors, excesses), 1.0, -1
		for i, change := range changes {
			if change < 0 && pressing[i].force < -share*change {
				share, released = pressing[i].force/-change, i
			}
		}
		if total := floats.Sum(changes); math.IsNaN(total) || math.IsInf(total, 0) || released == n-1 && share == 0 {
			return nil, false
		}
		for i, change := range changes {
			pressing[i].force += share * change
			floats.AddScaled(step, -share*change, pressing[i].response)
		}
		if released < 0 {
			return pressing, true
		}
		pressing = slices.Delete(pressing, released, released+1)
		if n == 1 {
			return pressing, true
		}
	}
}
