package trainers

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/audits"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// findings are what the verdict rests on, and the figures for the result.
type findings struct {
	evidence   verdicts.Evidence
	sizes      analysis.Sizes
	terms      map[string]TermFigures
	errors     map[string]ErrorFigures
	misfits    []estimates.Misfit // of the observations and priors
	objectives map[string]Figure
}

// examine gathers as much as the clock allows: the terms' misses, then the audit, then the solver's own estimate.
func (t *training) examine(last solver.State) (findings, error) {
	p, m := t.problem, last.Model
	f := findings{terms: map[string]TermFigures{}, errors: map[string]ErrorFigures{}, evidence: verdicts.Evidence{Tolerance: p.Tolerance(),
		HasTimeLimit: p.Settings.Seconds > 0, OwnOptimizer: p.Settings.Optimizer != "auto", Fields: p.FieldNames(), Objectives: objectiveNames(p),
		TermsOnly: last.Stop != stops.Interrupted && len(p.Objectives) == 0 && (t.options.NoEstimate || !t.kind.Collapses && !estimates.CanEstimate(m)),
		Stop:      last.Stop, Steps: last.Steps, Broken: last.Broken, Settled: last.Settled}}
	unknown := Figure(math.NaN())
	for _, term := range p.Terms {
		f.terms[term.Name] = TermFigures{Kind: term.Kind, RMSE: unknown, Max: unknown, Relative: unknown, MeanRelative: unknown}
	}
	if t.solver == nil {
		return f, nil
	}
	objectives := t.ownMinimum().Objectives
	measured, err := await(t.clock, judgingOvertime, func() (findings, error) { return t.measure(f.evidence, m, objectives) })
	if err != nil {
		return f, unlessGivenUp(err)
	}
	if last.Stop == stops.BrokeDown {
		return measured, nil
	}
	e := &measured.evidence
	estimating := !e.TermsOnly && last.Stop != stops.Interrupted && !t.clock.hasGivenUp()
	e.Audit, err = await(t.clock, judgingOvertime, func() (audits.Audit, error) {
		return audits.Examine(t.task.Profile, m, measured.sizes, estimating), nil
	})
	if err != nil {
		e.TermsOnly = false
		return measured, unlessGivenUp(err)
	}
	for k, term := range p.Terms {
		e.Terms[k].Miss = max(e.Terms[k].Miss, e.Audit.Misses[term]/measured.sizes.Terms[term])
	}
	if !estimating {
		return measured, nil
	}
	if len(p.Objectives) > 0 {
		err = t.examineMinimum(m, e)
		return measured, err
	}
	e.Estimate = last.Estimate
	if e.Estimate == nil {
		e.Estimate, err = await(t.clock, judgingOvertime, func() (*estimates.Estimate, error) { return t.stepper.Estimate(m, measured.sizes) })
	}
	if e.Estimate == nil {
		return measured, unlessGivenUp(err)
	}
	e.Estimate = e.Audit.Joined(*e.Estimate)
	e.Interpolated = estimates.Interpolated(p, measured.misfits, e.Estimate.Fitted)
	if failed := slices.Max(e.Estimate.Fields) > e.Tolerance; failed && e.Settled && !e.OneAnswer && e.Audit.Second != nil {
		e.Audit.Second.Broken, err = await(t.clock, judgingOvertime, func() ([]string, error) { return audits.Witness(t.task.Profile, m), nil })
	}
	return measured, unlessGivenUp(err)
}

func unlessGivenUp(err error) error {
	if errors.Is(err, errGivenUp) {
		return nil
	}
	return err
}

// measure adds to the evidence what fresh points show of a model.
func (t *training) measure(e verdicts.Evidence, m *models.Model, objectives []float64) (findings, error) {
	p := t.problem
	fresh, err := residuals.DrawFresh(p, analysis.CheckPoints(m), points.Even, residuals.NewRandom(p, residuals.FreshStream))
	if err != nil {
		return findings{}, err
	}
	var misfits []estimates.Misfit
	sizes, figures := t.task.MeasureSizes(m), map[string]TermFigures{}
	for k, rows := range fresh.Evaluate(m, func(term *problems.Term) []expr.Expr { return slices.Concat(term.Rows, t.task.RowsBesidePoles(term)) }) {
		term, size := p.Terms[k], sizes.Terms[p.Terms[k]]
		figures[term.Name] = measureTerm(p, term, residuals.MissesOf(term, slices.Concat(rows[:len(term.Rows)]...)), fresh[term].Len(), size)
		if term.Kind == problems.Observed && term.Noise > 0 {
			figures[term.Name] = unweighted(figures[term.Name], m, term, *fresh[term])
		}
		if own := figures[term.Name]; term.Inequality && len(p.Objectives) > 0 {
			own.ActiveShare = activeShare(m, term, *fresh[term], size)
			figures[term.Name] = own
		}
		misses := residuals.MissesOf(term, slices.Concat(rows[len(term.Rows):]...))
		e.Terms = append(e.Terms, verdicts.Term{Name: term.Name, Kind: term.Kind, Miss: floats.Norm(misses, 1) / float64(len(misses)) / size})
		if term.Data != nil {
			misfits = append(misfits, weighNoise(m, term, size, &e.Terms[k]))
		}
	}
	e.IsMeasured, e.OneAnswer = true, len(p.Data) > 0 || analysis.IsLinear(p)
	e.Zero = zeroMeetsEveryTerm(m, t.task.Probe)
	guessed := t.task.Scales
	if p.Settings.Scale != "auto" {
		guessed = analysis.GuessScales(p, t.task.Probe)
	}
	for k, f := range guessed.Fields {
		e.Flatness = max(e.Flatness, sizes.Spreads[k]/f.Spread)
		e.Zero = e.Zero && numbers.RMS(m.Evaluate(residuals.InsidePoints(p), p.FieldValue(k))[0]) < verdicts.Flat*f.Spread
	}
	return findings{e, sizes, figures, measureErrors(m), misfits, measureObjectives(m, objectives)}, nil
}

// measureTerm takes a term's misses at so many points, and its size.
func measureTerm(p *problems.Problem, term *problems.Term, misses []float64, count int, size float64) TermFigures {
	f := TermFigures{Kind: term.Kind, RMSE: Figure(numbers.RMS(misses)), Max: Figure(floats.Norm(misses, math.Inf(1))),
		Relative: Figure(numbers.RMS(misses) / size), Points: count, OnTrainingPoints: term.Data != nil && count == term.Data.Rows()}
	if term.Kind == problems.Constraint {
		// An equality is never met to the last digit, so it counts as broken only past the tolerance. A model that rests on an
		// inequality passes it by rounding.
		const rounding = 1e-14
		allowed := rounding * size
		if !term.Inequality {
			allowed = p.Tolerance() * size
		}
		broken := floats.Count(func(miss float64) bool { return !(math.Abs(miss) <= allowed) }, misses)
		f.ViolationRate = new(Figure(float64(broken) / float64(len(misses))))
		f.MeanViolation = new(Figure(floats.Norm(misses, 1) / float64(len(misses))))
	}
	return f
}

func zeroMeetsEveryTerm(m *models.Model, probe residuals.Sample) bool {
	p := m.Problem
	nothing := slices.Repeat([]expr.Expr{expr.Const(0)}, len(p.Fields))
	return !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return slices.ContainsFunc(term.Rows, func(row expr.Expr) bool {
			return numbers.RMS(residuals.MissesOf(term, probe[term].Evaluate(expr.Substitute(row, nothing, expr.Constants(m.Unknowns())))[0])) != 0
		})
	})
}
