package reports

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/models"
)

// frame is what a slider shows at one of its stops. The stops are radio buttons, so it needs no script.
type frame struct {
	Label  string
	Charts row
}

// sliderSection steps the first few quantities through time, or else through the last parameter. It is empty unless that leaves one or
// two coordinates to draw.
func sliderSection(m *models.Model) section {
	const stops, mostShown = 11, 3
	p := m.Problem
	slid := p.Time()
	if last := len(p.Coordinates) - 1; slid < 0 && p.Coordinates[last].IsParameter {
		slid = last
	}
	if slid < 0 || len(p.Coordinates) > 3 {
		return section{}
	}
	s, domain := &survey{model: m, problem: p, work: runWork / 2, remarks: map[topic][]string{}}, domainOf(p)
	var shown []problems.Named
	for _, named := range valuesOf(p) {
		if coordinates := s.coordinatesOf(named.Value); len(shown) < mostShown && len(coordinates) > 1 && slices.Contains(coordinates, slid) {
			shown = append(shown, named)
		}
	}
	sec := section{Title: "Along " + p.Coordinates[slid].Name}
	for _, fraction := range points.Spaced(0, 1, stops) {
		for _, named := range shown {
			coordinates := s.coordinatesOf(named.Value)
			v := domain.through(slices.DeleteFunc(slices.Clone(coordinates), func(c int) bool { return c == slid })...)
			v.at[slid] = domain.along(slid, fraction)
			s.add(plot{topic: frames, name: named.Name, value: named.Value, centring: freedom(p, named.Value)}, coordinates, v)
		}
	}
	s.evaluate()
	for _, pl := range s.plots {
		if label := level(p, slid, pl.view.at[slid]); len(sec.Frames) == 0 || sec.Frames[len(sec.Frames)-1].Label != label {
			sec.Frames = append(sec.Frames, frame{Label: label})
		}
		shared, _ := rangesOf(slices.DeleteFunc(slices.Clone(s.plots), func(other *plot) bool { return other.name != pl.name }))
		chart := pl.modelChart("", shared)
		if curves, ok := chart.(charts.Lines); ok {
			curves.Holds = shared
			chart = curves
		}
		latest := &sec.Frames[len(sec.Frames)-1]
		latest.Charts = append(latest.Charts, chart)
	}
	return sec
}
