package trainers

import (
	"time"

	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// conclude judges the last model on fresh points, and fills in the outcome.
func (t *training) conclude(last solver.State) error {
	p, m, result := t.problem, last.Model, &t.outcome.Result
	began := time.Now()
	found, err := t.examine(last)
	if err != nil {
		return err
	}
	evidence := found.evidence
	evidence.Laws = t.judgeLaws(m, evidence.Estimate)
	judgement := verdicts.Judge(evidence)
	t.isHopeless = judgement.OfProblem
	*result = Result{Verdict: judgement.Verdict, Reason: judgement.Reason, AtFault: judgement.AtFault, Problem: p.Name, Model: modelName(m), Method: p.Settings.Method,
		Optimizer: t.kind.Optimizer, Steps: last.Steps, Seed: p.Settings.Seed, Backend: t.task.Engine.Backend.Kind, Parameters: len(m.Parameters),
		Seconds: result.Seconds, Interrupted: last.Stop == stops.Interrupted, Unknowns: map[string]Figure{}, Objectives: found.objectives, Terms: found.terms, Errors: found.errors,
		Notes: result.Notes, Certificate: result.Certificate}
	if !t.clock.hasGivenUp() {
		result.Seconds.Compile = t.task.Engine.Compiling.Seconds()
	}
	for k, value := range m.Unknowns()[:len(p.NamedUnknowns())] {
		result.Unknowns[p.Unknowns[k].Name] = Figure(value)
	}
	if e := evidence.Estimate; e != nil {
		result.EstimatedErrors, result.StandardErrors = map[string]Figure{}, map[string]Figure{}
		for k, value := range e.Fields {
			result.EstimatedErrors[p.Fields[k].Name] = Figure(value)
		}
		for k, value := range e.StandardErrors[:min(len(e.StandardErrors), len(p.NamedUnknowns()))] {
			result.StandardErrors[p.Unknowns[k].Name] = Figure(value)
		}
	}
	for _, term := range evidence.Terms {
		figures := result.Terms[term.Name]
		figures.MeanRelative = Figure(term.Miss)
		result.Terms[term.Name] = figures
	}
	t.addLaws(m, evidence.Laws)
	t.addRowFigures(last)
	t.noteShapesAtFault()
	t.addMeasurements(last, found)
	result.Seconds.Judge = time.Since(began).Seconds()
	return nil
}
