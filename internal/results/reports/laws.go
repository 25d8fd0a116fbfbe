package reports

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// lawSection draws each learnt law along each of its arguments. It is empty if there is none.
func lawSection(m *models.Model, result trainers.Result) section {
	s := section{Title: "Laws"}
	var drawn row
	for _, l := range m.Problem.Laws {
		visited := slices.Clone(l.Ranges)
		for c, r := range l.Ranges {
			if ends, ok := result.Laws[l.Name].Visited[r.Name]; ok && ends[0] <= ends[1] {
				visited[c].Min, visited[c].Max = float64(ends[0]), float64(ends[1])
				s.remark(fmt.Sprintf("The model takes %s at %s from %.3g to %.3g. Beyond that the law is only a smooth guess.", l.Name, r.Name, ends[0], ends[1]))
			}
		}
		for c := range l.Ranges {
			drawn = append(drawn, lawChart(m, l, visited, c))
		}
	}
	s.addRow(drawn...)
	return s
}

// lawChart holds any other arguments at three values among those that are visited.
func lawChart(m *models.Model, l *problems.Law, visited []problems.Coordinate, along int) charts.Lines {
	const count = 101
	r, shares := l.Ranges[along], []float64{0.25, 0.5, 0.75}
	chart := charts.Lines{Title: "Law " + l.Name, XLabel: r.Name, YLabel: l.Name, ReferenceName: "exact", BandName: bandName}
	for _, share := range shares[:min(2*len(l.Ranges)-1, len(shares))] {
		series, at := charts.Series{X: points.Spaced(r.Min, r.Max, count)}, points.Set{}
		for c, other := range visited {
			held := other.Min + share*other.Width()
			if at.Coordinates = append(at.Coordinates, series.X); c != along {
				at.Coordinates[c], series.Name = slices.Repeat([]float64{held}, count), series.Name+fmt.Sprintf("%s = %.3g ", other.Name, held)
			}
		}
		values := laws.Values(m, l, at)
		if series.Y = values[0]; len(values) > 1 {
			series.Reference = values[1]
		}
		if m.Directions != nil {
			addBand(&series, laws.StandardErrors(l, laws.Changes(m, m.Directions, nil), at))
		}
		chart.Series = append(chart.Series, series)
	}
	return chart
}
