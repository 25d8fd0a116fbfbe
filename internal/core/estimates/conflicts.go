package estimates

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// fights names the constraints that conflict with the other terms. It frees those that are broken somewhere, and sees how much
// better the linearised problem can then meet the rest.
func (p *Posterior) fights() ([]string, error) {
	var pressing []*problems.Term
	var freed []int
	for row := range p.Residuals() {
		if term := p.TermOf(row); term.Kind == problems.Constraint {
			pressing, freed = append(pressing, term), append(freed, row)
		}
	}
	if len(freed) == 0 {
		return nil, nil
	}
	pressing = slices.Compact(pressing)
	rest, err := p.Without(freed)
	if err != nil {
		return nil, err
	}
	bound, _, _ := p.leftOver(p.Correction(), nil)
	noise := p.noise
	if len(p.model.Problem.Data) == 0 {
		noise *= 1e-4 // what the fight has left of the physics is no noise, and must not hold the step back
	}
	free, ofPhysics, violations := p.leftOver(p.factor(rest, noise).descent(rest.TransposedTimes(rest.Residuals())), pressing)
	tolerance := p.model.Problem.Tolerance()
	if ofPhysics > numbers.Square(3*tolerance) {
		return nil, nil // the solver cannot meet the physics anyway
	}
	var fights []string
	for k, term := range pressing {
		if bound > p.conflictGain(len(freed), violations[k] > tolerance*tolerance)*free && violations[k] > max(free, slices.Max(violations)/10, numbers.Square(conflictLevel)) {
			fights = append(fights, term.Name)
		}
	}
	return fights, nil
}

// conflictGain is the gain in the sum of squares that shows a conflict. Physics that can be met leaves next to nothing. Data leaves
// its noise, and by chance each freed row could take up about one observation's share of that.
func (p *Posterior) conflictGain(freed int, farBroken bool) float64 {
	const ofPhysics, ofData, fewestRows, fewestFreed, least = 10, 2, 30, 5, 0.05
	observed := 0
	for row := range p.Residuals() {
		if p.TermOf(row).Kind == problems.Observed {
			observed++
		}
	}
	switch {
	case observed == 0:
		return ofPhysics
	case observed < fewestRows:
		return math.Inf(1) // a free model can pass through so few
	case freed < fewestFreed || !farBroken:
		return ofData
	}
	return min(ofData, 1+max(least, 10*float64(freed)/float64(observed)))
}

// conflictLevel is the least violation, relative to its term's size, that counts as a conflict.
const conflictLevel = 1e-3

// leftOver is the cost of the linearised problem after a step: of the terms but the freed ones, of the physics among those, and
// of each freed one.
func (p *Posterior) leftOver(step []float64, freed []*problems.Term) (kept, ofPhysics float64, violations []float64) {
	violations = make([]float64, len(freed))
	for row, change := range p.Times(step) {
		value, term := p.Residuals()[row]+change, p.TermOf(row)
		if term.Inequality {
			value = max(value, 0)
		}
		if k := slices.Index(freed, term); k >= 0 {
			violations[k] += value * value
		} else {
			kept += value * value
		}
		if term.Kind != problems.Constraint && term.Data == nil {
			ofPhysics += value * value
		}
	}
	return kept, ofPhysics, violations
}
