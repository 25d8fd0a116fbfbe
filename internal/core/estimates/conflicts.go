package estimates

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// fights frees the constraints that are broken somewhere, and sees how much better the linearised problem can then meet
// the rest.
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
	bound, _ := p.leftOver(p.Correction(), nil)
	free, violations := p.leftOver(p.factor(rest, p.noise).descent(rest.TransposedTimes(rest.Residuals())), pressing)
	var fights []string
	for k, term := range pressing {
		telling := bound > muchBetter*free || bound > p.beyondChance(len(freed))*free && violations[k] > numbers.Square(p.model.Problem.Tolerance())
		if telling && violations[k] > max(free, slices.Max(violations)/10, numbers.Square(conflictLevel)) {
			fights = append(fights, term.Name)
		}
	}
	return fights, nil
}

// muchBetter is a gain in the sum of squares that shows a conflict in any problem.
const muchBetter = 2

// beyondChance is a smaller gain that will do where there is much data: by chance, each freed row could take up about one
// observation's share of the misfit.
func (p *Posterior) beyondChance(freed int) float64 {
	const fewestFreed, least = 5, 0.05
	observed := 0
	for row := range p.Residuals() {
		if p.TermOf(row).Data != nil {
			observed++
		}
	}
	if freed < fewestFreed {
		return muchBetter
	}
	return 1 + max(least, 10*float64(freed)/float64(observed))
}

// conflictLevel is the least violation, relative to its term's size, that counts as a conflict.
const conflictLevel = 1e-3

// leftOver is the cost of the linearised problem after a step: of the terms but the freed ones, and of each of those.
func (p *Posterior) leftOver(step []float64, freed []*problems.Term) (kept float64, violations []float64) {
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
	}
	return kept, violations
}
