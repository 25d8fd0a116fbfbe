package verdicts

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

func (e Evidence) say(verdict Verdict, atFault []string, format string, args ...any) *Judgement {
	return &Judgement{verdict, fmt.Sprintf("Training %s, and %s.", e.Stop, fmt.Sprintf(format, args...)), atFault, verdict == Conflict}
}

// blameProblem is for a fault that no training would mend.
func (e Evidence) blameProblem(atFault []string, format string, args ...any) *Judgement {
	j := e.say(Unsolved, atFault, format, args...)
	j.OfProblem = true
	return j
}

// remedy is for a failure of the solver, and fits the settings in use.
func (e Evidence) remedy() string {
	advice := "try another --seed or a smaller domain, and look in the report for a kink or a singular point"
	switch {
	case e.Stop == stops.RanOutOfTime || e.Stop == stops.CannotGrow && e.HasTimeLimit:
		advice = "allow more --seconds"
	case e.Stop == stops.Interrupted:
		advice = "let it run to its end"
	case e.OwnOptimizer:
		advice = "allow more --steps, or leave the optimiser on auto"
	case e.Stop == stops.TookAllSteps:
		advice = "allow more --steps"
	}
	if fights := e.fights(); len(fights) > 0 {
		advice += fmt.Sprintf("; the constraint %s presses against the other terms near this model%s", strings.Join(fights, " with "), e.complementarityAdvice())
	}
	return advice
}

// remedyFor blames the equations if they hold, training has no more to gain, and only the data misses.
func (e Evidence) remedyFor(missed []Term) string {
	hasFinished := e.Stop == stops.Converged || e.Stop == stops.LevelledOff
	if hasFinished && e.has(problems.Equation) && !slices.ContainsFunc(missed, func(t Term) bool { return t.Kind != problems.Observed }) {
		return "the equations hold but do not follow the data, so check them, the data's units and the starts of any unknowns"
	}
	return e.remedy()
}

// moreEvidence is the remedy for terms that hold, yet leave the solution uncertain.
func (e Evidence) moreEvidence() string {
	switch {
	case e.Audit.Gap.Place != "":
		return fmt.Sprintf("the data has a gap around %s, so add data or a condition there, or %s", e.Audit.Gap.Place, e.remedy())
	case e.has(problems.Observed):
		return "add data or a condition, or " + e.remedy()
	}
	return e.remedy()
}

// complementarityAdvice shows how to write an equation that is meant to give way to a bound.
func (e Evidence) complementarityAdvice() string {
	if !e.has(problems.Equation) || e.has(problems.Observed) {
		return ""
	}
	return "; if an equation a = 0 should give way where a bound b >= 0 is met, write the two as one equation, min(a, b) = 0"
}

func (e Evidence) has(kind problems.Kind) bool {
	return slices.ContainsFunc(e.Terms, func(t Term) bool { return t.Kind == kind })
}

// opponents are the terms that a constraint fights, and their kinds in words.
func (e Evidence) opponents() (terms, kinds []string) {
	worst := 0.0
	for _, t := range e.Terms {
		if t.Kind != problems.Constraint {
			worst = max(worst, t.Miss)
		}
	}
	for _, t := range e.Terms {
		if t.Kind == problems.Constraint || t.Miss <= worst/10 && t.Kind != problems.Observed {
			continue
		}
		kind := "the " + string(t.Kind)
		if t.Kind != problems.Observed {
			kind += "s"
		}
		terms = append(terms, t.Name)
		if !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	return terms, kinds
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
		items[i] = fmt.Sprintf("%s (%.2g)", t.Name, t.Miss)
	}
	return inWords(items)
}

func inWords(items []string) string {
	const mostShown = 6
	if len(items) > mostShown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:mostShown-1], ", "), len(items)-mostShown+1)
	}
	return strings.Join(items, ", ")
}
