package patches

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
)

// tally sums over a pass, for each field. Each mesh counts by its share of the time.
type tally struct {
	Means   []float64 `cbor:"means"`
	Squares []float64 `cbor:"squares"`
	Least   []float64 `cbor:"least"`   // the squares of the sizes at which they count as 0
	Changes []float64 `cbor:"changes"` // the squares of their changes from the pass before
	Errors  []float64 `cbor:"errors"`  // the squares of the other parts of their errors

	Unknowns []float64 `cbor:"unknowns"` // the squares of their errors

	// If unknowns are fitted, the products of their sensitivities: at each table's rows, and over each field.
	OfData   map[string]gram `cbor:"of_data"`
	OfFields []gram          `cbor:"of_fields"`
}

func (r *run) newTally() tally {
	p := r.task.Problem
	zeros := numbers.Zeros(5, len(p.Fields))
	t := tally{zeros[0], zeros[1], zeros[2], zeros[3], zeros[4], make([]float64, len(p.Unknowns)), map[string]gram{}, nil}
	if !fitsUnknowns(p) {
		return t
	}
	for _, term := range p.Terms {
		if term.Data != nil {
			t.OfData[term.Name] = newGram(len(p.Unknowns))
		}
	}
	for range p.Fields {
		t.OfFields = append(t.OfFields, newGram(len(p.Unknowns)))
	}
	return t
}

// addSolution adds a solution to a tally. Its error has four parts: the change from the pass before, which is that pass's error;
// the top modes; the correction that Newton's method would make next; and what the rows leave open.
func (r *run) addSolution(into tally, s *solved, share float64) {
	const negligible = 1e-6 // of the size at which a field matters in its equations
	const unchecked = 10    // times the top modes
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
	tails := s.Tails(s.coefficients)
	switch {
	case r.previous != nil:
		add(into.Changes, s.Changes(s.coefficients, r.previous), 1)
		for k, before := range r.previous.Unknowns() {
			into.Unknowns[k] += share * numbers.Square(s.Unknowns(s.coefficients)[k]-before)
		}
	case r.time >= 0:
		return
	default: // with nothing to compare, the top modes stand in for the change
		add(into.Changes, tails, numbers.Square(unchecked))
	}
	add(into.Errors, tails, 1)
	addStep(s.correction, 1)
	random := rand.New(rand.NewPCG(uint64(r.Steps), uint64(residuals.EstimateStream)))
	noisy := s.WithNoise(s.residuals, r.noiseOf)
	doubt, draws := s.RandomError(noisy, random), 1
	if len(r.task.Problem.Data) > 0 && s.Length(doubt) > r.tolerance() { // its noise is then much of the error
		draws = 64
	}
	for k := range draws {
		if k > 0 {
			doubt = s.RandomError(noisy, random)
		}
		addStep(doubt, 1/float64(draws))
		if draws > 1 && r.time < 0 {
			r.Directions = append(r.Directions, floats.ScaleTo(doubt, 1/math.Sqrt(float64(draws)), doubt))
		}
	}
}

// estimateMidway serves a run that ends within a pass. Its mesh may differ too little from the last pass's to show the
// error, so an estimate from two whole passes can only rise.
func (r *run) estimateMidway(s *solved) {
	sofar := r.newTally()
	r.addSolution(sofar, s, 1)
	if fitsUnknowns(r.task.Problem) {
		r.addSensitivities(sofar, s, 1)
		r.addObservations(sofar, r.best)
		r.addNoise(sofar, make([]float64, len(sofar.Unknowns)))
	}
	ofFields, ofUnknowns := r.errors(sofar, nil)
	if r.Pass > 1 {
		for f, before := range r.Errors {
			ofFields[f] = max(ofFields[f], before)
		}
	}
	r.Errors, r.StandardErrors = ofFields, ofUnknowns
}

// errors gives the relative error of each field and the error of each unknown, from a pass's tally. Before has the changes in
// the pass before, or is nil unless both passes are whole. A change is mostly the earlier pass's error, and the rate at which
// changes fall tells how much of it is left. Only half of the digits that the rate promises are counted on, and it is taken to
// be no faster than the fall in the tolerance.
func (r *run) errors(t tally, before []float64) (ofFields, ofUnknowns []float64) {
	for f := range t.Squares {
		rate := 1.0
		if before != nil && t.Changes[f] < before[f] {
			rate = max(math.Sqrt(t.Changes[f]/before[f]), math.Pow(10, -r.schedule.gained*r.passStride()))
		}
		ofFields = append(ofFields, math.Sqrt(rate*t.Changes[f]+t.Errors[f])/t.size(f))
	}
	for _, square := range t.Unknowns {
		ofUnknowns = append(ofUnknowns, math.Sqrt(square))
	}
	return ofFields, ofUnknowns
}

// size is what a field's error is relative to.
func (t tally) size(f int) float64 {
	return max(estimates.SizeOf(math.Sqrt(t.Squares[f]), math.Sqrt(max(t.Squares[f]-t.Means[f]*t.Means[f], 0))), math.Sqrt(t.Least[f]))
}

// isWithin tells whether every error is below an accuracy, or is only rounding.
func (t tally) isWithin(errors []float64, accuracy float64) bool {
	const lastDigits = 1e-12
	for f, err := range errors {
		if !(err <= max(accuracy, lastDigits*math.Sqrt(t.Squares[f])/t.size(f))) {
			return false
		}
	}
	return true
}

// isNoise tells whether the changes are nothing beside the other errors, as when noisy data sets those.
func (t tally) isNoise() bool {
	const share = 1e-3
	for f, change := range t.Changes {
		if !(change < share*share*t.Errors[f]) {
			return false
		}
	}
	return true
}

// gainsOn tells whether some field has changed less than it did in the pass before, if there was one.
func (t tally) gainsOn(before []float64) bool {
	for f, change := range before {
		if t.Changes[f] < change {
			return true
		}
	}
	return before == nil
}
