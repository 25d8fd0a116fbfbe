package reports

import (
	"maps"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/trainers"
)

const mostLineups = 6 // on one topic

// lineup is the same plot of each entry that has it.
type lineup struct {
	names []string
	plots []*plot
}

// sideBySide draws each entry's typical run.
func sideBySide(entries []*studies.Entry) []section {
	topics := []topic{solutions, profiles, violations}
	surveys := each(entries, func(e *studies.Entry) *survey { return newSurvey(typical(e), runWork/2, topics...) })
	var sections []section
	for _, t := range topics {
		s := section{Title: topicTitles[t]}
		var lineups []*lineup
		for k, survey := range surveys {
			s.remark(survey.remarks[t]...)
			for _, pl := range survey.on(t) {
				lineups = lineUp(lineups, entries[k].Name, pl)
			}
		}
		// What has a truth tells entries apart best, so it comes first.
		slices.SortStableFunc(lineups, func(a, b *lineup) int { return min(len(b.plots[0].truths), 1) - min(len(a.plots[0].truths), 1) })
		lineups, remark := atMost(lineups, mostLineups, "sets of charts")
		if t == solutions {
			s.remark("Each entry is shown by its run with the median final error. Maps of one kind share their colour scale.")
		}
		s.remark(remark)
		for _, l := range lineups {
			l.draw(&s)
		}
		sections = append(sections, s)
	}
	return sections
}

// lineUp matches plots by their words, as a sweep can change the problem and so the numbers of its coordinates.
func lineUp(lineups []*lineup, name string, pl *plot) []*lineup {
	i := slices.IndexFunc(lineups, func(l *lineup) bool {
		first := l.plots[0]
		return first.name == pl.name && first.truthName == pl.truthName && first.truth.Exists() == pl.truth.Exists() &&
			slices.Equal(first.axisNames(), pl.axisNames()) && !slices.Contains(l.names, name)
	})
	if i < 0 {
		return append(lineups, &lineup{[]string{name}, []*plot{pl}})
	}
	lineups[i].names, lineups[i].plots = append(lineups[i].names, name), append(lineups[i].plots, pl)
	return lineups
}

func (l *lineup) draw(s *section) {
	first := l.plots[0]
	s.explain(first)
	values, errors := rangesOf(l.plots)
	var models, misses row
	// Other constants give other truths.
	otherProblem := func(pl *plot) bool { return !maps.Equal(pl.problem.Set, first.problem.Set) }
	if first.hasTruthChart() && !slices.ContainsFunc(l.plots, otherProblem) {
		models = append(models, first.truthChart(values))
	}
	for k, pl := range l.plots {
		prefix := l.names[k] + ": "
		models = append(models, pl.modelChart(prefix, values))
		if pl.truths != nil && pl.topic == solutions {
			misses = append(misses, pl.errorChart(prefix, errors))
		}
	}
	s.addRow(models...)
	s.addRow(misses...)
}

func errorHistories(entries []*studies.Entry) section {
	s := section{Title: "History"}
	chart := func(label string, axis func(*trainers.History) []float64) charts.Chart {
		return charts.Lines{Title: errorTitle(typical(entries[0]).Model.Problem), XLabel: label, YLabel: "RMSE", LogY: true,
			BandName: "range over seeds", Series: each(entries, func(e *studies.Entry) charts.Series { return errorSeries(e, axis) })}
	}
	s.addRow(chart("step", func(h *trainers.History) []float64 { return h.Steps }),
		chart("seconds of training", func(h *trainers.History) []float64 { return h.Seconds }))
	return s
}

// errorSeries is the typical run's error, in a band that holds every run that lasted as long.
func errorSeries(e *studies.Entry, axis func(*trainers.History) []float64) charts.Series {
	history := typical(e).History
	s := known(e.Name, axis(history), history.Error)
	if len(e.Runs) < 2 {
		return s
	}
	s.Low, s.High = slices.Clone(s.Y), slices.Clone(s.Y)
	for _, run := range e.Runs {
		h := run.Outcome.History
		for i, x := range s.X {
			if y := interpolate(axis(h), h.Error, x); numbers.IsFinite(y) {
				s.Low[i], s.High[i] = min(s.Low[i], y), max(s.High[i], y)
			}
		}
	}
	return s
}

// interpolate is NaN outside xs, which never fall.
func interpolate(xs, ys []float64, x float64) float64 {
	switch i, found := slices.BinarySearch(xs, x); {
	case found:
		return ys[i]
	case i == 0 || i == len(xs):
		return math.NaN()
	default:
		return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
	}
}
