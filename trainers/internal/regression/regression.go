// Package regression is the solver for data with no equation, where nothing but the data can say how much detail to follow.
//
// It takes a solver.Task, and gives a solver.Solver through [Kind]. It fits small networks of several designs (design.go,
// search.go) by Gauss-Newton (fit.go). The evidence chooses the ridges of each and the noise (evidence.go), and the best are
// averaged (ensemble.go).
package regression

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Kind is regression.
var Kind = solver.Kind{Name: name, Optimizer: "gauss-newton", Start: start, Resume: resume, Footprint: footprint}

const name = "regression"

func footprint(p *problems.Problem) solver.Footprint {
	rows := residuals.Tally(p, interiorPoints(p), residuals.MostRows).Residuals
	return solver.Footprint{Ansatz: analysis.ComposedAnsatz(p, analysis.UnitScales(p), firstDesigns(p)[0].compose), Points: interiorPoints(p),
		Slopes: mostParameters * (rows + 4*mostParameters)}
}

func newSearch(task solver.Task) *search {
	source := residuals.NewSource(task.Problem, residuals.WeightStream)
	return &search{task: task, source: source, random: rand.New(source)}
}

func start(task solver.Task) (solver.Solver, *models.Model, error) {
	s, designs := newSearch(task), firstDesigns(task.Problem)
	s.takeRows(residuals.FirstStage(firstRows, residuals.LongestTable(task.Problem)))
	s.Queue, s.ToBeat = slices.Concat(designs[:1], s.affordable(designs[1:])), math.Inf(-1)
	if m := earlierModel(task); m != nil {
		s.begin(newCandidate(task, design{Form: earlier}, m))
	} else if err := s.beginNext(); err != nil {
		return nil, nil, err
	}
	s.answer = s.current.latest()
	return s, s.answer.model, nil
}

// earlierModel is the model to start from, if its fields have the bounds and shapes that are asked for now.
func earlierModel(task solver.Task) *models.Model {
	p, from := task.Problem, task.From
	if from == nil || from.Ansatz.Patches != nil || len(from.Parameters) > mostParameters || len(p.Unknowns)+len(from.Problem.Unknowns) > 0 ||
		!slices.Equal(p.Coordinates, from.Problem.Coordinates) || !from.Problem.IsRegression() ||
		!slices.EqualFunc(p.Fields, from.Problem.Fields, func(a, b problems.Field) bool {
			return a.Name == b.Name && a.Of == b.Of && a.Shape == b.Shape && a.Min == b.Min && a.Max == b.Max
		}) {
		return nil
	}
	return &models.Model{Problem: p, Ansatz: from.Ansatz, Parameters: from.Parameters}
}

// Estimate judges the model with the prior and the noise that the evidence chose.
func (s *search) Estimate(m *models.Model, sizes analysis.Sizes) (*estimates.Estimate, error) {
	p, c := s.task.Problem, s.answer
	t := estimates.Training{Profile: s.task.Profile, Trained: p.Terms, Sizes: sizes, Emphasis: map[*problems.Term]float64{}, EveryParameter: true,
		Ridges: make([]float64, len(m.Parameters)), Machine: residuals.Machine{Context: s.task.Context}, Rows: c.Rows}
	// The estimate's rows are over their terms' sizes, and count as means. The emphases give them all one noise.
	noises, rowNoise := map[*problems.Term]float64{}, math.Inf(1)
	for k, term := range p.Terms {
		if term.Kind == problems.Observed {
			noises[term] = c.Noises[k] / sizes.Terms[term] / math.Sqrt(float64(min(s.tables[term].Len(), c.Rows)))
			rowNoise = min(rowNoise, noises[term])
		}
	}
	for term, noise := range noises {
		t.Emphasis[term] = rowNoise / noise
	}
	for i, ridge := range c.ridges[:min(len(c.ridges), len(t.Ridges))] {
		t.Ridges[i] = ridge * numbers.Square(rowNoise)
	}
	e, err := t.Estimate(m)
	if e != nil && err == nil {
		e.Fights, err = s.contradicted(sizes)
	}
	return e, err
}

func (*search) Notes() []string { return nil }

func (*search) Close() {}
