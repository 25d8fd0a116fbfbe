package reports

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/trainers"
)

func historySection(p *problems.Problem, h *trainers.History) section {
	s := section{Title: "History"}
	if h == nil {
		return s
	}
	var r row
	add := func(chart charts.Lines) {
		if slices.ContainsFunc(chart.Series, func(s charts.Series) bool { return len(s.X) > 0 }) {
			chart.XLabel = "step"
			r = append(r, chart)
		}
	}
	names, remark := atMost(p.TermNames(), mostTerms, "terms")
	s.remark(remark)
	ofTerms := func(columns [][]float64) (series []charts.Series) {
		for k, column := range columns[:min(len(columns), len(names))] {
			series = append(series, known(names[k], h.Steps, column))
		}
		return series
	}
	add(charts.Lines{Title: "Terms on the training points", YLabel: "RMSE", LogY: true, Series: ofTerms(h.Residuals)})
	if weights := charts.RangeOf(h.Lambdas...); weights.Min < weights.Max {
		add(charts.Lines{Title: "Weights of the terms", YLabel: "λ", LogY: true, Series: ofTerms(h.Lambdas)})
	}
	add(charts.Lines{Title: errorTitle(p), YLabel: "RMSE", LogY: true, Series: []charts.Series{known("", h.Steps, h.Error)}})
	unknowns, remark := atMost(h.Unknowns, mostTerms, "unknowns")
	s.remark(remark)
	for k, column := range unknowns {
		name, series := p.Unknowns[k].Name, known("", h.Steps, column)
		if exact := exactOf(p, expr.Unknown(k)); exact.Exists() && exact.Op() == expr.OpConst {
			value, _ := exact.Number()
			series.Reference = slices.Repeat([]float64{value}, len(series.X))
		}
		add(charts.Lines{Title: "Unknown " + name, YLabel: name, ReferenceName: "exact", Series: []charts.Series{series}})
	}
	s.addRow(r...)
	return s
}

// known is a history without the steps at which it is not known. One that never is stays out of the legend.
func known(name string, xs, ys []float64) charts.Series {
	var s charts.Series
	for i, y := range ys {
		if !math.IsNaN(y) {
			s.Name, s.X, s.Y = name, append(s.X, xs[i]), append(s.Y, y)
		}
	}
	return s
}

// errorTitle says what History.Error measures.
func errorTitle(p *problems.Problem) string {
	if len(p.Exact) > 0 {
		return "Error of " + p.Exact[0].Name
	}
	for _, d := range p.References {
		if d.Rows() > 0 {
			return "Error of " + d.Fit[0].Name
		}
	}
	return "All terms on fresh points"
}
