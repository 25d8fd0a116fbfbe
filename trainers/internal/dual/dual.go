// Package dual trains networks by Gauss-Newton in its dual form, for many coordinates or many parameters.
//
// It takes a solver.Task, and gives a solver.Solver through [Kind]. Each step draws fresh points and solves a system of
// rows × rows, so its cost grows only in proportion to the number of parameters and of coordinates. A twin, trained from
// another start, gives the estimate of the error.
package dual

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Kind is Gauss-Newton in its dual form.
var Kind = solver.Kind{Name: name, Optimizer: "gauss-newton", Start: start, Resume: resume, Footprint: footprint, Compiles: true,
	Collapses: true, EstimateTime: 6 * time.Second}

const name = "dual"

// Suits tells whether it can train a problem. Each row must belong to one point that stays where it is drawn, and the
// Jacobian of a step, with its column for each parameter, must be of a size to hold.
func Suits(p *problems.Problem) bool {
	const mostParameters = 200_000
	return analysis.PlainAnsatz(p, layersOf(p)).Size()*len(p.Fields) <= mostParameters && len(p.Interfaces) == 0 && !p.HasShapes() &&
		!slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
			return term.IsNonlocal() || term.IsPrior() || term.Region != nil && len(term.Region.Moves) > 0
		})
}

func footprint(p *problems.Problem) solver.Footprint {
	const bytesOfRow = 12 // for a parameter: the Jacobian, and what XLA makes it from
	f := solver.Footprint{Ansatz: analysis.PlainAnsatz(p, layersOf(p)), Points: rowsOnCPU, BytesPerParameter: bytesOfRow * rowsOnCPU * float64(len(p.Fields))}
	if hasMixedDerivatives(p) { // every input then has a derivative along every lane
		f.Slopes = float64(rowsOnCPU * ownFeatures * len(p.Coordinates) * analysis.CountStreams(p))
	}
	return f
}

func start(task solver.Task) (solver.Solver, *models.Model, error) {
	d, err := newDesign(task)
	if err != nil {
		return nil, nil, err
	}
	random := residuals.NewRandom(task.Problem, residuals.WeightStream)
	first := progress{Rows: rowsOfStep(task)}
	for k, own := range []**descent{&first.Model, &first.Twin} {
		guessed, err := task.Guessed(&models.Model{Problem: task.Problem, Ansatz: d.ansatz, Parameters: d.draw(task.Problem, float64(k), random)}, 0)
		if err != nil {
			return nil, nil, err
		}
		// The twin must owe nothing to the model, so it does not start from an earlier one.
		*own, task.From = newDescent(guessed.Parameters, len(d.trained)), nil
	}
	first.Best.Parameters, first.Earlier = first.Model.Parameters, [2][]float64{first.Model.Parameters, first.Model.Parameters}
	r, err := newRun(task, d, first)
	if err != nil {
		return nil, nil, err
	}
	return r, r.model(first.Best.Parameters), nil
}

// FirstStep gives the change that a first step makes, on as many points whatever the device, so that two can be compared.
func FirstStep(task solver.Task) ([]float64, error) {
	d, err := newDesign(task)
	if err != nil {
		return nil, err
	}
	s, err := newSystem(task, d, rowsOnCPU)
	if err != nil {
		return nil, err
	}
	defer s.device.Close()
	before := d.draw(task.Problem, 0, residuals.NewRandom(task.Problem, residuals.WeightStream))
	own := newDescent(before, len(d.trained))
	_, err = own.step(s, newSampler(s, modelStream).at(0))
	return floats.SubTo(before, own.Parameters, before), err
}
