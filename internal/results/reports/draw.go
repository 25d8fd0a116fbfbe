package reports

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// layer is one set of numbers over a plot's view, and how to show it.
type layer struct {
	title, label string
	values       []float64
	dashed       []float64 // curves only
	dashedName   string
	bands        []float64 // curves only: the standard errors
	scale        charts.Scale
	shared       charts.Range
	logarithms   bool // maps only
	ring         charts.Ring
}

// modelChart shows what the model gives. The prefix goes before the title, and maps have the shared colour scale.
func (pl *plot) modelChart(prefix string, shared charts.Range) charts.Chart {
	l := layer{title: pl.label(), label: pl.name, values: pl.values, dashed: pl.truths, dashedName: pl.truthName, bands: pl.bands, shared: shared}
	switch {
	case pl.inequality:
		l.title, l.label, l.scale = "Violation of "+pl.name, "excess over the bound", charts.Violation
		l.dashed, l.dashedName = make([]float64, len(pl.values)), "bound; violated above it"
		l.ring = pl.ringOnWorst()
	case pl.topic == violations || pl.topic == residuals:
		l.title, l.label, l.scale = "Residual of "+pl.name, "left − right", charts.Diverging
		// On a linear scale, one peak would leave the rest grey, which elsewhere means that nothing is wrong.
		if sizes := logSizes(pl.values); sizes != nil && pl.view.isMap() {
			l.label, l.values, l.logarithms, l.scale, l.shared = "|left − right|", sizes, true, charts.Sequential, charts.Range{}
		}
		l.ring = pl.ringOnWorst()
	case pl.view.scattered:
		return pl.parity(prefix + pl.label() + " against the " + pl.truthName + " values")
	}
	if pl.velocity != nil {
		l.title += ", with streamlines"
	}
	l.title = prefix + l.title + pl.where
	return pl.draw(l)
}

// hasTruthChart is false for curves and scattered points, which show the truth with the model.
func (pl *plot) hasTruthChart() bool {
	return pl.truths != nil && pl.view.isMap() && !pl.view.scattered
}

func (pl *plot) truthChart(shared charts.Range) charts.Chart {
	return pl.draw(layer{title: pl.label() + pl.where + ", " + pl.truthName, label: pl.name, values: pl.truths, shared: shared})
}

func (pl *plot) errorChart(prefix string, shared charts.Range) charts.Chart {
	errors := pl.errors()
	label := "model − " + pl.truthName
	// A small error is all one colour on the scale of a large one.
	if own := charts.RangeOf(errors); own != shared && own != (charts.Range{}) {
		label += ", largest " + number(max(-own.Min, own.Max), 2)
	}
	return pl.draw(layer{title: prefix + "Error of " + pl.label() + pl.where, label: label, values: errors, scale: charts.Diverging, shared: shared})
}

func (pl *plot) draw(l layer) charts.Chart {
	switch {
	case pl.view.isMap():
		return pl.drawMap(l)
	case pl.view.scattered:
		return pl.drawDots(l)
	}
	return pl.drawCurves(l)
}

func (pl *plot) axisNames() []string { return pick(pl.problem.CoordinateNames(), pl.view.axes) }

func (pl *plot) drawMap(l layer) charts.Chart {
	p, v := pl.problem, pl.view
	across, up := v.axes[0], v.axes[1]
	m := charts.Map{Title: l.title, XLabel: pl.axisNames()[0], YLabel: pl.axisNames()[1], ValueLabel: l.label, Scale: l.scale, Range: l.shared,
		X: charts.Range{Min: v.low[across], Max: v.high[across]}, Y: charts.Range{Min: v.low[up], Max: v.high[up]}}
	m.EqualAspect, m.Logarithms, m.Ring = v.isToScale(p), l.logarithms, l.ring
	if v.scattered {
		m.Title, m.Values, m.Cells = l.title+", the worst in each cell", v.binned(l.values), true
	} else {
		m.Values = slices.Collect(slices.Chunk(l.values, len(v.ticks[0])))
	}
	if pl.cover != nil {
		m.Values, m.Cover = spreadOut(m.Values), pl.cover
	}
	if pl.velocity != nil {
		m.Paths = pl.streamlines()
	}
	return m
}

