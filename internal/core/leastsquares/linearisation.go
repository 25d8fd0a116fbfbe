// Package leastsquares minimises sums of squares by the Levenberg-Marquardt method.
//
// It takes a [Problem], which gives residuals and their [Linearisation] for any parameters, and gives parameters with a
// lower cost, a step at a time. It knows nothing of what the residuals mean.
package leastsquares

import "slices"

// Operator is a matrix J that is known by its products.
type Operator interface {
	// Times is J·v.
	Times(v []float64) []float64
	// TransposedTimes is Jᵀ·r.
	TransposedTimes(r []float64) []float64
}

// batched is an Operator for which several products at once cost much less than each alone.
type batched interface {
	TimesEach(vectors ...[]float64) [][]float64
	TransposedTimesEach(vectors ...[]float64) [][]float64
}

// TimesEach is J·v for each of some vectors.
func TimesEach(j Operator, vectors [][]float64) [][]float64 {
	if b, ok := j.(batched); ok {
		return b.TimesEach(vectors...)
	}
	return each(j.Times, vectors)
}

// TransposedTimesEach is Jᵀ·r for each of some vectors.
func TransposedTimesEach(j Operator, vectors [][]float64) [][]float64 {
	if b, ok := j.(batched); ok {
		return b.TransposedTimesEach(vectors...)
	}
	return each(j.TransposedTimes, vectors)
}

func each(f func([]float64) []float64, vectors [][]float64) (results [][]float64) {
	for _, v := range vectors {
		results = append(results, f(v))
	}
	return results
}

// Each takes the step for each of some gradients.
func (d Descent) Each(gradients [][]float64) [][]float64 { return each(d, gradients) }

// Linearisation is the linear model r + J·step of some residuals. It hides how J is held and how its equations are solved.
type Linearisation interface {
	Operator
	// Residuals is r. The caller must not change it.
	Residuals() []float64
	// Diagonal is that of JᵀJ.
	Diagonal() []float64
	// Damped factors JᵀJ + diag(damping), and reports whether rounding allowed that. What it returns holds until the
	// next call.
	Damped(damping []float64) (Descent, bool)
}

// Descent gives the step -(JᵀJ + diag(damping))⁻¹·gradient.
type Descent func(gradient []float64) []float64

// Interval holds the values from Low to High. Either may be infinite.
type Interval struct{ Low, High float64 }

// Blocks tells whether a value lies on an end, and descent along a gradient would take it outside.
func (b Interval) Blocks(value, gradient float64) bool {
	return value <= b.Low && gradient > 0 || value >= b.High && gradient < 0
}

// Bounds limit the last parameters of a vector, one each.
type Bounds []Interval

// Clamp is a copy of the parameters with each moved inside its bounds.
func (bounds Bounds) Clamp(parameters []float64) []float64 {
	inside := slices.Clone(parameters)
	bounded := inside[len(inside)-len(bounds):]
	for k, b := range bounds {
		bounded[k] = min(max(bounded[k], b.Low), b.High)
	}
	return inside
}
