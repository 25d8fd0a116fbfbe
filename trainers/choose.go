package trainers

import (
	"cmp"
	"math/rand/v2"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// The optimisers.
const (
	adamName   = "adam"
	lbfgsName  = "lbfgs"
	newtonName = "gauss-newton"
)

// Past this many derivatives a Jacobian takes too long to compile.
const mostNewtonStreams = 40

// chooseOptimiser takes Gauss-Newton wherever it can serve.
func chooseOptimiser(p *problems.Problem) (string, error) {
	s, m := p.Settings, methods[p.Settings.Method]
	scheduled := m.penalises || m.adaptsLambda != m.adaptsM || m.once
	size := newAnsatz(p, startingLayers(p), unitScales(p), hardForms{}).Size()
	switch {
	case s.Optimizer == "auto" && (scheduled || size > mostNewtonParameters || countStreams(p) > mostNewtonStreams ||
		s.Derivatives == "nested" || s.Precision == "float32"):
		return adamName, nil
	case s.Optimizer == "auto":
		return newtonName, nil
	case s.Optimizer != adamName && scheduled:
		return "", p.Fault(0, "the method %s changes its weights on a schedule of Adam's steps; use --optimizer adam", s.Method)
	case s.Optimizer == newtonName && size > 3*mostNewtonParameters:
		return "", p.Fault(0, "the network has %d parameters, and Gauss-Newton takes %d at most; make the layers smaller, or use --optimizer adam",
			size, 3*mostNewtonParameters)
	}
	return s.Optimizer, nil
}

// stepLimit is 0 for a run that stops by itself.
func stepLimit(p *problems.Problem) int {
	if name, _ := chooseOptimiser(p); name == newtonName {
		return p.Settings.Steps
	}
	return cmp.Or(p.Settings.Steps, defaultAdamSteps)
}

func (r *run) firstModel(random *rand.Rand) *models.Model {
	p := r.problem
	if r.optimiser == newtonName {
		return r.newModel(smoothDesign(p), random)
	}
	ansatz := newAnsatz(p, adamLayers(p), r.scales, r.hard)
	return &models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(random, p.Starts())}
}

func (r *run) newOptimiser(m *models.Model, random *rand.Rand) (optimiser, error) {
	switch {
	case r.optimiser == adamName:
		return r.newAdam(m, stepLimit(r.problem))
	case r.optimiser == lbfgsName:
		return r.newLBFGS(m)
	case r.engine.Backend.FastFloat64():
		return r.newSearch(m, random)
	}
	// A device without fast float64 takes the first steps by Adam, and the host the rest.
	const warmUp = 2000
	o, err := r.newAdam(m, min(warmUp, max(cmp.Or(r.problem.Settings.Steps, 2*warmUp)/2, 1)))
	return &relay{o, r.problem, func(s state) (optimiser, error) {
		*r.taken = s.steps
		return r.newSearch(s.model, random)
	}}, err
}
