package variational

import (
	"math"
	"math/rand/v2"

	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

// interpolate gives the variables at which each field takes some values at its own points, and the unknowns take others.
func (pr *Programme) interpolate(values func(field int, set points.Set) []float64, unknowns []float64) []float64 {
	x := make([]float64, pr.size)
	for k, s := range pr.spaces {
		set, _ := pr.ownPoints(k)
		s.interpolate(x, values(k, set))
	}
	copy(x[pr.unknowns:], unknowns)
	return x
}

// Interpolate gives the variables that follow a model.
func (pr *Programme) Interpolate(m *models.Model) []float64 {
	return pr.interpolate(func(k int, set points.Set) []float64 { return m.Evaluate(set, pr.problem.FieldValue(k))[0] }, m.Unknowns())
}

// Imitate gives the model of patches that interpolates some fields, and has these unknowns.
func (pr *Programme) Imitate(fields solutions.Evaluator, unknowns []float64) *models.Model {
	return pr.modelOf(pr.interpolate(func(k int, set points.Set) []float64 { return fields(set)[k] }, unknowns))
}

// Guess gives the variables of a first guess. A field takes its start if it has one. If not, it takes its offset plus a smooth
// random function of so many spreads, well within its bounds.
func (pr *Programme) Guess(ripple float64, random *rand.Rand) []float64 {
	const margin = 0.1 // of a spread
	p := pr.problem
	return pr.interpolate(func(k int, set points.Set) []float64 {
		f, spread := p.Fields[k], pr.scales.Spreads[k]
		guess := expr.Affine(pr.scales.Offsets[k], ripple*spread, pr.ripple(f.Of, random))
		if f.Min.Exists() {
			guess = expr.Apply(expr.OpMax, guess, expr.Affine(margin*spread, 1, f.Min))
		}
		if f.Max.Exists() {
			guess = expr.Apply(expr.OpMin, guess, expr.Affine(-margin*spread, 1, f.Max))
		}
		if f.Start.Exists() {
			guess = f.Start
		}
		return set.Evaluate(expr.Substitute(guess, nil, expr.Constants(p.Starts())))[0]
	}, p.Starts())
}

// ripple is a smooth random function of about unit size.
func (pr *Programme) ripple(of expr.Index, random *rand.Rand) expr.Expr {
	const waves = 3
	sum := expr.Const(random.NormFloat64())
	for wave := 1.0; wave <= waves; wave++ {
		product := expr.Const(random.NormFloat64() / wave)
		for _, c := range of.Coordinates() {
			own, turns := pr.problem.Coordinates[c], wave*math.Pi
			if own.Periodic {
				turns *= 2
			}
			phase := expr.Affine(2*math.Pi*random.Float64(), turns/own.Width(), expr.Affine(-own.Min, 1, expr.Coord(c)))
			product = expr.Mul(product, expr.Apply(expr.OpCos, phase))
		}
		sum = expr.Add(sum, product)
	}
	return sum
}
