// Package estimates tells how far a model may be from the solution, without knowing the solution.
//
// It takes the problem's terms linearised about a model ([Linearisation]), and gives an [Estimate]: each field's error,
// the unknowns' standard errors, and the constraints that fight the other terms. [Training] makes that linearisation for
// a model of networks. Solvers may call it to steer.
package estimates

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
)

// Estimate is what the linearised problem says of a model.
type Estimate struct {
	Fields         []float64 // relative L2 errors
	StandardErrors []float64 // of the unknowns
	Unsettled      []string  // the unknowns that the terms all but leave free
	// Fights names the constraints without which the other terms could be met much better.
	Fights []string
	// Of a problem with data or priors: the model's Directions, and by a term's name the effective number of parameters that it has settled.
	// Where there are unknowns, the last direction is the step that training has still to take.
	Directions [][]float64
	Fitted     map[string]float64
}

// Estimate draws the doubts from random, and uses the posterior up. An unknown's error includes the step that the data alone
// would have it take. If it was fitted by such steps, their standard error counts too.
func (p *Posterior) Estimate(reduced bool, random *rand.Rand) (_ *Estimate, err error) {
	e := &Estimate{Fitted: p.measureNoise(random), StandardErrors: p.standardErrors()}
	doubts, correction := p.Doubts(nil, random), p.Correction()
	if e.Fights, err = p.fights(); err != nil {
		return nil, err
	}
	moves := p.pending(correction, reduced, e.StandardErrors)
	corrections := moves
	if !reduced || moves == nil { // or else the unknowns were meant not to follow it
		corrections = append(corrections, correction)
	}
	var gradients [][]float64
	if e.Fields, gradients, err = p.surveyFields(doubts, corrections); err != nil {
		return nil, err
	}
	scales := p.model.Ansatz.UnknownScales
	for _, move := range moves {
		for k, change := range move[len(move)-len(scales):] {
			e.StandardErrors[k] = math.Hypot(e.StandardErrors[k], scales[k]*change)
		}
	}
	e.Unsettled = Unsettled(p.model, e.StandardErrors, scales)
	if !p.model.Problem.IsMeasured() {
		return e, nil
	}
	free, err := p.forBands()
	if err != nil {
		return nil, err
	}
	if moves == nil && (len(scales) > 0 || analysis.HasPhysics(p.model.Problem.Terms)) {
		moves = corrections
	}
	e.Directions = append(free.directions(gradients, random), moves...)
	return e, nil
}

// pending gives the correction, but with the unknowns moved as the data alone would have them. If they were fitted by such moves,
// it adds one each for what their standard errors have beyond those given. It gives nil if the data does not settle them.
func (p *Posterior) pending(correction []float64, reduced bool, standardErrors []float64) (moves [][]float64) {
	r := Reduce(p, p.dampings, len(standardErrors))
	if len(standardErrors) > 0 {
		p.factored = p.factor(p, p.noise) // which that has spoilt
	}
	if r == nil {
		return nil
	}
	bounds := p.model.Problem.Unknowns
	for k, value := range p.model.Unknowns() {
		scale, change := p.model.Ansatz.UnknownScales[k], make([]float64, len(r.Step))
		r.Step[k] = (min(max(value+scale*r.Step[k], bounds[k].Min), bounds[k].Max) - value) / scale
		if excess := numbers.Square(r.standardError(k, p.deviations)) - numbers.Square(standardErrors[k]/scale); reduced && excess > 0 {
			change[k] = math.Sqrt(excess)
			moves = append(moves, r.Move(change))
		}
	}
	instead := r.Move(floats.SubTo(r.Step, r.Step, correction[len(correction)-len(r.Step):]))
	return append(moves, floats.AddTo(instead, instead, correction))
}

// forBands gives the posterior from which confidence bands are drawn. A fit that has only data is freed of what would narrow them too
// far. Where the model rests on an inequality, it may still move away. And a weight that a ridge has pruned is of no use at the
// data, but may be in a gap.
func (p *Posterior) forBands() (*Posterior, error) {
	if analysis.HasPhysics(p.model.Problem.Terms) {
		return p, nil
	}
	var pressing []int
	free := *p
	free.deviations, free.freedoms = slices.Clone(p.deviations), slices.Clone(p.freedoms)
	for i, freedom := range p.freedoms {
		free.freedoms[i] = max(freedom, 1)
	}
	for row := range p.deviations {
		if p.TermOf(row).Inequality {
			pressing, free.deviations[row] = append(pressing, row), 0
		}
	}
	if len(pressing) == 0 {
		free.factored = free.factor(p, p.noise)
		return &free, nil
	}
	rest, err := p.Without(pressing)
	if err != nil {
		return nil, err
	}
	free.factored = free.factor(rest, p.noise)
	return &free, nil
}
