package trainers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// weighNoise tells the verdict whether all that is left of a term's observations is noise: their misfit is unlike that of their
// neighbours, or is within their error bars. A prior always holds, as the data may overrule it.
func weighNoise(m *models.Model, term *problems.Term, size float64, into *verdicts.Term) estimates.Misfit {
	all := residuals.Thinned(points.OfData(m.Problem, term.Data))
	misses := slices.Concat(m.Residuals(term, all)...)
	misfit := estimates.Misfit{Term: term, Squares: floats.Dot(misses, misses), Rows: len(misses)}
	switch {
	case term.IsPrior():
		into.Miss = 0
	case term.Noise > 0 && !misfit.RefutesBars():
		into.Noisy, into.Miss = true, max(into.Miss, math.Sqrt(2/math.Pi)*term.Noise/size)
	default:
		into.Noisy = analysis.FindNeighbours(m.Problem, all).LooksLikeNoise(misses)
	}
	return misfit
}

// addMeasurements gives the model its error bands, and the result what the data says of itself.
func (t *training) addMeasurements(last solver.State, found findings) {
	const mostNumbers = 3e7 // that a model's file can hold
	var e estimates.Estimate
	if found.evidence.Estimate != nil {
		e = *found.evidence.Estimate
	}
	m, result := *last.Model, &t.outcome.Result
	isSound := !slices.ContainsFunc(e.Directions, func(direction []float64) bool { return !numbers.IsFinite(floats.Sum(direction)) })
	t.outcome.Model = &m
	if isSound && (1+len(e.Directions))*len(m.Parameters) < mostNumbers {
		m.Directions = e.Directions
	}
	result.Indistinguishable = estimates.Confounded(&m, e)
	for _, group := range result.Indistinguishable {
		t.note(fmt.Sprintf("the data cannot tell %s apart, as a change in one makes up for a change in another; give one a prior or make it a "+
			"constant, or observe something else", strings.Join(group, " and ")))
	}
	if len(t.problem.Objectives) > 0 && t.problem.IsMeasured() && m.Directions == nil {
		t.note("with [minimize] this model's errors are those of finding the minimum, and leave out the noise in the data")
	}
	t.addChiSquares(found.misfits, e.Fitted)
	t.nameFarRows(last, e.Fitted)
}

func (t *training) addChiSquares(misfits []estimates.Misfit, fitted map[string]float64) {
	const surprising = 3 // standard deviations
	result, sum, freedom := &t.outcome.Result, 0.0, 0.0
	for _, misfit := range misfits {
		name := misfit.Term.Name
		misfit.Fitted = fitted[name]
		if misfit.Term.IsPrior() && misfit.Rows == 1 && misfit.Squares > surprising*surprising && t.isSureOf(misfit.Term) {
			t.note(fmt.Sprintf("%s: the answer is %.2g standard deviations from this prior; check the prior and the data", name, math.Sqrt(misfit.Squares)))
		}
		if misfit.Term.IsPrior() || misfit.Term.Noise == 0 {
			continue
		}
		figures := result.Terms[name]
		figures.ReducedChiSquare = new(Figure(misfit.ChiSquare()))
		result.Terms[name], sum, freedom = figures, sum+misfit.ChiSquare()*misfit.Freedom(), freedom+misfit.Freedom()
		if misfit.RefutesBars() {
			t.note(fmt.Sprintf("%s: the reduced χ² is %.3g, too large for the error bars, so the standard errors go by the misfit; "+
				"check the bars, and whether the equations leave something out", name, misfit.ChiSquare()))
		}
	}
	if freedom > 0 {
		result.ReducedChiSquare = new(Figure(sum / freedom))
	}
}

// isSureOf tells that the data has narrowed a prior, or left it as it was. Otherwise training has some way to go.
func (t *training) isSureOf(prior *problems.Term) bool {
	const slack = 1.1
	m := t.outcome.Model
	return m.Directions != nil && m.StandardErrors(prior.Rows...)(points.OfData(m.Problem, prior.Data))[0][0] < slack
}

// unweighted gives a term's figures in the user's units, where its rows may be in those of its error bars.
func unweighted(f TermFigures, m *models.Model, term *problems.Term, set points.Set) TermFigures {
	misses := m.Evaluate(set, expr.Sub(term.Data.Fit[term.Quantity].Value, expr.Column(m.Problem.ObservedColumn(term.Quantity))))[0]
	f.RMSE, f.Max = Figure(numbers.RMS(misses)), Figure(floats.Norm(misses, math.Inf(1)))
	return f
}
