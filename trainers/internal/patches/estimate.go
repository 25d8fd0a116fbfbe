package patches

import (
	"math"
	"math/rand/v2"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
)

// tally sums over a pass, for each field. Each mesh counts by its share of the time.
type tally struct {
	Means   []float64 `cbor:"means"`
	Squares []float64 `cbor:"squares"`
	Least   []float64 `cbor:"least"`  // the squares of the sizes at which they count as 0
	Errors  []float64 `cbor:"errors"` // their squares

	Unknowns []float64 `cbor:"unknowns"` // the squares of their errors
}

func (r *run) newTally() tally {
	zeros := numbers.Zeros(4, len(r.task.Problem.Fields))
	return tally{zeros[0], zeros[1], zeros[2], zeros[3], make([]float64, len(r.task.Problem.Unknowns))}
}

// count adds a solution to a tally. Its error has four parts: the change from the pass before, which is that pass's error
// and so errs high; the top modes; the correction that Newton's method would make next; and what the rows leave open.
func (r *run) count(into tally, s *solved, share float64) {
	const negligible = 1e-6 // of the size at which a field matters in its equations
	add := func(sums, parts []float64, factor float64) {
		for k, part := range parts {
			sums[k] += factor * share * part
		}
	}
	addStep := func(step []float64, factor float64) {
		_, squares := s.Moments(step)
		add(into.Errors, squares, factor)
		for k, change := range s.Unknowns(step) {
			into.Unknowns[k] += factor * change * change
		}
	}
	means, squares := s.Moments(s.coefficients)
	add(into.Means, means, 1)
	add(into.Squares, squares, 1)
	for f := range means {
		into.Least[f] += share * numbers.Square(negligible*s.Reach(f))
	}
	if r.previous == nil {
		return
	}
	add(into.Errors, s.Changes(s.coefficients, r.previous), 1)
	for k, before := range r.previous.Unknowns() {
		into.Unknowns[k] += numbers.Square(s.Unknowns(s.coefficients)[k] - before)
	}
	add(into.Errors, s.Tails(s.coefficients), 1)
	addStep(s.correction, 1)
	draws, random := 1, rand.New(rand.NewPCG(uint64(r.Steps), uint64(residuals.EstimateStream)))
	if len(r.task.Problem.Data) > 0 { // whose noise is then most of the error
		draws = 64
	}
	for range draws {
		addStep(s.Doubt(s.residuals, random), 1/float64(draws))
	}
}

// estimateMidway serves a run that ends within a pass. Its mesh may differ too little from the last pass's to show the
// error, so an estimate from two whole passes can only rise.
func (r *run) estimateMidway(s *solved) {
	sofar := r.newTally()
	r.count(sofar, s, 1)
	ofFields, ofUnknowns := sofar.errors()
	if r.Pass > 1 {
		for f, before := range r.Errors {
			ofFields[f] = max(ofFields[f], before)
		}
	}
	r.Errors, r.StandardErrors = ofFields, ofUnknowns
}

// errors are relative to each field's root mean square, or to four times its standard deviation if that is less
// and the field is not all but constant.
func (t tally) errors() (ofFields, ofUnknowns []float64) {
	for f, square := range t.Squares {
		size := max(min(square, 16*(square-t.Means[f]*t.Means[f])), leastShare*leastShare*square, t.Least[f])
		ofFields = append(ofFields, math.Sqrt(t.Errors[f]/size))
	}
	for _, square := range t.Unknowns {
		ofUnknowns = append(ofUnknowns, math.Sqrt(square))
	}
	return ofFields, ofUnknowns
}
