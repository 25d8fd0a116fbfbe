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

// Estimate draws the doubts from random.
func (p *Posterior) Estimate(random *rand.Rand) (*Estimate, error) {
	fields, err := p.FieldErrors(p.Correction(), p.Doubts(nil, random))
	if err != nil {
		return nil, err
	}
	e := &Estimate{Fields: fields, StandardErrors: p.standardErrors()}
	for k, value := range p.model.Unknowns() {
		if !(e.StandardErrors[k] < max(math.Abs(value), p.model.Ansatz.UnknownScales[k])) {
			e.Unsettled = append(e.Unsettled, p.model.Problem.Unknowns[k].Name)
		}
	}
	e.Fights, err = p.fights()
	return e, err
}
