// Package estimates tells how far a model may be from the solution, without knowing the solution.
//
// It takes the problem's terms linearised about a model ([Linearisation]), and gives an [Estimate]: each field's error,
// the unknowns' standard errors, and the constraints that fight the other terms. [Training] makes that linearisation for
// a model of networks. Solvers may call it to steer.
package estimates

import (
	"math"
	"math/rand/v2"
)

// Estimate is what the linearised problem says of a model.
type Estimate struct {
	Fields         []float64 // relative L2 errors
	StandardErrors []float64 // of the unknowns
	Unsettled      []string  // the unknowns that the terms all but leave free
	// Fights names the constraints without which the other terms could be met much better.
	Fights []string
}

// Estimate draws the doubts from random, and uses the posterior up. An unknown's error is no less than the step that the
// data alone would have it take. If it was fitted by such steps, their standard error counts too.
func (p *Posterior) Estimate(reduced bool, random *rand.Rand) (_ *Estimate, err error) {
	e, doubts, corrections := &Estimate{StandardErrors: p.standardErrors()}, p.Doubts(nil, random), [][]float64{p.Correction()}
	if e.Fights, err = p.fights(); err != nil {
		return nil, err
	}
	if r := Reduce(p, p.dampings, len(e.StandardErrors)); r != nil {
		bounds := p.model.Problem.Unknowns
		for k, value := range p.model.Unknowns() {
			scale, change := p.model.Ansatz.UnknownScales[k], make([]float64, len(r.Step))
			r.Step[k] = (min(max(value+scale*r.Step[k], bounds[k].Min), bounds[k].Max) - value) / scale
			if reduced {
				change[k] = r.StandardErrors[k]
				corrections = append(corrections, r.Move(change))
			}
			e.StandardErrors[k] = max(e.StandardErrors[k], scale*math.Hypot(r.Step[k], change[k]))
		}
		corrections = append(corrections, r.Move(r.Step))
	}
	if e.Fields, err = p.FieldErrors(doubts, corrections...); err != nil {
		return nil, err
	}
	for k, value := range p.model.Unknowns() {
		if !(e.StandardErrors[k] < max(math.Abs(value)/3, p.model.Ansatz.UnknownScales[k])) {
			e.Unsettled = append(e.Unsettled, p.model.Problem.Unknowns[k].Name)
		}
	}
	return e, nil
}
