package adam

import (
	"cmp"
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// objectiveWeight is that of the objectives in the loss, in units of their scale. With no multipliers, a term gives way to them by about
// this share of its size, over its λ.
const objectiveWeight = 0.1

// withObjectives adds to some terms, and to their points, the two parts of the objectives' sum: a density whose mean is taken at
// the collocation points, and the rest. Each enters the loss by its mean and not by its square, and keeps its weight.
func (l loss) withObjectives(terms []*problems.Term, drawn residuals.Sample) ([]*problems.Term, residuals.Sample) {
	p := l.task.Problem
	if len(p.Objectives) == 0 {
		return terms, drawn
	}
	density, rest := p.SplitObjective()
	sampler := points.Sampler{Problem: p, Random: residuals.NewRandom(p, residuals.TrainingStream)}
	sets := []points.Set{sampler.Draw(points.Whole(), points.Even, points.Each(cmp.Or(p.Settings.Points, defaultPoints))), points.Anywhere(p)}
	terms, drawn = terms[:len(terms):len(terms)], maps.Clone(drawn)
	for k, part := range []expr.Expr{density, rest} {
		if expr.Uses(part, expr.OpField, expr.OpUnknown) {
			term := &problems.Term{Name: p.Objectives[0].Name, Kind: problems.Objective, Rows: []expr.Expr{expr.Scale(1/l.task.ObjectiveScale(), part)}}
			terms, drawn[term] = append(terms, term), &sets[k]
		}
	}
	return terms, drawn
}

func (w *termWeights) isObjective() bool { return w.term.Kind == problems.Objective }

func (b *balancer) hasObjectives() bool {
	return slices.ContainsFunc(b.weights, (*termWeights).isObjective)
}

// moveMultipliers takes the place of an update of λ. An objective presses on the terms for good, so their λ would grow until it no
// longer counted. Lagrange multipliers take up the pressure instead: μ ← μ + λ·m²·r.
func (b *balancer) moveMultipliers(residuals [][]float64) {
	for k, w := range b.weights {
		if w.isObjective() || w.term.Data != nil {
			continue
		}
		for j, m := range w.m {
			w.multipliers()[j] += w.lambda * m * m * residuals[k][j]
		}
	}
}
