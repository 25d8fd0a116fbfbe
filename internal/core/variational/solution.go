package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

// Solution is where a search stands.
type Solution struct {
	Model     *models.Model
	Values    []float64 // of each objective
	Objective float64   // their sum, with the data's misfit
	// Misses has the root mean square of each term's residual or violation at its points, in the user's units. Violation is the
	// largest of those over its size, but for data.
	Misses    map[string]float64
	Violation float64
	Penalty   float64   // for that, in the objective's units
	Broken    []string  // the terms that press the hardest, the inequalities first
	Tails     []float64 // the root mean square of each field's top modes

	roughness [][]float64 // of each slab of cells along each axis: the sum of squares of those modes, over the spreads
}

// Solution gives the model and the figures of the point where the search stands.
func (s *Search) Solution() *Solution {
	x := slices.Clone(s.X)
	s.evaluate(x)
	sol := &Solution{Objective: s.objective(), Misses: map[string]float64{}}
	s.measureMisses(sol)
	for _, r := range s.objectives {
		sol.Values = append(sol.Values, r.values[0])
	}
	s.write(sol, x, s.beyondBounds(x))
	return sol
}

func (s *Search) measureMisses(sol *Solution) {
	const near = 0.01
	misses, forces := make([]float64, len(s.rows)), make([]float64, len(s.rows))
	s.constraints(func(own *site, r *row, from, _ int) {
		for i, value := range r.values {
			if r.role == equality || r.role == inequality && value > 0 {
				misses[r.number] += own.weights[i] * value * value
				forces[r.number] += own.weights[i] * math.Abs(s.Multipliers[from+i])
				sol.Penalty += s.Scale * own.weights[i] * numbers.Square(value/s.Sizes[r.number]) / (2 * s.softness(own, r, i))
			}
		}
		misses[r.number] = math.Sqrt(misses[r.number])
		sol.Violation = max(sol.Violation, misses[r.number]/s.Sizes[r.number])
	})
	for k, r := range s.rows {
		if r.name != "" {
			sol.Misses[r.name] = max(sol.Misses[r.name], misses[k])
		}
	}
	for _, role := range []role{inequality, equality} {
		for k, r := range s.rows {
			if r.role == role && forces[k] > near*floats.Max(forces) {
				indexIn(&sol.Broken, r.name)
			}
		}
	}
}

// Distance is the root mean square of the difference between two models in some quantities of one field, over the domain.
func (pr *Programme) Distance(a, b *models.Model, field int, quantities []expr.Expr) float64 {
	set, squares := points.Set{Coordinates: pr.metric.sites[field].set.Coordinates}, 0.0
	others := b.Evaluate(set, quantities...)
	for k, values := range a.Evaluate(set, quantities...) {
		for i, weight := range pr.metric.inside[field] {
			if weight > 0 {
				squares += weight * numbers.Square(values[i]-others[k][i])
			}
		}
	}
	return math.Sqrt(squares / float64(len(quantities)))
}
