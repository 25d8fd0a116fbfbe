package verdicts

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Judge weighs the evidence.
func Judge(e Evidence) Judgement {
	missed := e.missed()
	fights, besideKink := e.Estimate != nil && len(e.Estimate.Fights) > 0 && e.Settled, e.HasKink && e.excused(e.Terms)
	switch {
	case e.Stop == stops.BrokeDown:
		return Judgement{Diverged, fmt.Sprintf("Training broke down after step %d, where %s, and the last good model was kept; bound the fields "+
			"with min and max, keep the term away from that point with \"where\", or lower the learning rate.", e.Steps, e.Broken), nil}
	case len(e.Terms) == 0:
		return e.say(Unsolved, nil, "there was no time left to judge the model; %s", e.remedy())
	case e.Flatness < Flat && len(missed) > 0:
		return e.say(Collapsed, names(missed), "the model is nearly constant, which misses %s; leave the optimiser on auto, or lower the learning rate", list(missed))
	case e.Zero:
		return e.say(Collapsed, nil, "the model is 0, which meets every term; if another solution is meant, add a condition that fixes its size")
	case fights && besideKink:
		return e.say(Unsolved, e.Estimate.Fights, "the constraint %s presses against the other terms in a small part of the domain, as it may beside a kink that "+
			"no smooth network can follow; look there in the report, and round the kink off or leave it out with \"where\"", strings.Join(e.Estimate.Fights, " with "))
	case fights:
		return e.conflict()
	case len(missed) > 1 && e.Stop == stops.LevelledOff && e.Plateau && !besideKink:
		return e.say(Conflict, names(missed), "%s miss whatever the network, so they seem unable to hold together; check their signs and places", list(missed))
	case len(missed) > 0 && !e.excused(missed):
		return e.say(Unsolved, names(missed), "on fresh points these terms miss by more than %g of their size: %s; %s", e.Tolerance, list(missed), e.remedy())
	case e.MissingStart != nil:
		return e.say(Unsolved, nil, "the terms hold on fresh points, but none fixes the solution at any one time; add a condition at t = %g", *e.MissingStart)
	case e.CutShort:
		return e.say(Unsolved, nil, "the terms hold on fresh points, but there was no time left to estimate the error; %s", e.remedy())
	case e.Estimate == nil:
		return e.say(Solved, nil, "on fresh points every term holds to within %g of its size, though the error could not be estimated", e.Tolerance)
	}
	worst := slices.IndexFunc(e.Estimate.Fields, func(value float64) bool { return !(value < slices.Max(e.Estimate.Fields)) })
	switch value := e.Estimate.Fields[worst]; {
	case !(value <= e.allowedError()):
		return e.say(Unsolved, nil, "the terms hold on fresh points, but leave %s uncertain by about %.1g of its size; if no condition is missing, %s",
			e.Fields[worst], value, e.remedy())
	case value > 1e-5 && value > illPosed*e.largestMiss() && e.ShortOfConditions:
		return e.say(Unsolved, nil, "the terms hold on fresh points, but hardly settle %s: it could change by %.1g of its size with next to no residual; "+
			"look for a missing condition", e.Fields[worst], value)
	case len(e.Estimate.Unsettled) > 0:
		return e.say(Unsolved, nil, "the terms hold on fresh points, but would do so for quite other values of %s; add data or a condition, or "+
			"make one of them a constant", strings.Join(e.Estimate.Unsettled, " and "))
	}
	return e.say(Solved, nil, "the terms hold on fresh points, with an estimated relative error of %.1e", e.Estimate.Fields[worst])
}

// illPosed is the ratio of error to residual past which a problem that is short of conditions is not solved: what
// keeps the estimate small is the smoothness of the network, not the problem.
const illPosed = 1e4

func (e Evidence) largestMiss() (largest float64) {
	for _, t := range e.Terms {
		largest = max(largest, t.RMS)
	}
	return largest
}

func (e Evidence) say(verdict Verdict, atFault []string, format string, args ...any) Judgement {
	return Judgement{verdict, fmt.Sprintf("Training %s, and %s.", e.Stop, fmt.Sprintf(format, args...)), atFault}
}

// missed lists the terms that do not hold, the worst first. Data holds when all that is left of it is noise.
func (e Evidence) missed() []Term {
	missed := slices.DeleteFunc(slices.Clone(e.Terms), func(t Term) bool {
		allowed := e.Tolerance
		if e.Estimate != nil && t.Kind != problems.Constraint {
			allowed *= 3 // near the limit, the estimate of the error is the better judge
		}
		return t.RMS <= allowed || t.Noisy
	})
	slices.SortStableFunc(missed, func(a, b Term) int { return cmp.Compare(-a.RMS, -b.RMS) })
	return missed
}

// excused tells whether the misses are confined to a few points, as beside a corner where two conditions disagree.
// No smooth function does better there, and the estimate of the error decides.
func (e Evidence) excused(missed []Term) bool {
	return e.Estimate != nil && !slices.ContainsFunc(missed, func(t Term) bool { return !(t.Typical <= e.Tolerance/3) || !numbers.IsFinite(t.RMS) })
}

// allowedError is wider for noisy data, which cannot settle a field better than its noise does.
func (e Evidence) allowedError() float64 {
	allowed := e.Tolerance
	for _, t := range e.Terms {
		if t.Noisy {
			allowed = max(allowed, min(t.RMS, 0.2))
		}
	}
	return allowed
}

func (e Evidence) conflict() Judgement {
	worst := 0.0
	for _, t := range e.Terms {
		if t.Kind != problems.Constraint {
			worst = math.Max(worst, t.RMS)
		}
	}
	var others, kinds []string
	for _, t := range e.Terms {
		if t.Kind != problems.Constraint && (t.RMS > worst/10 || t.Kind == problems.Observed) {
			others = append(others, t.Name)
			kind := "the " + string(t.Kind)
			if t.Kind != problems.Observed {
				kind += "s"
			}
			if !slices.Contains(kinds, kind) {
				kinds = append(kinds, kind)
			}
		}
	}
	return e.say(Conflict, slices.Concat(e.Estimate.Fights, others), "the constraint %s fights %s (%s), which could be met better without it; "+
		"loosen or remove it, or check them", strings.Join(e.Estimate.Fights, " with "), strings.Join(kinds, " and "), strings.Join(others, ", "))
}

func names(terms []Term) (all []string) {
	for _, t := range terms {
		all = append(all, t.Name)
	}
	return all
}

func list(terms []Term) string {
	items := make([]string, len(terms))
	for i, t := range terms {
		items[i] = fmt.Sprintf("%s (%.2g)", t.Name, t.RMS)
	}
	return strings.Join(items, ", ")
}

func (e Evidence) remedy() string {
	switch {
	case e.Stop == stops.RanOutOfTime || e.Stop == stops.CannotGrow && e.HasTimeLimit:
		return "allow more --seconds"
	case e.Stop == stops.Interrupted:
		return "let it run to its end"
	case e.OwnOptimizer:
		return "allow more --steps, or leave the optimiser on auto"
	case e.Stop == stops.TookAllSteps:
		return "allow more --steps"
	}
	return "try another --seed or a smaller domain, and look in the report for a kink or a singular point"
}