// binned puts scattered values on a grid, each at its nearest point. Of several, the largest in size stays.
func (v *view) binned(values []float64) [][]float64 {
	side := max(int(math.Sqrt(float64(len(values))/2)), coarsest)
	cells := slices.Repeat([]float64{math.NaN()}, side*side)
	position := func(c, i int) int {
		return int(math.Round((v.set.Coordinates[c][i] - v.low[c]) / (v.high[c] - v.low[c]) * float64(side-1)))
	}
	for i, value := range values {
		cell := &cells[position(v.axes[1], i)*side+position(v.axes[0], i)]
		if math.IsNaN(*cell) || math.Abs(value) > math.Abs(*cell) {
			*cell = value
		}
	}
	return slices.Collect(slices.Chunk(cells, side))
}

func (pl *plot) drawCurves(l layer) charts.Chart {
	v := pl.view
	chart := charts.Lines{Title: l.title, XLabel: pl.axisNames()[0], YLabel: l.label, ReferenceName: l.dashedName, BandName: bandName, Gaps: pl.blanks, LogX: v.logFrom > 0}
	n := len(v.ticks[0])
	for k := range len(l.values) / n {
		s := charts.Series{X: v.ticks[0], Y: l.values[k*n:][:n]}
		if l.dashed != nil {
			s.Reference = l.dashed[k*n:][:n]
		}
		if l.bands != nil {
			addBand(&s, l.bands[k*n:][:n])
		}
		if v.curves != nil {
			s.Name = level(pl.problem, v.axes[1], v.curves[k])
			if pl.observations != nil {
				s.Points = pl.observations[k]
			}
		}
		chart.Series = append(chart.Series, s)
	}
	if pl.observations != nil && v.curves == nil { // in the curve's colour, those of a good fit could not be seen
		chart.Series[0].Name = "model"
		chart.Series = append(chart.Series, charts.Series{Name: "observed", Points: pl.observations[0]})
	}
	return chart
}

func (pl *plot) drawDots(l layer) charts.Chart {
	c := pl.view.axes[0]
	s := charts.Series{Points: pairs(pl.view.set.Coordinates[c], l.values)}
	if pl.inequality {
		s.X, s.Reference = []float64{pl.view.low[c], pl.view.high[c]}, []float64{0, 0}
	}
	return charts.Lines{Title: l.title, XLabel: pl.axisNames()[0], YLabel: l.label, ReferenceName: l.dashedName, Series: []charts.Series{s}}
}

// parity sets the model against the truth, so that a perfect fit lies on the diagonal.
func (pl *plot) parity(title string) charts.Chart {
	r := charts.RangeOf(pl.truths)
	diagonal := []float64{r.Min, r.Max}
	return charts.Lines{Title: title, XLabel: pl.truthName, YLabel: "model", ReferenceName: "perfect fit",
		Series: []charts.Series{{Points: pairs(pl.truths, pl.values)}, {X: diagonal, Reference: diagonal}}}
}

func pairs(xs, ys []float64) []charts.Point {
	dots := make([]charts.Point, len(xs))
	for i, x := range xs {
		dots[i] = charts.Point{X: x, Y: ys[i]}
	}
	return dots
}

// rangesOf gives the colour scales that plots share: of their values and truths, and of their errors.
func rangesOf(plots []*plot) (values, errors charts.Range) {
	var shown, missed [][]float64
	for _, pl := range plots {
		shown, missed = append(shown, pl.values, pl.truths), append(missed, pl.errors())
	}
	return charts.RangeOf(shown...), charts.RangeOf(missed...)
}
