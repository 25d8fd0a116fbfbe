package trainers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Nothing in this file feeds back into training or the verdict: it alone reads exact solutions and references.

// truth is a set of points with the true values of some quantities there.
type truth struct {
	set        points.Set
	quantities []problems.Named
	values     [][]float64
	floating   []string
}

// truths lists the exact solution, on a grid of about n points, and then each reference.
func truths(p *problems.Problem, n int, unknowns []float64) []truth {
	var all []truth
	if quantities, values := p.Known(); len(quantities) > 0 {
		rule := points.Grid
		if len(p.Coordinates) > 3 {
			rule = points.Latin
		}
		t := truth{set: points.Sampler{Problem: p, Random: residuals.NewRandom(p, residuals.FreshStream)}.Draw(points.Whole(), rule, points.Each(n)), quantities: quantities}
		for _, value := range values {
			t.values = append(t.values, t.set.Evaluate(expr.Substitute(value, nil, expr.Constants(unknowns)))[0])
		}
		all = append(all, t)
	}
	for _, d := range p.References {
		if d.Rows() > 0 {
			all = append(all, truth{points.OfData(p, d), d.Fit, d.Observed, d.Floating})
		}
	}
	return all
}

// compare skips the points at which the true value is not finite, such as a derivative at a kink.
func (t truth) compare(m *models.Model) []ErrorFigures {
	var wanted []expr.Expr
	for _, q := range t.quantities {
		wanted = append(wanted, q.Value)
	}
	figures := make([]ErrorFigures, len(wanted))
	for k, got := range m.Evaluate(t.set, wanted...) {
		var misses, values []float64
		for i, value := range t.values[k] {
			if numbers.IsFinite(value) {
				misses, values = append(misses, got[i]-value), append(values, value)
			}
		}
		if slices.Contains(t.floating, t.quantities[k].Name) {
			floats.AddConst(-stat.Mean(misses, nil), misses)
			floats.AddConst(-stat.Mean(values, nil), values)
		}
		figures[k] = ErrorFigures{Figure(numbers.RMS(misses)), Figure(floats.Norm(misses, 2) / floats.Norm(values, 2)), Figure(floats.Norm(misses, math.Inf(1)))}
	}
	return figures
}

func measureErrors(m *models.Model) map[string]ErrorFigures {
	errors := map[string]ErrorFigures{}
	for _, t := range slices.Backward(truths(m.Problem, analysis.CheckPoints(m), m.Unknowns())) {
		for k, figures := range t.compare(m) {
			errors[t.quantities[k].Name] = figures
		}
	}
	return errors
}

// watch gives the history's error column.
type watch struct {
	truth *truth
	fresh residuals.Sample
}

func newWatch(p *problems.Problem) (*watch, error) {
	const few = 441
	w := &watch{}
	if all := truths(p, few, p.Starts()); len(all) > 0 {
		t := all[0]
		t.set.Columns = t.values[:1]
		t.set = t.set.Pick(residuals.NewRandom(p, residuals.FreshStream).Perm(t.set.Len())[:min(few, t.set.Len())])
		t.quantities, t.values = t.quantities[:1], t.set.Columns
		w.truth = &t
		return w, nil
	}
	var err error
	w.fresh, err = residuals.DrawFresh(p, few/4, points.Even, residuals.NewRandom(p, residuals.FreshStream))
	w.fresh = w.fresh.Thinned()
	return w, err
}

func (w *watch) error(m *models.Model) float64 {
	if w.truth != nil {
		return float64(w.truth.compare(m)[0].RMSE)
	}
	var each []float64
	for _, misses := range w.fresh.Misses(m) {
		each = append(each, numbers.RMS(misses))
	}
	return numbers.RMS(each)
}
