package dual

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/models"
)

// Estimate needs no Jacobian. Two networks differ in their fields and in their residuals, and the ratio of those
// differences tells what error a residual stands for. The model is compared with its twin and with itself at under half its
// steps, which differ from it by errors of the kind that training leaves, and with itself shifted by a constant, which is
// what the terms most often leave free.
func (r *run) Estimate(m *models.Model, _ analysis.Sizes) (*estimates.Estimate, error) {
	twin, _, err := r.bestOf(r.Twin)
	if err != nil || r.Twin.Steps < fewestStepsOfTwin {
		return nil, err
	}
	others := [][]float64{twin.Parameters, r.Earlier[0]}
	for _, layers := range r.ansatz.Layers() {
		shifted := slices.Clone(m.Parameters)
		shifted[layers[len(layers)-1].Biases()] += shift
		others = append(others, shifted)
	}
	c, err := r.compare(m.Parameters, others)
	if err != nil {
		return nil, err
	}
	errorOf := func(quantity func(*models.Model) []float64, size float64) float64 {
		here, distances := quantity(m), make([]float64, len(others))
		for i, other := range others {
			distances[i] = floats.Distance(here, quantity(r.model(other)), 2) / math.Sqrt(float64(len(here))) / size
		}
		return c.errorOf(distances)
	}
	e := &estimates.Estimate{}
	for k := range r.Problem.Fields {
		y := estimates.Judged(m, r.Scales, k)
		e.Fields = append(e.Fields, max(r.rounding(),
			errorOf(func(m *models.Model) []float64 { return slices.Concat(m.Evaluate(y.Points, y.Quantities...)...) }, y.Size)))
	}
	for k, value := range m.Unknowns() {
		size := max(math.Abs(value), r.ansatz.UnknownScales[k])
		e.StandardErrors = append(e.StandardErrors, size*errorOf(func(m *models.Model) []float64 { return m.Unknowns()[k:][:1] }, size))
	}
	e.Unsettled = estimates.Unsettled(m, e.StandardErrors, r.ansatz.UnknownScales)
	return e, nil
}

const (
	fewestStepsOfTwin = 5   // after which it has learnt enough to be compared with
	shift             = 0.1 // of an output
)

// rounding is the relative error that the device's precision hides from the residuals.
func (r *run) rounding() float64 {
	if r.Engine.Float64 {
		return 0x1p-52
	}
	return 0x1p-23
}

// comparison holds the size of the model's residuals, and their distances from those of other models: the twin, the
// earlier model, and then the shifted ones.
type comparison struct {
	own   float64
	apart []float64
}

func (r *run) compare(own []float64, others [][]float64) (c comparison, err error) {
	residuals, err := r.validate(append([][]float64{own}, others...)...)
	if err != nil {
		return c, err
	}
	for _, other := range residuals[1:] {
		for k := range other {
			floats.Sub(other[k], residuals[0][k])
		}
		c.apart = append(c.apart, math.Sqrt(r.loss(meanSquares(other))))
	}
	squares, fromTwin := meanSquares(residuals[0]), meanSquares(residuals[1])
	for k, rows := range r.terms {
		if rows.term.Data != nil { // noise that both fits leave alone is no error of theirs
			squares[k] = min(squares[k], fromTwin[k])
		}
	}
	c.own = math.Sqrt(r.loss(squares))
	return c, nil
}

// errorOf takes the relative distances of some quantity from the other models'. A change that no term feels leaves it wholly
// uncertain. Likewise what the twin's residuals cannot explain of its distance counts in full, since more training would
// not lessen it.
func (c comparison) errorOf(distances []float64) (largest float64) {
	const leeway, rounding = 10, 1e-12
	for i, distance := range distances {
		share := c.own / c.apart[i]
		if i > 1 { // little of a residual is ever of the kind that a shift causes
			share /= leeway
		}
		if distance > rounding {
			largest = max(largest, min(distance*share, 1))
		}
	}
	return max(largest, distances[0]-leeway*c.apart[0]*distances[1]/numbers.PositiveOr(c.apart[1], math.Inf(1)))
}
