package verdicts

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Judge gives Solved only if no objection stands. They come in the order of causes: one that would explain another is first.
func Judge(e Evidence) Judgement {
	for _, objection := range []func() *Judgement{e.brokeDown, e.unexamined, e.noMinimum, e.conflict, e.illPosed, e.collapsed, e.misses, e.notUnique,
		e.notOptimal, e.unestimated, e.unknownNoise, e.uncertain, e.uncertainLaw} {
		if j := objection(); j != nil {
			return *j
		}
	}
	if e.Estimate == nil {
		return *e.say(Solved, nil, "the terms hold on fresh points; only they were checked, and the error was not estimated")
	}
	if len(e.Objectives) > 0 {
		return *e.say(Solved, nil, "%s, with an estimated relative error of %.1e", e.minimum(), slices.Max(e.Estimate.Fields))
	}
	return *e.say(Solved, nil, "the terms hold on fresh points, with an estimated relative error of %.1e", slices.Max(e.Estimate.Fields))
}

func (e Evidence) brokeDown() *Judgement {
	if e.Stop != stops.BrokeDown {
		return nil
	}
	return &Judgement{Diverged, fmt.Sprintf("Training broke down after step %d, where %s, and the last good model was kept; bound the fields "+
		"with min and max, keep the term away from that point with \"where\", or lower the learning rate.", e.Steps, e.Broken), nil, false}
}

func (e Evidence) unexamined() *Judgement {
	if len(e.Terms) > 0 || e.IsMeasured {
		return nil
	}
	return e.say(Unsolved, nil, "there was no time left to judge the model; %s", e.remedy())
}

// conflict needs evidence that the terms cannot all hold, and not only that this model fails them.
func (e Evidence) conflict() *Judgement {
	second := e.Audit.Second
	if second != nil && len(second.Contradiction) > 0 && len(e.missed()) > 0 {
		return e.say(Conflict, second.Contradiction, "%s cannot hold together: a second solve leaves a smooth miss that no change to the solution "+
			"lessens; check their signs and places", inWords(second.Contradiction))
	}
	// Without data, the second solve must confirm that the physics can be met once the inequalities are left out.
	confirmed := second == nil || e.has(problems.Observed) || second.Miss < e.Tolerance
	if witnessed := second != nil && len(second.Broken) > 0; !witnessed && (len(e.fights()) == 0 || !e.OneAnswer || !confirmed) {
		return nil
	}
	others, kinds := e.opponents()
	return e.say(Conflict, slices.Concat(e.fights(), others), "the constraint %s fights %s (%s), which could be met better without it; "+
		"loosen or remove it, or check them%s", strings.Join(e.fights(), " with "), strings.Join(kinds, " and "), strings.Join(others, ", "), e.complementarityAdvice())
}

// fights names the constraints without which the other terms could be met much better, by either solve.
func (e Evidence) fights() []string {
	if second := e.Audit.Second; second != nil && len(second.Broken) > 0 {
		return second.Broken
	}
	if e.Estimate == nil || !e.Settled {
		return nil
	}
	return e.Estimate.Fights
}

// illPosed holds the faults of the problem itself, which no training would mend.
func (e Evidence) illPosed() *Judgement {
	if jump := e.Audit.Jump; jump != nil && jump.Size > e.Tolerance/3 {
		return e.blameProblem([]string{jump.Term}, "%s", jump)
	}
	if e.Audit.Opening != nil {
		return e.blameProblem(nil, "%s", e.Audit.Opening)
	}
	return nil
}

func (e Evidence) collapsed() *Judgement {
	missed := e.missed()
	switch {
	case e.Flatness < Flat && len(missed) > 0:
		return e.say(Collapsed, names(missed), "the model is nearly constant, which misses %s; %s", list(missed), e.remedy())
	case e.Zero && len(missed) == 0 && len(e.Objectives) == 0:
		return e.say(Collapsed, nil, "the model is 0, which meets every term; if another solution is meant, add a condition that fixes its size")
	}
	return nil
}

