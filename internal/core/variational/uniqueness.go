package variational

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// FindFree tests whether the minimum is unique, with the factors of the search's last step. It names a field or unknown that
// can change with no effect on the merit, or gives "". A field that is only used through its derivatives, beside others, may
// have any constant, as a pressure has.
func (s *Search) FindFree(random *rand.Rand) string {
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

func usesValue(p *problems.Problem, field int) bool {
	return slices.Contains(expr.Reached(expr.OpField, p.Rows()...), p.FieldValue(field))
}
