package trainers

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// tolerance is the largest estimated relative error of a solved problem, and the largest relative RMSE of a term.
func tolerance(p *problems.Problem) float64 { return cmp.Or(p.Settings.Tolerance, 1e-2) }

// evidence is all that a verdict rests on. It comes from fresh points, and never from an exact solution.
type evidence struct {
	problem  *problems.Problem
	last     state
	figures  map[string]TermFigures
	noisy    []string  // the data terms whose misfit looks like noise
	flatness float64   // the largest spread of a field, over what the problem suggests
	zero     bool      // every field is all but 0, and 0 meets every term
	estimate *estimate // nil if none could be made
}

func (e evidence) judge() (verdict Verdict, reason string, atFault []string) {
	p, missed := e.problem, e.missed()
	fights, besideKink := e.estimate != nil && len(e.estimate.fights) > 0 && e.last.settled, hasKink(p) && e.excused(p.TermNames())
	switch {
	case e.last.stop == brokeDown:
		return Diverged, fmt.Sprintf("Training broke down after step %d, where %s, and the last good model was kept; bound the fields "+
			"with min and max, keep the term away from that point with \"where\", or lower the learning rate.", e.last.steps, e.last.broken), nil
	case e.flatness < flat && len(missed) > 0:
		return Collapsed, e.say("the model is nearly constant, which misses %s; leave the optimiser on auto, or lower the learning rate", e.list(missed)), missed
	case e.zero:
		return Collapsed, e.say("the model is 0, which meets every term; if another solution is meant, add a condition that fixes its size"), nil
	case fights && besideKink:
		names := e.fighting()
		return Unsolved, e.say("the constraint %s presses against the other terms in a small part of the domain, as it may beside a kink that "+
			"no smooth network can follow; look there in the report, and round the kink off or leave it out with \"where\"", strings.Join(names, " with ")), names
	case fights:
		return e.conflict()
	case len(missed) > 1 && e.last.stop == levelledOff && e.last.plateau && !besideKink:
		return Conflict, e.say("%s miss whatever the network, so they seem unable to hold together; check their signs and places", e.list(missed)), missed
	case len(missed) > 0 && !e.excused(missed):
		return Unsolved, e.say("on fresh points these terms miss by more than %g of their size: %s; %s", tolerance(p), e.list(missed), e.remedy()), missed
	case lacksStart(p):
		return Unsolved, e.say("the terms hold on fresh points, but none fixes the solution at any one time; add a condition at t = %g",
			p.Coordinates[p.Time()].Min), nil
	case e.estimate == nil:
		return Solved, e.say("on fresh points every term holds to within %g of its size, though the error could not be estimated", tolerance(p)), nil
	}
	worst := slices.IndexFunc(e.estimate.fields, func(value float64) bool { return !(value < slices.Max(e.estimate.fields)) })
	if value := e.estimate.fields[worst]; !(value <= e.allowedError()) {
		return Unsolved, e.say("the terms hold on fresh points, but leave %s uncertain by about %.1g of its size; if no condition is missing, %s",
			p.Fields[worst].Name, value, e.remedy()), nil
	}
	if value := e.estimate.fields[worst]; value > 1e-5 && value > illPosed*e.largestMiss() && shortOfConditions(p) {
		return Unsolved, e.say("the terms hold on fresh points, but hardly settle %s: it could change by %.1g of its size with next to no residual; "+
			"look for a missing condition", p.Fields[worst].Name, value), nil
	}
	if len(e.estimate.unsettled) > 0 {
		return Unsolved, e.say("the terms hold on fresh points, but would do so for quite other values of %s; add data or a condition, or "+
			"make one of them a constant", strings.Join(e.estimate.unsettled, " and ")), nil
	}
	return Solved, e.say("the terms hold on fresh points, with an estimated relative error of %.1e", e.estimate.fields[worst]), nil
}

// illPosed is the ratio of error to residual past which a problem that is short of conditions is not solved: what
// keeps the estimate small is the smoothness of the network, not the problem.
const illPosed = 1e4

func (e evidence) largestMiss() (largest float64) {
	for _, f := range e.figures {
		largest = max(largest, float64(f.Relative))
	}
	return largest
}

// flat is the spread of a field that counts as none, beside what the problem suggests.
const flat = 0.02

func (e evidence) say(format string, args ...any) string {
	return fmt.Sprintf("Training %s, and %s.", e.last.stop, fmt.Sprintf(format, args...))
}

// missed lists the terms that do not hold, the worst first. Data holds when all that is left of it is noise.
func (e evidence) missed() []string {
	names := slices.DeleteFunc(e.problem.TermNames(), func(name string) bool {
		allowed := tolerance(e.problem)
		if e.estimate != nil && e.figures[name].Kind != problems.Constraint {
			allowed *= 3 // near the limit, the estimate of the error is the better judge
		}
		return float64(e.figures[name].Relative) <= allowed || slices.Contains(e.noisy, name)
	})
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(-e.figures[a].Relative, -e.figures[b].Relative) })
	return names
}

// excused tells whether the misses are confined to a few points, as beside a corner where two conditions disagree.
// No smooth function does better there, and the estimate of the error decides.
func (e evidence) excused(missed []string) bool {
	return e.estimate != nil && !slices.ContainsFunc(missed, func(name string) bool {
		f := e.figures[name]
		return !(f.typical <= tolerance(e.problem)/3) || !isFinite(float64(f.RMSE))
	})
}

// allowedError is wider for noisy data, which cannot settle a field better than its noise does.
func (e evidence) allowedError() float64 {
	allowed := tolerance(e.problem)
	for _, name := range e.noisy {
		allowed = max(allowed, min(float64(e.figures[name].Relative), 0.2))
	}
	return allowed
}

func (e evidence) fighting() (names []string) {
	for _, term := range e.estimate.fights {
		names = append(names, term.Name)
	}
	return names
}

func (e evidence) conflict() (Verdict, string, []string) {
	constraints, others := e.fighting(), []string{}
	worst, kinds := 0.0, []string{}
	for _, term := range e.problem.Terms {
		if term.Kind != problems.Constraint {
			worst = math.Max(worst, float64(e.figures[term.Name].Relative))
		}
	}
	for _, term := range e.problem.Terms {
		if term.Kind != problems.Constraint && (float64(e.figures[term.Name].Relative) > worst/10 || term.Data != nil) {
			others = append(others, term.Name)
			kind := "the " + string(term.Kind)
			if term.Data == nil {
				kind += "s"
			}
			if !slices.Contains(kinds, kind) {
				kinds = append(kinds, kind)
			}
		}
	}
	return Conflict, e.say("the constraint %s fights %s (%s), which could be met better without it; loosen or remove it, or check them",
		strings.Join(constraints, " with "), strings.Join(kinds, " and "), strings.Join(others, ", ")), slices.Concat(constraints, others)
}

func (e evidence) list(names []string) string {
	items := make([]string, len(names))
	for i, name := range names {
		items[i] = fmt.Sprintf("%s (%.2g)", name, e.figures[name].Relative)
	}
	return strings.Join(items, ", ")
}

func (e evidence) remedy() string {
	switch s := e.problem.Settings; {
	case e.last.stop == ranOutOfTime || e.last.stop == cannotGrow && s.Seconds > 0:
		return "allow more --seconds"
	case e.last.stop == interrupted:
		return "let it run to its end"
	case s.Optimizer != "auto":
		return "allow more --steps, or leave the optimiser on auto"
	case e.last.stop == tookAllSteps:
		return "allow more --steps"
	}
	return "try another --seed or a smaller domain, and look in the report for a kink or a singular point"
}
