package laws

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Visited gives the arguments at which a model's terms take a law, at some points of each. Nothing tells the law anywhere
// else. If none can be found, they are spread over its range.
func Visited(m *models.Model, l *problems.Law, probe residuals.Sample) points.Set {
	var sets []points.Set
	for _, visit := range m.Problem.Visits(l) {
		if set := probe[visit.Term]; set != nil {
			sets = append(sets, points.Set{Coordinates: m.Evaluate(*set, visit.Arguments...)})
		}
	}
	if sets == nil {
		return points.Set{Coordinates: l.Roots()}
	}
	return points.Join(sets...)
}

// StandardErrors gives the standard errors of a law at some arguments. It takes changes in the unknowns whose outer products
// add up to their covariance.
func StandardErrors(l *problems.Law, changes [][]float64, at points.Set) []float64 {
	errors, modes := make([]float64, at.Len()), at.Evaluate(l.Polynomials(true)...)
	for _, change := range changes {
		for i := range errors {
			sum := 0.0
			for m, coefficient := range l.Coefficients(change) {
				sum += coefficient * modes[m][i]
			}
			errors[i] = math.Hypot(errors[i], sum)
		}
	}
	return errors
}

// Changes gives the changes that StandardErrors takes, from directions in a model's parameters. With no directions, it takes
// the unknowns' own standard errors to be uncorrelated.
func Changes(m *models.Model, directions [][]float64, standardErrors []float64) (changes [][]float64) {
	for _, direction := range directions {
		changes = append(changes, m.Ansatz.Unknowns(direction))
	}
	if changes == nil {
		changes = numbers.Zeros(len(standardErrors), len(standardErrors))
		for k, value := range standardErrors {
			changes[k][k] = value
		}
	}
	return changes
}

// Values gives a model's law at some arguments, and then its exact values if the problem has them.
func Values(m *models.Model, l *problems.Law, at points.Set) [][]float64 {
	values := []expr.Expr{l.Anywhere()}
	for _, exact := range l.Space.Exact {
		values = append(values, exact.Value)
	}
	return ModelOf(l, m.Unknowns()).Evaluate(at, values...)
}

// Beyond is the share of some arguments that lie well outside a law's range, where it cannot bend.
func Beyond(l *problems.Law, at points.Set) float64 {
	const well = 0.02
	inside := at.Where(func(i int) bool {
		for c, r := range l.Ranges {
			if x := at.Coordinates[c][i]; max(r.Min-x, x-r.Max) > well*r.Width() {
				return false
			}
		}
		return true
	})
	return 1 - float64(inside.Len())/float64(at.Len())
}
