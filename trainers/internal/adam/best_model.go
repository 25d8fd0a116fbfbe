package adam

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

// bestModel is the best that Adam has passed. Adam jitters about its minimum, and a leap of λ can throw it far
// back, so the error of its very last step may be many times that of an earlier one.
type bestModel struct {
	parameters []float64
	score      float64
	step       int // 0 until there is one
	unseen     residuals.Sample
}

const scoreEvery = 100 // steps

// offer keeps the best of the models that are due. It returns the model as it is, but at the end the better of that and
// the best. A last step that is not due is not kept, so that a run that is resumed for more steps equals an unbroken one.
func (b *bestModel) offer(l loss, m *models.Model, step int, last bool) (*models.Model, error) {
	due := step%scoreEvery == 0
	if !due && (!last || b.step == 0) || len(m.Problem.Objectives) > 0 { // the terms alone cannot tell which is nearer a minimum
		return m, nil
	}
	score, err := b.scoreOf(l, m)
	if err != nil {
		return m, err
	}
	better := b.step == 0 || score <= b.score || math.IsNaN(b.score)
	if better && due {
		b.parameters, b.score, b.step = m.Parameters, score, step
	}
	if last && !better {
		return &models.Model{Problem: m.Problem, Ansatz: m.Ansatz, Parameters: b.parameters}, nil
	}
	return m, nil
}

// scoreOf pools the unweighted misses of the trained terms on fresh points.
func (b *bestModel) scoreOf(l loss, m *models.Model) (score float64, err error) {
	const fewPoints = 1000
	p := m.Problem
	if b.unseen == nil {
		drawn, err := residuals.DrawFresh(p, min(fewPoints, analysis.CheckPoints(m)), points.Even, residuals.NewRandom(p, residuals.BestModelStream))
		if err != nil {
			return 0, err
		}
		b.unseen = drawn.Thinned()
	}
	for k, misses := range b.unseen.Misses(m) {
		if term := p.Terms[k]; slices.Contains(l.trained, term) && !term.IsPrior() {
			score = math.Hypot(score, numbers.RMS(misses)/l.task.Scales.Terms[term])
		}
	}
	return score, nil
}
