package reports

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// planFits plans the observations against the model.
func (s *survey) planFits() {
	p := s.problem
	observed := slices.DeleteFunc(slices.Clone(p.Terms), func(term *problems.Term) bool { return term.Kind != problems.Observed || term.Data.Rows() == 0 })
	terms, remark := atMost(byExperiment(p, observed), mostTerms, "observed quantities")
	s.remark(fits, remark)
	for _, term := range terms {
		d, k := term.Data, term.Quantity
		pl := plot{topic: fits, name: term.Name, value: d.Fit[k].Value, truthName: "observed"}
		set, coordinates := sampleOf(p, d), s.coordinatesOf(pl.value)
		free := boxRound(set).free(p, coordinates)
		if len(coordinates) == 1 {
			free = coordinates // even a lone observation lies on a curve
		}
		if v := curvesThrough(p, set, free); v != nil {
			curves := pl
			curves.observations = v.gather(set, set.Columns[p.ObservedColumn(k)])
			s.add(curves, coordinates, v)
		}
		pl.truth = expr.Column(p.ObservedColumn(k))
		s.add(pl, coordinates, scatterOf(d, set, free[:min(len(free), 2)])...)
	}
}

// byExperiment has a term for each experiment's rows in each table.
func byExperiment(p *problems.Problem, observed []*problems.Term) (terms []*problems.Term) {
	for _, term := range observed {
		for _, d := range p.Apart(term.Data) {
			terms = append(terms, &problems.Term{Name: d.Name + "." + d.Fit[term.Quantity].Name, Data: d, Quantity: term.Quantity})
		}
	}
	return terms
}

// curvesThrough is a view whose curves pass through observations. There is one if they lie on a line, or on a few
// parallel lines, as the quotes of each maturity and the readings of each sensor do.
func curvesThrough(p *problems.Problem, set points.Set, free []int) *view {
	const fewestOnALine = 5
	b := boxRound(set)
	switch len(free) {
	case 1:
		c := free[0]
		b.low[c], b.high[c] = p.Coordinates[c].Min, p.Coordinates[c].Max
		return b.through(c)
	case 2:
		v, levels := b.through(free...), levelsOf(set.Coordinates[free[1]])
		if others := levelsOf(set.Coordinates[free[0]]); len(others) < len(levels) {
			v, levels = b.through(free[1], free[0]), others
		}
		if set.Len() >= fewestOnALine*len(levels) {
			v.curves = pick(levels, spread(len(levels), mostCurves))
			return v
		}
	}
	return nil
}

// gather sorts observations by the curve of the view that they lie on.
func (v *view) gather(set points.Set, observed []float64) [][]charts.Point {
	gathered := make([][]charts.Point, max(len(v.curves), 1))
	for i, value := range observed {
		curve := 0
		if v.curves != nil {
			curve = slices.Index(v.curves, set.Coordinates[v.axes[1]][i])
		}
		if curve >= 0 {
			gathered[curve] = append(gathered[curve], charts.Point{X: set.Coordinates[v.axes[0]][i], Y: value})
		}
	}
	for curve, all := range gathered {
		gathered[curve] = pick(all, spread(len(all), mostScattered/len(gathered)))
	}
	return gathered
}
