package trainers

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// fights frees the constraints that are broken somewhere, and sees how much better the
// linearised problem can meet the rest. It spoils the normal matrix.
func (l *linearised) fights() ([]*problems.Term, error) {
	var pressing []int
	for _, e := range l.entries {
		if l.terms[e.term].Kind == problems.Constraint && !slices.Contains(pressing, e.term) {
			pressing = append(pressing, e.term)
		}
	}
	if len(pressing) == 0 {
		return nil, nil
	}
	bound, _ := l.leftOver(l.correction(), nil)
	var freed []entry
	values := slices.Clone(l.values)
	for i, e := range l.entries {
		if slices.Contains(pressing, e.term) {
			freed, values[i] = append(freed, e), 0
		}
	}
	j, err := l.differentiate(l.model.Parameters, freed, &jacobian{only: l.jacobian.only})
	if err != nil {
		return nil, err
	}
	l.normal.add(-1, j)
	l.factor()
	free, violations := l.leftOver(l.normal.descent(l.jacobian.transposedTimes(values)), pressing)
	var fights []*problems.Term
	for _, k := range pressing {
		telling := bound > muchBetter*free || bound > l.beyondChance(len(freed))*free && violations[k] > square(tolerance(l.problem))
		if telling && violations[k] > max(free, slices.Max(violations)/10, square(conflictLevel)) {
			fights = append(fights, l.terms[k].Term)
		}
	}
	return fights, nil
}

// muchBetter is a gain in the sum of squares that shows a conflict in any problem.
const muchBetter = 2

// beyondChance is a smaller gain that will do where there is much data: by chance, each freed row could take up about one
// observation's share of the misfit.
func (l *linearised) beyondChance(freed int) float64 {
	const fewestFreed, least = 5, 0.05
	observed := 0
	for _, e := range l.entries {
		if l.terms[e.term].Data != nil {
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
func (l *linearised) leftOver(step []float64, freed []int) (kept float64, violations []float64) {
	violations = make([]float64, len(l.terms))
	for i, change := range l.jacobian.times(step) {
		value, k := l.values[i]+change, l.entries[i].term
		if l.terms[k].Inequality {
			value = max(value, 0)
		}
		if slices.Contains(freed, k) {
			violations[k] += value * value
		} else {
			kept += value * value
		}
	}
	return kept, violations
}
