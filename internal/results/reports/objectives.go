package reports

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

func objectiveTable(p *problems.Problem, result trainers.Result) table {
	t := table{Caption: "Objectives", Header: []string{"objective", "value"}}
	for _, objective := range p.Objectives {
		t.Rows = append(t.Rows, []cell{{Text: objective.Name, Detail: objective.Text}, {Text: entry(result.Objectives, objective.Name, 8)}})
	}
	return t
}

// planActivity plans where each inequality, and each bound of a field, holds an objective back.
func (s *survey) planActivity() {
	p := s.problem
	if len(p.Objectives) == 0 {
		return
	}
	profile, err := analysis.NewProfile(p)
	if err != nil {
		return
	}
	var indicators []*problems.Term
	sizes := profile.MeasureSizes(s.model)
	add := func(name string, region *problems.Region, rows []expr.Expr, size float64) {
		indicators = append(indicators, &problems.Term{Name: name + " is active", Kind: problems.Constraint, Region: region, Rows: []expr.Expr{analysis.IsActive(rows, size)}})
	}
	for _, term := range p.Terms {
		if term.Inequality {
			add(term.Name, term.Region, term.Rows, sizes.Terms[term])
		}
	}
	for k, f := range p.Fields {
		if f.Min.Exists() {
			add("the min of "+f.Name, points.Whole(), []expr.Expr{expr.Sub(f.Min, p.FieldValue(k))}, sizes.Spread(k, profile.Scales))
		}
		if f.Max.Exists() {
			add("the max of "+f.Name, points.Whole(), []expr.Expr{expr.Sub(p.FieldValue(k), f.Max)}, sizes.Spread(k, profile.Scales))
		}
	}
	indicators, remark := atMost(indicators, mostTerms, "constraints and bounds")
	for _, term := range indicators {
		s.planTerm(activity, term)
	}
	if slices.ContainsFunc(s.plots, func(pl *plot) bool { return pl.topic == activity }) {
		s.remark(activity, "A chart is 1 where its constraint or bound holds with no room to spare, and so holds the objective back.")
		s.remark(activity, remark)
	}
}
