package reports

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// WriteRun writes the report of one run: its verdict, its figures in tables, and charts of its model and history.
// A costly model is drawn more coarsely, so that any report takes well under a second.
func WriteRun(path string, outcome *trainers.Outcome) error {
	p, result := outcome.Model.Problem, outcome.Result
	report := page{Title: p.Name, Verdict: string(result.Verdict), Solved: result.Verdict == trainers.Solved,
		Reason: result.Reason, Notes: result.Notes, Sections: []section{resultSection(p, result)}}
	if len(result.AtFault) > 0 {
		report.Notes = slices.Concat([]string{"At fault: " + strings.Join(result.AtFault, ", ")}, report.Notes)
	}
	topics := []topic{solutions, profiles, activity, violations, residuals, fits}
	s := newSurvey(outcome, runWork, topics...)
	report.Sections = append(report.Sections, s.proofSection(result.Certificate))
	report.Sections = append(report.Sections, lawSection(outcome.Model, result))
	for _, t := range topics {
		report.Sections = append(report.Sections, s.section(t))
		if t == solutions {
			report.Sections = append(report.Sections, sliderSection(outcome.Model))
		}
	}
	report.Sections = append(report.Sections, patchSection(outcome.Model), historySection(p, outcome.History), problemSection(p, nil))
	return report.write(path)
}

var topicTitles = [...]string{solutions: "Solution", profiles: "Profiles", activity: "Active constraints", violations: "Constraints", residuals: "Residuals", fits: "Data"}

// explain says what a reader could not tell from a plot.
func (s *section) explain(pl *plot) {
	if v := pl.view; v.thinnedFrom > len(pl.values) {
		s.remark(fmt.Sprintf("Of the %d points of %s, %d are drawn.", v.thinnedFrom, pl.name, len(pl.values)))
	}
	switch pl.centring {
	case lessMean:
		s.remark(pl.name + " is known only up to a constant, so its mean over the points shown is taken off.")
	case lessMeanAtEachTime:
		s.remark("The terms fix " + pl.name + " only up to a function of time, so its mean over the points shown is taken off at each time.")
	}
}

// section gives a row to each plot that has a truth. The others flow on, and the slices of one quantity share scales.
func (s *survey) section(t topic) section {
	sec := section{Title: topicTitles[t]}
	sec.remark(s.remarks[t]...)
	plots := s.on(t)
	var flowing row
	for _, pl := range plots {
		sec.explain(pl)
		values, errors := rangesOf(slices.DeleteFunc(slices.Clone(plots), func(other *plot) bool {
			return other.name != pl.name || !slices.Equal(other.view.axes, pl.view.axes) || other.truth != pl.truth
		}))
		model := pl.modelChart("", values)
		switch {
		case pl.truths == nil || t == profiles:
			flowing = append(flowing, model)
		case t == fits: // after the curves through the same observations, if there are any
			sec.addRow(append(flowing, model, pl.errorChart("", errors))...)
			flowing = nil
		case pl.hasTruthChart():
			sec.addRow(model, pl.truthChart(values), pl.errorChart("", errors))
		default:
			sec.addRow(model, pl.errorChart("", errors))
		}
	}
	sec.addRow(flowing...)
	return sec
}

// problemSection names the constants that were replaced, except those that are varied.
func problemSection(p *problems.Problem, varied map[string]string) section {
	s := section{Title: "Problem", Listing: p.Source}
	for _, name := range slices.Sorted(maps.Keys(p.Set)) {
		if _, ok := varied[name]; !ok {
			s.remark(fmt.Sprintf("The constant %s is set to %s.", name, p.Set[name]))
		}
	}
	return s
}
