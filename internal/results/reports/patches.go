package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/models"
)

// patchSection draws the outlines of a model's patches. It is empty for a network.
func patchSection(m *models.Model) section {
	const mostDrawn = 3000
	s, p, patches := section{Title: "Patches"}, m.Problem, m.Ansatz.Patches
	if patches == nil {
		return s
	}
	if len(patches.Boxes) == 1 {
		s.remark(fmt.Sprintf("One patch, with polynomials of degree %d, covers the domain.", patches.Degree))
		return s
	}
	s.remark(fmt.Sprintf("Patches: %d, each with polynomials of degree %d. They are small where the solution changes fast.", len(patches.Boxes), patches.Degree))
	domain, all := domainOf(p), []int{0, 1, 2}[:len(p.Coordinates)]
	var drawn row
	for _, v := range domain.cuts(p, domain.free(p, all)) {
		boxes := slices.DeleteFunc(slices.Clone(patches.Boxes), func(b networks.Box) bool { return !v.passesThrough(b) })
		if len(boxes) > mostDrawn {
			s.remark("They are too many to draw.")
			break
		}
		chart := charts.Lines{Title: "Patches" + v.where(p, all), XLabel: p.Coordinates[v.axes[0]].Name, YLabel: "width", Gaps: true}
		if v.isMap() {
			chart.YLabel = p.Coordinates[v.axes[1]].Name
		}
		chart.Series = []charts.Series{v.outlines(boxes)}
		drawn = append(drawn, chart)
	}
	s.addRow(drawn...)
	return s
}

func (v *view) passesThrough(b networks.Box) bool {
	for c, ends := range b {
		if at := v.at[c]; !slices.Contains(v.axes, c) && (at > ends[1] || at <= ends[0] && ends[0] > v.low[c]) {
			return false
		}
	}
	return true
}

// outlines is one broken line round all the boxes. In one coordinate, a box is drawn as high as it is wide.
func (v *view) outlines(boxes []networks.Box) charts.Series {
	line := charts.Series{Outline: true}
	for _, b := range boxes {
		x := b[v.axes[0]]
		y := [2]float64{0, x[1] - x[0]}
		if v.isMap() {
			y = b[v.axes[1]]
		}
		line.X = append(line.X, x[0], x[1], x[1], x[0], x[0], x[0])
		line.Y = append(line.Y, y[0], y[0], y[1], y[1], y[0], math.NaN())
	}
	return line
}
