// Package laws fits the laws that a problem learns, and judges them.
//
// It takes the normal equations of the data in the unknowns, among which are each law's coefficients. It gives the
// smoothness that the data supports (smoothness.go), steps that keep to the laws' own terms (terms.go, step.go), and how
// well each law is known where the solution visits it (visited.go). It knows nothing of how the fields are solved for.
package laws

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// ModelOf is a law by itself, as a model of its Space.
func ModelOf(l *problems.Law, unknowns []float64) *models.Model {
	return &models.Model{Problem: l.Space, Ansatz: &networks.Ansatz{UnknownScales: slices.Repeat([]float64{1}, len(unknowns))}, Parameters: unknowns}
}

// Fitter holds what stays the same from step to step. Its matrices and steps count each unknown in units of its scale, and
// its other vectors in the user's.
type Fitter struct {
	problem   *problems.Problem
	scales    []float64
	modes     [][][]float64 // of each law, at its roots
	penalties []penalty
	terms     []term
}

// NewFitter takes the scale of each unknown.
func NewFitter(p *problems.Problem, scales []float64) *Fitter {
	f := &Fitter{problem: p, scales: scales}
	for k, l := range p.Laws {
		f.modes, f.penalties = append(f.modes, points.Set{Coordinates: l.Roots()}.Evaluate(l.Polynomials(false)...)), append(f.penalties, f.penaltiesOf(k)...)
	}
	for _, own := range p.Terms {
		if own.OfLaw != nil && !own.IsPrior() {
			f.terms = append(f.terms, newTerm(own.OfLaw))
		}
	}
	return f
}

// largest is the greatest magnitude of a law within its range, for any values of the unknowns or changes in them.
func (f *Fitter) largest(law int, unknowns []float64) float64 {
	values := make([]float64, len(f.modes[law][0]))
	for m, coefficient := range f.problem.Laws[law].Coefficients(unknowns) {
		floats.AddScaled(values, coefficient, f.modes[law][m])
	}
	return floats.Norm(values, math.Inf(1))
}

// size is what a change in a law is measured by. It has a floor that lets the law pass through 0, unless a bound bars that.
func (f *Fitter) size(law int, unknowns []float64) float64 {
	l := f.problem.Laws[law]
	if slices.ContainsFunc(f.terms, func(t term) bool { return t.Law == l && t.IsBound }) && f.problem.Unknowns[l.First].Start != 0 {
		return numbers.PositiveOr(f.largest(law, unknowns), f.scales[l.First])
	}
	return max(f.largest(law, unknowns), f.scales[l.First]/20)
}

// sizes gives for each unknown what a change in it is measured by. A coefficient's size falls with its degree, so that a short
// step is a smooth one.
func (f *Fitter) sizes(unknowns []float64) (sizes []float64) {
	for k := range f.problem.NamedUnknowns() {
		sizes = append(sizes, max(math.Abs(unknowns[k]), f.scales[k]/20))
	}
	for k, l := range f.problem.Laws {
		size := f.size(k, unknowns)
		for m := range l.Modes {
			sizes = append(sizes, size*l.Share(m))
		}
	}
	return sizes
}

// Stride is the largest change in an unknown or a law, as a share of its size.
func (f *Fitter) Stride(from, changes []float64) (longest float64) {
	sizes := f.sizes(from)
	for k := range f.problem.NamedUnknowns() {
		longest = max(longest, math.Abs(changes[k])/sizes[k])
	}
	for k := range f.problem.Laws {
		longest = max(longest, f.largest(k, changes)/f.size(k, from))
	}
	return longest
}
