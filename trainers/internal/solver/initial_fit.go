package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Guessed turns networks with random weights into the first guess, if there is one. They take over the earlier model's layers
// and weights if those have the same widths, or no more than mostParameters. Then they are fitted to the values that Guess
// gives.
func (t Task) Guessed(first *models.Model, mostParameters int) (*models.Model, error) {
	// Weights that were taken over are left alone if only the changes in the problem can have moved their fields.
	const closely, nearEnough = 0.003, 0.1
	p, m := t.Problem, &models.Model{Problem: t.Problem, Ansatz: first.Ansatz, Parameters: slices.Clone(first.Parameters)}
	allowed := closely
	if taken := t.takenOver(first.Ansatz, mostParameters); taken != nil {
		m.Ansatz, allowed = taken, nearEnough
		m.Parameters = slices.Concat(t.From.Parameters[:taken.Weights()], make([]float64, len(p.Unknowns)))
		leastsquares.KeepSigns(m.Parameters, taken.Signs()) // the earlier model may have had another shape
	}
	floats.DivTo(m.Parameters[m.Ansatz.Weights():], t.Starts(), m.Ansatz.UnknownScales)
	if t.From == nil && !slices.ContainsFunc(p.Fields, func(f problems.Field) bool { return f.Start.Exists() }) {
		return m, nil
	}
	fit := t.newImitation(m)
	lm := leastsquares.LevenbergMarquardt[residuals.Values]{Parameters: fit.chosen(), Damping: 1e-2}
	if signs := m.Ansatz.Signs(); signs != nil {
		for _, i := range fit.only {
			lm.Signs = append(lm.Signs, signs[i])
		}
	}
	lm.Current = fit.Evaluate(lm.Parameters)
	const mostSteps = 40
	for step := 0; step < mostSteps && math.Sqrt(fit.Cost(lm.Current)) > allowed; step++ {
		outcome, err := lm.Step(fit)
		if err != nil {
			return nil, err
		}
		allowed = closely
		if outcome != leastsquares.Improved {
			break
		}
	}
	m.Parameters = fit.all(lm.Parameters)
	return m, nil
}

// takenOver is an ansatz with the earlier model's hidden layers, or nil if its networks are not laid out alike, or the
// settings ask for others.
func (t Task) takenOver(own *networks.Ansatz, mostParameters int) *networks.Ansatz {
	if t.From == nil || len(t.From.Ansatz.Networks) != len(own.Networks) || !slices.Equal(t.From.Problem.FieldNames(), t.Problem.FieldNames()) {
		return nil
	}
	taken := *own
	taken.Networks = slices.Clone(own.Networks)
	for k, earlier := range t.From.Ansatz.Networks {
		n := &taken.Networks[k]
		if len(earlier.Inputs) != len(n.Inputs) || earlier.Outputs != n.Outputs || earlier.Activation != n.Activation ||
			(t.Problem.Settings.Layers != nil || t.From.Ansatz.Size() > mostParameters) && !slices.Equal(earlier.Hidden, n.Hidden) {
			return nil
		}
		n.Hidden = earlier.Hidden
	}
	return &taken
}

// imitation is the least squares that fits some of a model's weights to the guess.
type imitation struct {
	*residuals.System
	start []float64
	only  []int
}

func (t Task) newImitation(m *models.Model) imitation {
	const count, mostWeights = 1000, 700
	p, random := t.Problem, residuals.NewRandom(t.Problem, residuals.ScaleStream)
	set := points.Sampler{Problem: p, Random: random}.Draw(points.Whole(), points.Even, points.Each(count))
	set.Columns = t.Guess()(set)
	set = set.Where(func(i int) bool {
		return !slices.ContainsFunc(set.Columns, func(column []float64) bool { return !numbers.IsFinite(column[i]) })
	})
	term := &problems.Term{}
	for k := range p.Fields {
		size := max(t.Scales.Fields[k].Spread, floats.Norm(set.Columns[k], 2)/math.Sqrt(count)-math.Abs(t.Scales.Fields[k].Offset))
		term.Rows = append(term.Rows, expr.Scale(1/size, expr.Sub(p.FieldValue(k), expr.Column(k))))
	}
	objective := residuals.NewObjective(p, m.Ansatz, []*problems.Term{term}, residuals.Sample{term: &set}, func(_ *problems.Term, row expr.Expr) expr.Expr { return row })
	// Of a large network, the last layer moves, and as many other weights as a quick step allows.
	var only []int
	for _, layers := range m.Ansatz.Layers() {
		for i := layers[len(layers)-1].Start; i < layers[len(layers)-1].End(); i++ {
			only = append(only, i)
		}
	}
	only = append(only, random.Perm(m.Ansatz.Weights())[:min(m.Ansatz.Weights(), mostWeights)]...)
	slices.Sort(only)
	return imitation{residuals.NewSystem(objective, residuals.Machine{Context: t.Context}), m.Parameters, slices.Compact(only)}
}

func (f imitation) chosen() (some []float64) {
	for _, i := range f.only {
		some = append(some, f.start[i])
	}
	return some
}

func (f imitation) all(some []float64) []float64 {
	all := slices.Clone(f.start)
	for k, i := range f.only {
		all[i] = some[k]
	}
	return all
}

func (f imitation) Evaluate(some []float64) residuals.Values { return f.System.Evaluate(f.all(some)) }

func (f imitation) Linearise(some []float64, at residuals.Values) (leastsquares.Local[residuals.Values], error) {
	return f.LineariseIn(f.only, f.all(some), at)
}
