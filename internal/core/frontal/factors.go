package frontal

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// ErrIndefinite says that the matrix is not positive definite where the constraints hold, or is not shown to be.
var ErrIndefinite = errors.New("the matrix is not positive definite")

// Factors solve a system with the matrix.
type Factors struct {
	plan   *Plan
	fronts []factored
	spare  linear.Spare
}

type factored struct {
	*front
	multipliers [][]float64 // their rows of the front, from the diagonal on
	rest        linear.Triangle
}

// Filler adds an element's values to a square matrix of zeros, and tells whether it has any. It is called from many goroutines.
type Filler func(element int, out linear.Matrix) bool

// NewFactors has no values yet.
func (p *Plan) NewFactors() *Factors {
	return &Factors{plan: p, fronts: make([]factored, p.root.number+1)}
}

// Factor takes the sum of the elements and a diagonal. It reuses the memory of the last factors, which it spoils even if it fails.
func (f *Factors) Factor(ctx context.Context, fill Filler, diagonal []float64) error {
	const parallelDepth, worthSharing = 3, 1e6
	for k, old := range f.fronts {
		f.spare.Add(nil, old.rest)
		f.fronts[k] = factored{}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var factor func(own *front, depth int) linear.Triangle
	factor = func(own *front, depth int) linear.Triangle {
		below := make([]linear.Triangle, len(own.parts))
		linear.Share(len(below), depth < parallelDepth && f.plan.Work > worthSharing, func(k int) { below[k] = factor(own.parts[k], depth+1) })
		if ctx.Err() != nil {
			return linear.Triangle{}
		}
		matrix := f.assemble(own, below, fill)
		for i, v := range own.variables[:own.negative+own.positive] {
			matrix.Row(i)[i] += diagonal[v]
		}
		whole, err := f.eliminate(ctx, own, matrix)
		if err != nil {
			cancel(ErrIndefinite)
		}
		return whole
	}
	f.spare.Add(nil, factor(f.plan.root, 0))
	return context.Cause(ctx)
}

func (f *Factors) assemble(own *front, below []linear.Triangle, fill Filler) linear.Symmetric {
	matrix := linear.NewSymmetric(len(own.variables))
	for k, e := range own.elements {
		places := own.places[k]
		values, free := linear.Borrow(len(places), len(places))
		if fill(e, values) {
			for i, row := range places {
				target := matrix.Row(row)
				for j, value := range values.Row(i) {
					if places[j] >= row {
						target[places[j]] += value
					}
				}
			}
		}
		free()
	}
	for k, part := range own.parts {
		for i, row := range own.places[k] { // which rise, as every front is in the order of elimination
			target, places := matrix.Row(row), own.places[k][i:]
			for j, value := range below[k].Row(part.positive + i) {
				target[places[j]] += value
			}
		}
		f.spare.Add(nil, below[k])
	}
	return matrix
}

// eliminate takes the multipliers first. Their pivots are negative, as all that they have met so far was positive definite.
func (f *Factors) eliminate(ctx context.Context, own *front, matrix linear.Symmetric) (linear.Triangle, error) {
	n, kept := len(own.variables), factored{front: own}
	var diagonal []float64
	for i := 0; i < n && own.negative > 0; i++ {
		diagonal = append(diagonal, matrix.Row(i)[i])
	}
	for i := range own.negative {
		row := slices.Clone(matrix.Row(i)[i:])
		row[0] = min(row[0], -leastPivot(row, diagonal[i:]))
		for j, value := range row[1:] {
			if value != 0 {
				linear.AddScaled(matrix.Row(i + 1 + j)[i+1+j:], -value/row[0], row[1+j:])
			}
		}
		kept.multipliers = append(kept.multipliers, row)
	}
	if own.negative > 0 {
		matrix.Matrix = matrix.Part(own.negative, n-own.negative, own.negative, n-own.negative)
	}
	whole, err := matrix.Eliminate(ctx, own.positive, 1e-150, &f.spare)
	if err == nil {
		kept.rest = whole.Leading(own.positive, &f.spare)
		f.fronts[own.number] = kept
	}
	return whole, err
}

// leastPivot softens the constraint of a multiplier that has met none of its variables yet, and whose pivot is 0. It takes
// the front's diagonal as it was before any multiplier raised it.
func leastPivot(row, diagonal []float64) (least float64) {
	const softness = 1e-9
	for j, value := range row {
		if diagonal[j] > 0 {
			least = max(least, softness*value*value/diagonal[j])
		}
	}
	return cmp.Or(least, 1e-100)
}

// Solve gives the solution for a right-hand side. It is 0 for a variable that is in no element.
func (f *Factors) Solve(right []float64) []float64 {
	right, solution := slices.Clone(right), make([]float64, f.plan.size)
	var x []float64
	gather := func(from []float64, variables []int) {
		for _, v := range variables {
			x = append(x, from[v])
		}
	}
	for _, own := range f.fronts {
		x = x[:0]
		gather(right, own.variables)
		for i, row := range own.multipliers {
			linear.AddScaled(x[i+1:], -x[i]/row[0], row[1:])
		}
		own.rest.Forward(x[own.negative:], own.positive)
		for i, v := range own.variables {
			right[v] = x[i]
		}
	}
	for _, own := range slices.Backward(f.fronts) {
		eliminated := own.variables[:own.negative+own.positive]
		x = x[:0]
		gather(right, eliminated)
		gather(solution, own.left())
		own.rest.Backward(x[own.negative:], own.positive)
		for i, row := range slices.Backward(own.multipliers) {
			x[i] = (x[i] - linear.Dot(row[1:], x[i+1:])) / row[0]
		}
		for i, v := range eliminated {
			solution[v] = x[i]
		}
	}
	return solution
}