func (e Evidence) misses() *Judgement {
	missed := e.missed()
	if len(missed) == 0 {
		return nil
	}
	return e.say(Unsolved, names(missed), "on fresh points these terms miss by more than %g of their size: %s; %s", e.Tolerance, list(missed), e.remedyFor(missed))
}

// missed lists the terms that do not hold, the worst first. Data holds when all that is left of it is noise.
func (e Evidence) missed() []Term {
	missed := slices.DeleteFunc(slices.Clone(e.Terms), func(t Term) bool {
		allowed := e.Tolerance
		if e.Estimate != nil && t.Kind != problems.Constraint {
			allowed *= 3 // near the limit, the estimate of the error is the better judge
		}
		return t.Miss <= allowed || t.Noisy
	})
	slices.SortStableFunc(missed, func(a, b Term) int { return cmp.Compare(-a.Miss, -b.Miss) })
	return missed
}

// notUnique objects if the solution can change with no effect on any term. It comes after misses, as it speaks of the problem
// linearised about a solution.
func (e Evidence) notUnique() *Judgement {
	if e.Audit.Second == nil || e.Audit.Second.Freedom == nil {
		return nil
	}
	if e.Estimate != nil && len(e.Estimate.Unsettled) > 0 {
		return e.unsettled()
	}
	j := e.say(Unsolved, nil, "the terms hold on fresh points, but %s", e.Audit.Second.Freedom)
	j.OfProblem = e.OneAnswer && !e.has(problems.Constraint) // or else another model may stand where it is not so
	return j
}

func (e Evidence) unestimated() *Judgement {
	if e.Estimate != nil || e.TermsOnly {
		return nil
	}
	return e.say(Unsolved, nil, "the terms hold on fresh points, but the run ended without an estimate of the error; %s", e.remedy())
}

func (e Evidence) uncertain() *Judgement {
	if e.Estimate == nil {
		return nil
	}
	fields := e.Estimate.Fields
	worst := slices.IndexFunc(fields, func(value float64) bool { return !(value < slices.Max(fields)) })
	switch {
	case !(fields[worst] <= e.allowedError(1)):
		return e.say(Unsolved, e.fights(), "the terms hold on fresh points, but leave %s uncertain by about %.1g of its size; %s", e.Fields[worst], fields[worst], e.moreEvidence())
	case len(e.Estimate.Unsettled) > 0:
		return e.unsettled()
	}
	return nil
}

func (e Evidence) unknownNoise() *Judgement {
	if len(e.Interpolated) == 0 {
		return nil
	}
	return e.say(Unsolved, e.Interpolated, "the terms hold on fresh points, but %s has so few rows that the model passes through them all, and "+
		"the estimate cannot allow for their noise; state that as the data's \"error\", or add rows or conditions", inWords(e.Interpolated))
}

// uncertainLaw objects to a learnt law whose error is too large. It allows for the data seeing a law only through the equations,
// which smooth its errors away.
func (e Evidence) uncertainLaw() *Judgement {
	const gain = 20
	for _, l := range e.Laws {
		if !(l.Error <= e.allowedError(gain)) {
			return e.blameProblem(nil, "the terms hold on fresh points, but leave the law %s uncertain by about %.1g of its size where it is used; "+
				"add data, or state what is known of it, such as its value somewhere or its shape", l.Name, l.Error)
		}
	}
	return nil
}

func (e Evidence) unsettled() *Judgement {
	return e.blameProblem(nil, "the terms hold on fresh points, but would do so for quite other values of %s; add data or a condition, or "+
		"make one of them a constant", strings.Join(e.Estimate.Unsettled, " and "))
}

// allowedError is wider for noisy data, which cannot settle a field better than its noise does. The gain is how many
// times less well it can settle something else.
func (e Evidence) allowedError(gain float64) float64 {
	const rmsOverMean, most = 1.25, 0.2 // of Gaussian noise
	allowed := e.Tolerance
	for _, t := range e.Terms {
		if t.Noisy {
			allowed = max(allowed, min(gain*rmsOverMean*t.Miss, most))
		}
	}
	return allowed
}
