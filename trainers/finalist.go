package trainers

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/models"
)

// finalist is the best model that Adam has passed. Adam jitters about its minimum, and a leap of λ can throw it far
// back, so the error of its very last step may be many times that of an earlier one.
type finalist struct {
	parameters []float64
	score      float64
	step       int
}

const judgeEvery = 100 // steps

// judge keeps the best of the models that are due, and at the end gives the state the better of that and its own.
// A last step that is not due is not kept, so that a run that is resumed for more steps equals an unbroken one.
func (a *adam) judge(s *state) error {
	due := a.step%judgeEvery == 0
	if !due && (s.stop == "" || a.best.step == 0) {
		return nil
	}
	best, err := a.better(s.model)
	if err != nil {
		return err
	}
	if due {
		a.best = best
	}
	if s.stop != "" {
		s.model.Parameters = best.parameters
	}
	return nil
}

// better sets a model against the best, by the unweighted misses of the trained terms on fresh points.
func (a *adam) better(m *models.Model) (_ finalist, err error) {
	const fewPoints = 1000
	if a.unseen == nil {
		if a.unseen, err = drawFresh(a.problem, min(fewPoints, checkPoints(m)), points.Even, newRandom(a.problem, finalistStream)); err != nil {
			return a.best, err
		}
		a.unseen.thinned()
	}
	score := 0.0
	for k, misses := range a.unseen.misses(m) {
		if term := a.problem.Terms[k]; slices.Contains(a.origin.trained, term) {
			score = math.Hypot(score, rms(misses)/a.origin.scales.terms[term])
		}
	}
	if a.best.step == 0 || score <= a.best.score || math.IsNaN(a.best.score) {
		return finalist{m.Parameters, score, a.step}, nil
	}
	return a.best, nil
}
