package trainers

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// conclude judges the last model on fresh points, and fills in the outcome.
func (s *training) conclude(last state, outcome *Outcome, estimating bool) error {
	p, m, result := s.problem, last.model, &outcome.Result
	e, err := s.examine(last, estimating)
	if err != nil {
		return err
	}
	outcome.Model = m
	*result = Result{Problem: p.Name, Method: p.Settings.Method, Optimizer: s.optimiser, Steps: last.steps, Seed: p.Settings.Seed,
		Backend: s.engine.Backend.Kind, Parameters: len(m.Parameters), Seconds: result.Seconds, Interrupted: last.stop == interrupted,
		Unknowns: map[string]Figure{}, Terms: e.figures, Errors: measureErrors(m), Notes: slices.Concat(p.DataNotes(), s.hard.notes, result.Notes),
		Certificate: result.Certificate}
	result.Seconds.Compile = s.engine.Compiling.Seconds()
	result.Verdict, result.Reason, result.AtFault = e.judge()
	for k, value := range m.Unknowns() {
		result.Unknowns[p.Unknowns[k].Name] = Figure(value)
	}
	if e.estimate != nil {
		result.EstimatedErrors, result.StandardErrors = map[string]Figure{}, map[string]Figure{}
		for k, value := range e.estimate.fields {
			result.EstimatedErrors[p.Fields[k].Name] = Figure(value)
		}
		for k, value := range e.estimate.standardErrors {
			result.StandardErrors[p.Unknowns[k].Name] = Figure(value)
		}
	}
	return nil
}

func (s *training) examine(last state, estimating bool) (evidence, error) {
	p, m := s.problem, last.model
	fresh, err := drawFresh(p, checkPoints(m), points.Even, newRandom(p, freshStream))
	if err != nil {
		return evidence{}, err
	}
	sizes := measureSizes(m, s.probe, s.scales)
	e := evidence{problem: p, last: last, figures: measureTerms(m, fresh, sizes), noisy: noisyTerms(m), estimate: last.estimate, zero: true}
	guessed := guessScales(p, s.probe)
	for k, f := range guessed.fields {
		e.flatness = max(e.flatness, sizes.spreads[k]/f.spread)
		e.zero = e.zero && rms(m.Evaluate(insidePoints(p), p.FieldValue(k))[0]) < flat*f.spread
	}
	e.zero = e.zero && zeroMeetsEveryTerm(m, s.probe)
	if estimating && e.estimate == nil && last.stop != brokeDown && last.stop != interrupted {
		e.estimate, err = s.estimateErrors(m, sizes, newtonOf(s.current, m))
	}
	return e, err
}

func zeroMeetsEveryTerm(m *models.Model, probe sample) bool {
	p := m.Problem
	nothing := slices.Repeat([]expr.Expr{expr.Const(0)}, len(p.Fields))
	return !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return slices.ContainsFunc(term.Rows, func(row expr.Expr) bool {
			return rms(missesOf(term, probe[term].Evaluate(expr.Substitute(row, nothing, expr.Constants(m.Unknowns())))[0])) != 0
		})
	})
}

func noisyTerms(m *models.Model) []string {
	var names []string
	for _, term := range m.Problem.Terms {
		if term.Data != nil {
			all := thinned(points.OfData(m.Problem, term.Data))
			if findNeighbours(m.Problem, all).looksLikeNoise(m.Residuals(term, all)[0]) {
				names = append(names, term.Name)
			}
		}
	}
	return names
}
