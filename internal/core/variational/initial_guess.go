package variational

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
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

// Guess gives each field its start, or else its offset plus a random ripple of some size, well within its bounds.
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

// Rescaled has the scales of the fields and unknowns as they now are, or some least ones.
func (s *Search) Rescaled(least Scales) (now Scales) {
	for k := range s.spaces {
		mean, deviation := s.moments(s.X, k)
		deviation = numbers.PositiveOr(deviation, 0)
		if s.Outcome == Outgrown {
			deviation = max(math.Hypot(deviation, mean-s.scales.Offsets[k]), s.scales.Spreads[k])
		}
		if len(s.cut.crossed) > 0 { // a coarse grid round a hole may have locked the field, and a small scale would keep it so
			deviation = max(deviation, s.scales.Spreads[k]/2)
		}
		now.Offsets, now.Spreads = append(now.Offsets, mean), append(now.Spreads, max(deviation, least.Spreads[k]))
	}
	for k, value := range s.X[s.unknowns:][:len(least.Unknowns)] {
		now.Unknowns = append(now.Unknowns, max(math.Abs(value), least.Unknowns[k]))
	}
	return now
}

// Farthest names the field or unknown that has gone the most times its scale.
func (s *Search) Farthest() string { return s.nameOfLongest(s.lengths(s.X, s.scales.Offsets)) }

func (pr *Programme) nameOfLongest(lengths []float64) string {
	k := floats.MaxIdx(lengths)
	if fields := pr.problem.Fields; k < len(fields) {
		return fields[k].Name
	}
	return pr.problem.Unknowns[k-len(pr.problem.Fields)].Name
}

// Freedom follows the last step of a search. It names a field or unknown that can change with no effect on the merit, or gives "".
// A field that is only used through its derivatives, beside others, may have any constant, as a pressure has.
func (s *Search) Freedom(random *rand.Rand) string {
	const iterations, length, flat = 4, 1e-2, 1e-10
	p := s.problem
	response := s.interpolate(func(k int, set points.Set) []float64 {
		return set.Evaluate(expr.Scale(s.scales.Spreads[k], s.ripple(p.Fields[k].Of, random)))[0]
	}, nil)
	for k, scale := range s.scales.Unknowns {
		response[s.unknowns+k] = random.NormFloat64() * scale
	}
	for range iterations {
		load := s.load(response)
		for k, own := range s.spaces {
			if len(p.Fields) > 1 && !usesValue(p, k) {
				clear(load[own.first:][:own.size()])
			}
		}
		response = s.factors.Solve(load)
		floats.Scale(length/s.length(response), response)
	}
	at := func(share float64) float64 {
		merit := s.merit(floats.AddScaledTo(make([]float64, s.size), s.X, share, response))
		s.constraints(func(own *site, r *row, _, _ int) {
			for i := 0; r.role == anchor && i < len(r.values); i++ {
				merit -= own.weights[i] * numbers.Square(r.values[i]/s.Sizes[r.number]) / (2 * s.softness(own, r, i))
			}
		})
		return merit
	}
	if !(math.Abs(at(1)+at(-1)-2*at(0)) < flat*length*length) {
		return ""
	}
	return s.nameOfLongest(s.lengths(response, nil))
}
