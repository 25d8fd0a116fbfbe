// Package newton is the default solver: one small network, trained by Gauss-Newton in float64.
//
// It takes a solver.Task, and gives a solver.Solver through [Kind]. A search (multistart.go) tries a smooth network, a march
// through time, an oscillating network and a deep one. Each network is trained in rounds (network.go, rounds.go), between which its
// terms are weighed, its collocation points move and it may grow.
package newton

import (
	"math/rand/v2"
	"time"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Kind is Gauss-Newton.
var Kind = solver.Kind{Name: name, Optimizer: name, Start: start, Resume: resume, Footprint: footprint}

const name = "gauss-newton"

// MostParameters is the size past which a step takes seconds, and its matrices gigabytes.
const MostParameters = 3500

func footprint(p *problems.Problem) solver.Footprint {
	ansatz := analysis.PlainAnsatz(p, startingLayers(p))
	size, interior := float64(ansatz.Size()), interiorPoints(p, p.Terms, ansatz.Size())
	return solver.Footprint{Ansatz: ansatz, Points: interior, Slopes: size * (residuals.Tally(p, interior, residuals.MostRows).Residuals + 4*size)}
}

// StartingSize counts the parameters of the first network.
func StartingSize(p *problems.Problem) int { return analysis.PlainAnsatz(p, startingLayers(p)).Size() }

func start(task solver.Task) (solver.Solver, *models.Model, error) {
	const mostTakenOver = 3000 // parameters: as many as a network grows to, and fewer than Adam's
	o, err := Open(task)
	if err == nil {
		o.Model, err = task.Guessed(o.Model, mostTakenOver)
	}
	if err != nil {
		return nil, nil, err
	}
	s, err := o.Solver(0)
	return s, o.Model, err
}

// Opening is a search that has not begun. Another solver may improve its model first.
type Opening struct {
	Model   *models.Model
	Trained []*problems.Term
	task    solver.Task
	shared  *shared
}

// Open designs the first network.
func Open(task solver.Task) (*Opening, error) {
	hard, shared := harmlessHardForms(task.Profile), newShared(task.Problem)
	trained, err := task.TermsToTrain(hard)
	return &Opening{newModel(task.Profile, hard, smoothDesign(task.Problem), shared.random), trained, task, shared}, err
}

// Solver begins the search, and counts its steps on from those given.
func (o *Opening) Solver(steps int) (solver.Solver, error) {
	o.shared.steps = steps
	first, err := newNetwork(o.task, o.shared, o.Model, o.Trained, smoothDesign(o.task.Problem))
	if err != nil {
		return nil, err
	}
	s := &search{task: o.task, shared: o.shared, since: time.Now(), decided: o.task.Problem.Settings.Optimizer != "auto"}
	s.current = &attempt{way: ways()[0], approach: first}
	return s, nil
}

// shared is what every attempt and window of a search has in common.
type shared struct {
	steps  int
	source *rand.PCG // of the weights, and of the collocation points
	random *rand.Rand
}

func newShared(p *problems.Problem) *shared {
	source := residuals.NewSource(p, residuals.WeightStream)
	return &shared{source: source, random: rand.New(source)}
}
