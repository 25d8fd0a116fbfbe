package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Freedom is a change to the solution that the terms do not feel.
type Freedom struct {
	Field string // that changes most
	Place string // the edge without a condition on which it is largest, if there is one
}

// freedom looks for the change that is largest beside the residual that it causes. If the solution is unique, that ratio
// levels off as the degree rises. If not, it is at the limit of rounding, or it goes on growing.
func (s *system) freedom(edges []edge) (_ *Freedom, gain float64) {
	const growing = 10
	change, gain := s.leastFelt(s.degree)
	sizes := make([]float64, len(s.fields))
	for k, j := range s.fields {
		sizes[k] = floats.Norm(j.Times(change), 2)
	}
	field := floats.MaxIdx(sizes)
	f, largest := &Freedom{Field: s.problem.Fields[field].Name}, 0.0
	for _, e := range edges {
		if e.bare.Len() == 0 {
			continue
		}
		if size := floats.Norm(s.sensitivity(e.bare, []expr.Expr{s.problem.FieldValue(field)}, 1).Times(change), 2); size > largest {
			f.Place, largest = e.name, size
		}
	}
	// Through an edge that has no condition, a far lower ratio is telling.
	surely, ifGrowing := 3e6, 1e4
	if f.Place != "" && len(s.problem.Coordinates) > 1 {
		surely, ifGrowing = 1e5, 300
	}
	if gain > ifGrowing {
		gain = min(gain, s.onFreshPoints(change)) // the change may only have slipped between the points
	}
	if gain > surely {
		return f, gain
	}
	if gain > ifGrowing {
		if _, lower := s.leastFelt(2 * s.degree / 3); gain > growing*lower {
			return f, gain
		}
	}
	return nil, gain
}

// onFreshPoints gives the size of a change over that of the residual that it causes, on new points.
func (s *system) onFreshPoints(change []float64) float64 {
	rows, _, _ := s.weighedRows(s.sampleTerms())
	squares := 0.0
	for _, j := range s.fields {
		squares += numbers.Square(floats.Norm(j.Times(change), 2))
	}
	return math.Sqrt(squares) / floats.Norm(rows.Times(change), 2)
}

// leastFelt finds, by inverse iteration, the change up to a degree that is largest beside the residual that it causes. The gain is
// the ratio of the two.
func (s *system) leastFelt(degree int) (change []float64, gain float64) {
	const iterations = 4
	descent := s.factor(degree, 0)
	change = make([]float64, s.columns)
	for k := range change {
		change[k] = s.random.NormFloat64()
	}
	change = descent(change)
	size := 0.0
	for range iterations + 1 {
		pull, squares := make([]float64, s.columns), 0.0
		for _, j := range s.fields {
			values := j.Times(change)
			floats.Add(pull, j.TransposedTimes(values))
			squares += floats.Dot(values, values)
		}
		size = math.Sqrt(squares)
		gain = size / floats.Norm(s.Times(change), 2)
		floats.Scale(1/numbers.PositiveOr(size, 1), pull)
		change = slices.Clone(descent(pull))
	}
	return change, gain
}
