package trainers

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/graphs"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// probePoints is enough to tell the size of a quantity.
const probePoints = 500

// run is what stays fixed while a problem is trained.
type run struct {
	problem     *problems.Problem
	method      method
	optimiser   string
	engine      *graphs.Engine
	probe       sample
	scales      scales
	rates       []rate
	phases      []expr.Expr // of the oscillations that the solution may have
	hard        hardForms
	trained     []*problems.Term // the terms in the loss
	taken       *int             // Gauss-Newton's steps, over every attempt and window
	source      *rand.PCG        // of the weights, and of the points that move
	fixedPoints sample           // those of Adam and L-BFGS, once drawn
}

func newRun(p *problems.Problem, backend *backends.Backend) (*run, error) {
	s := p.Settings
	engine := &graphs.Engine{Backend: backend, Nested: s.Derivatives == "nested",
		Float64: s.Precision == "float64" || s.Precision == "auto" && s.Optimizer == lbfgsName && backend.FastFloat64()}
	r := &run{method: methods[s.Method], engine: engine, taken: new(0), source: newSource(p, weightStream)}
	var err error
	if r.optimiser, err = chooseOptimiser(p); err != nil {
		return nil, err
	}
	if r, err = r.forWindow(p, true); err != nil {
		return nil, err
	}
	if len(r.trained) == 0 {
		return nil, p.Fault(0, "the method %s leaves no term to train on; choose another", s.Method)
	}
	return r, nil
}

// forWindow is the same run for a problem, or for a part of its time.
func (r *run) forWindow(p *problems.Problem, mayBeHard bool) (*run, error) {
	w, s := *r, p.Settings
	probe, err := drawTraining(p.WithDefaultPoints(), probePoints, points.Even, newRandom(p, scaleStream))
	if err != nil {
		return nil, err
	}
	if w.problem, w.probe, w.scales = p, probe.thinned(), unitScales(p); s.Scale == "auto" {
		w.scales = guessScales(p, probe)
	}
	if w.useHardForms(hardForms{}); w.optimiser == newtonName {
		w.rates = w.naturalRates()
		w.phases = w.findPhases()
	}
	switch {
	case w.method.hard:
		w.useHardForms(deriveHardForms(p, probe))
	case mayBeHard && w.optimiser == newtonName && s.Optimizer == "auto" && s.Method == "dc-pinn" && s.Hard == "distance" && s.Output == "identity" &&
		len(w.features(inputs(p, p.Fields[0].Of))) == 0 && // dividing by a distance would spoil a feature
		!shortOfConditions(p): // a form that happens to solve it would hide the other solutions from the estimate
		if hard := smoothHardForms(p, probe); len(hard.met) < len(p.Terms) {
			w.useHardForms(hard)
		}
	}
	return &w, nil
}

func (r *run) useHardForms(hard hardForms) {
	r.hard = hard
	r.trained = slices.DeleteFunc(slices.Clone(r.problem.Terms), func(term *problems.Term) bool {
		return term.Inequality && r.method.dropsInequalities || slices.Contains(hard.met, term)
	})
}

func (r *run) adamPoints() (_ sample, err error) {
	if r.fixedPoints == nil {
		r.fixedPoints, err = drawTraining(r.problem, defaultAdamPoints, points.Even, newRandom(r.problem, trainingStream))
	}
	return r.fixedPoints, err
}

// timed does some work, and returns how long that took, less compiling.
func (r *run) timed(work func()) time.Duration {
	began, compiling := time.Now(), r.engine.Compiling
	work()
	return time.Since(began) - (r.engine.Compiling - compiling)
}
