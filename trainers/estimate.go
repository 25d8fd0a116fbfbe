package trainers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// estimate is what the linearised problem says of a model.
type estimate struct {
	fields         []float64 // relative L2 errors
	standardErrors []float64 // of the unknowns
	unsettled      []string  // the unknowns that the terms all but leave free
	// fights lists the constraints without which the other terms could be met much better.
	fights []*problems.Term
}

const (
	doubtDraws                                = 24
	mostEstimateColumns, fewestEstimatePoints = 1000, 2000
)

// canEstimate tells whether the Jacobian is within reach. One tile of it has a row for every parameter.
func canEstimate(m *models.Model) bool {
	const mostParameters = 200_000
	return countStreams(m.Problem) <= mostNewtonStreams && m.Ansatz.Size() <= mostParameters
}

// estimateErrors returns nil where the Jacobian is out of reach or not finite. The trainer is nil unless
// Gauss-Newton made the model.
func (r *run) estimateErrors(m *models.Model, s sizes, trainer *newton) (*estimate, error) {
	if !canEstimate(m) {
		return nil, nil
	}
	random := newRandom(r.problem, estimateStream)
	l, err := r.lineariseAbout(m, s, trainer, random)
	if l == nil {
		return nil, err
	}
	e := &estimate{}
	if e.fields, e.standardErrors, err = l.errors(l.correction(), l.doubts(nil, random)); err != nil {
		return nil, err
	}
	for k, value := range m.Unknowns() {
		if !(e.standardErrors[k] < max(math.Abs(value), m.Ansatz.UnknownScales[k])) {
			e.unsettled = append(e.unsettled, r.problem.Unknowns[k].Name)
		}
	}
	e.fights, err = l.fights()
	return e, err
}

// estimatePoints are those over which an error is estimated.
func estimatePoints(p *problems.Problem) points.Set {
	if p.Settings.Estimate != "data" {
		return insidePoints(p)
	}
	var all points.Set
	for _, d := range p.Data {
		all = points.Join(all, points.Set{Coordinates: d.Coordinates})
	}
	return all.Pick(newRandom(p, scaleStream).Perm(all.Len())[:min(all.Len(), probePoints)])
}

// errors turns the correction and the doubts into a relative error of each field, and a standard error of each unknown.
func (l *linearised) errors(correction []float64, doubts [][]float64) (fields, unknowns []float64, err error) {
	inside := estimatePoints(l.problem)
	for k := range l.problem.Fields {
		quantities := settled(l.problem, k)
		j, err := l.sensitivity(quantities, inside)
		if err != nil {
			return nil, nil, err
		}
		size := l.sizeOf(quantities, inside)
		fields = append(fields, math.Hypot(floats.Norm(j.times(correction), 2), spread(doubts, func(d []float64) float64 { return floats.Norm(j.times(d), 2) }))/size)
	}
	for k, scale := range l.ansatz.UnknownScales {
		column := l.jacobian.columns - len(l.problem.Unknowns) + k
		unknowns = append(unknowns, scale*math.Sqrt(l.variance(column)))
	}
	return fields, unknowns, nil
}

// sizeOf is the norm that a field's error is relative to. A large offset, as of a temperature in kelvin, must not
// hide an error, and a field that is rightly zero must not inflate one.
func (l *linearised) sizeOf(quantities []expr.Expr, set points.Set) float64 {
	const least = 1e-3
	values, leaf := slices.Concat(l.model.Evaluate(set, quantities...)...), quantities[0]
	size := rms(values)
	if leaf.Index() == "" {
		size = min(size, 4*stat.PopStdDev(values, nil))
	}
	return math.Sqrt(float64(len(values))) * max(size, least*l.guessed.fields[leaf.ID()].spread*unitSize(l.problem, leaf.Index()))
}

// variance is that of the doubts about one parameter, worked out exactly.
func (l *linearised) variance(column int) float64 {
	unit := make([]float64, l.jacobian.columns)
	unit[column] = 1
	inverse, total := l.normal.descent(unit), 0.0
	for i, influence := range l.jacobian.times(inverse) {
		total += influence * influence * l.values[i] * l.values[i]
	}
	for i, influence := range inverse {
		total += square(influence * l.dampingOf(i) * l.freedom(i))
	}
	return total
}

func spread(draws [][]float64, measure func([]float64) float64) float64 {
	each := make([]float64, len(draws))
	for d, draw := range draws {
		each[d] = measure(draw)
	}
	return rms(each)
}

// settled is what the terms can settle of a field: itself, or its first derivatives if only derivatives of it are used
// and it is not alone, as with a pressure or a stream function.
func settled(p *problems.Problem, field int) []expr.Expr {
	var used []expr.Expr
	for _, term := range p.Terms {
		for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
			if leaf.ID() == field && !term.Inequality && !slices.Contains(used, leaf) {
				used = append(used, leaf)
			}
		}
	}
	lowest := slices.DeleteFunc(used, func(leaf expr.Expr) bool { return leaf.Index().Order() > 1 })
	if len(lowest) == 0 || slices.Contains(lowest, p.FieldValue(field)) || len(p.Fields) == 1 && len(p.Data) == 0 {
		return []expr.Expr{p.FieldValue(field)}
	}
	return lowest
}
