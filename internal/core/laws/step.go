package laws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/models"
)

// Step damps a Gauss-Newton step until its Stride is within a radius, and keeps to the laws' inequalities and the unknowns'
// bounds. The last row and column of the normal equations are those of the misfit.
func (f *Fitter) Step(from []float64, normal [][]float64, radius float64) (next, step []float64) {
	const weakest, strongest, rise = 1e-9, 1e40, 3
	sizes, limits := f.sizes(from), f.limits(from, true)
	for damping := weakest; damping < strongest; damping *= rise {
		damped := cloned(normal)
		for k, size := range sizes {
			damped[k][k] += damping * numbers.Square(f.scales[k]/size)
		}
		// The limits take far longer, so they wait until the step is nearly short enough.
		step = leastWithin(damped, nil)
		if step == nil || !(f.strideOf(from, step) <= 10*max(radius, 1)) {
			continue
		}
		step = leastWithin(damped, limits)
		if f.strideOf(from, step) <= radius {
			return f.moved(from, step), step
		}
	}
	return slices.Clone(from), make([]float64, len(from))
}

func (f *Fitter) strideOf(from, step []float64) float64 {
	return f.Stride(from, floats.MulTo(make([]float64, len(step)), step, f.scales))
}

func (f *Fitter) moved(from, step []float64) []float64 {
	next := slices.Clone(from)
	for k, u := range f.problem.Unknowns {
		next[k] = min(max(from[k]+step[k]*f.scales[k], u.Min), u.Max)
	}
	return next
}

func cloned(matrix [][]float64) [][]float64 {
	own := numbers.Zeros(len(matrix), len(matrix))
	for i := range own {
		copy(own[i], matrix[i])
	}
	return own
}

// Feasible changes the laws as little and as smoothly as lets them meet their own terms.
func (f *Fitter) Feasible(unknowns []float64) []float64 {
	const rounds, settled, firmly = 8, 1e-9, 1e6
	for range rounds {
		normal := numbers.Zeros(len(unknowns)+1, len(unknowns)+1)
		for k, size := range f.sizes(unknowns) {
			normal[k][k] = numbers.Square(f.scales[k] / size)
			if k < len(f.problem.NamedUnknowns()) {
				normal[k][k] *= firmly
			}
		}
		for _, each := range f.penalties {
			l, size := f.problem.Laws[each.law], f.size(each.law, unknowns)
			for m, row := range each.form {
				floats.AddScaled(l.Coefficients(normal[l.First+m]), 1/(size*size), row)
			}
		}
		f.addEqualities(normal, unknowns)
		step := leastWithin(normal, f.limits(unknowns, false))
		if step == nil || !(floats.Norm(step, math.Inf(1)) > settled) || !(f.strideOf(unknowns, step) < firmly) {
			break
		}
		unknowns = f.moved(unknowns, step)
	}
	return unknowns
}

// Conforming is a model whose laws meet their own terms. A network's training weighs those against the others, and so
// leaves them a little broken.
func Conforming(m *models.Model) *models.Model {
	if len(m.Problem.Laws) == 0 || m.Ansatz.Patches != nil || !numbers.IsFinite(floats.Sum(m.Unknowns())) {
		return m
	}
	own := *m
	own.Parameters = slices.Clone(m.Parameters)
	floats.DivTo(own.Parameters[m.Ansatz.Weights():], NewFitter(m.Problem, m.Ansatz.UnknownScales).Feasible(m.Unknowns()), m.Ansatz.UnknownScales)
	return &own
}
