package estimates

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
)

// The parameters' error is a linear response to independent sources of unit size: the noise of each row, and then the freedom
// of each parameter. A vector over those is called a cause here.

// causesOf gives how much each source moves the quantities that have these gradients. The norm of one is its standard error.
func (p *Posterior) causesOf(gradients [][]float64) [][]float64 {
	inverses := p.descent.Each(gradients)
	causes := leastsquares.TimesEach(p.Linearisation, inverses)
	for k, inverse := range inverses {
		floats.Mul(causes[k], p.deviations)
		floats.Mul(inverse, p.dampings)
		floats.Mul(inverse, p.freedoms)
		causes[k] = slices.Concat(causes[k], inverse)
	}
	return causes
}

// effectsOf gives the change in the parameters that each cause makes, and uses the causes up.
func (p *Posterior) effectsOf(causes [][]float64) [][]float64 {
	rows, pushes := len(p.deviations), make([][]float64, len(causes))
	for k, cause := range causes {
		pushes[k] = floats.MulTo(cause[:rows], cause[:rows], p.deviations)
	}
	pulls := leastsquares.TransposedTimesEach(p.Linearisation, pushes)
	for k, cause := range causes {
		for i, source := range cause[rows:] {
			pulls[k][i] += p.dampings[i] * p.freedoms[i] * source
		}
	}
	return p.descent.Each(pulls)
}

// ofUnknown is the gradient of an unknown's parameter.
func (p *Posterior) ofUnknown(k int) []float64 {
	unit := make([]float64, len(p.freedoms))
	unit[len(unit)-len(p.model.Problem.Unknowns)+k] = 1
	return unit
}

// directions gives changes of the parameters whose outer products add up to their covariance. The first are the effects of
// orthogonal causes, which hold all that moves the unknowns or quantities with these gradients. A few random ones stand for the
// rest, so that no variance is biased, as in Hutch++ (Meyer et al., 2021).
func (p *Posterior) directions(gradients [][]float64, random *rand.Rand) [][]float64 {
	const forTheRest, nothingNew = 16, 1e-10
	var basis [][]float64
	orthogonalise := func(cause []float64) {
		for range 2 { // once leaves rounding
			for _, known := range basis {
				floats.AddScaled(cause, -floats.Dot(cause, known), known)
			}
		}
	}
	for k := range p.model.Problem.Unknowns {
		gradients = append(gradients, p.ofUnknown(k))
	}
	for _, cause := range slices.Backward(p.causesOf(gradients)) {
		whole := floats.Norm(cause, 2)
		orthogonalise(cause)
		if left := floats.Norm(cause, 2); left > nothingNew*whole {
			floats.Scale(1/left, cause)
			basis = append(basis, cause)
		}
	}
	causes := slices.Clone(basis)
	for range forTheRest {
		cause := randomSigns(len(p.deviations)+len(p.freedoms), random)
		orthogonalise(cause)
		floats.Scale(1/math.Sqrt(forTheRest), cause)
		causes = append(causes, cause)
	}
	return p.effectsOf(causes)
}

// mostInDoubt adds to each gradient that of a sum over a field's points, which follows the shape of one doubt. Each point counts
// by its own uncertainty, so that those in a gap of the data do not hide the others.
func mostInDoubt(gradients [][]float64, field leastsquares.Operator, changes [][]float64) {
	variances := make([]float64, len(changes[0]))
	for _, change := range changes {
		linear.Accumulate(variances, change, change)
	}
	for d, change := range changes {
		for i, variance := range variances {
			change[i] /= numbers.PositiveOr(variance, 1)
		}
		floats.Add(gradients[d], field.TransposedTimes(change))
	}
}
