package reports

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/trainers"
)

// A band holds the truth 95% of the time.
const bandName, bandWidth = "95% band", 1.96

// withBand gives a curve its band, or adds to a map one of its standard error, if the data's noise leaves the model uncertain.
func (s *survey) withBand(pl plot) []*plot {
	moves := func(direction []float64) bool { return floats.Norm(direction, 1) > 0 }
	band := problems.StandardErrorOf(pl.value)
	fewest := coarsest * max(len(pl.view.curves), 1)
	if pl.view.isMap() {
		fewest *= coarsest
	}
	switch {
	case pl.topic == activity || pl.topic == violations || pl.topic == residuals || pl.view.scattered || pl.centring != asItIs,
		pl.view.isMap() && (pl.topic == frames || pl.velocity != nil),
		!slices.ContainsFunc(s.model.Directions, moves) || s.cost(band)*float64(fewest) > s.work/10:
		return []*plot{&pl}
	case !pl.view.isMap():
		pl.band = band
		return []*plot{&pl}
	}
	own := pl
	own.name, own.value, own.truth, own.isStandardError = "standard error of "+pl.name, band, expr.Expr{}, true
	return []*plot{&pl, &own}
}

// addBand takes the standard errors of a series' values.
func addBand(s *charts.Series, errors []float64) {
	s.Low = floats.AddScaledTo(make([]float64, len(errors)), s.Y, -bandWidth, errors)
	s.High = floats.AddScaledTo(make([]float64, len(errors)), s.Y, bandWidth, errors)
}

func chiSquareTable(p *problems.Problem, result trainers.Result) table {
	t := table{Caption: "Misfit against the error bars, which is near 1 if they are right", Header: []string{"term", "reduced χ²"}}
	for _, term := range p.Terms {
		if figure := result.Terms[term.Name].ReducedChiSquare; figure != nil {
			t.Rows = append(t.Rows, plain(term.Name, number(*figure, 3)))
		}
	}
	return t
}

func farRowTable(result trainers.Result) table {
	const most = 30
	t := table{Caption: "Rows that lie far out", Header: []string{"term", "line", "observed", "model", "in the fit"}}
	if len(result.FarRows) > most {
		t.Caption += ", the first " + strconv.Itoa(most)
	}
	for _, row := range result.FarRows[:min(len(result.FarRows), most)] {
		t.Rows = append(t.Rows, plain(row.Term, strconv.Itoa(row.Line), number(row.Observed, 6), number(row.Model, 6),
			map[bool]string{true: "no", false: "yes"}[row.LeftOut]))
	}
	return t
}
