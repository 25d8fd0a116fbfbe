package trainers

import (
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Check finds the mistakes that show only when points are drawn, such as a place that matches none, and refuses a
// problem that is too large to train.
func Check(p *problems.Problem) error {
	kind, err := chooseKind(p)
	if err != nil {
		return err
	}
	if err := checkFor(p, kind); err != nil {
		return err
	}
	_, err = residuals.DrawFresh(p, residuals.ProbePoints, points.Even, residuals.NewRandom(p, residuals.FreshStream))
	return err
}

func checkFor(p *problems.Problem, kind solver.Kind) error {
	if (p.Settings.Sampling == "data" || p.Settings.ConstraintSampling == "data") && residuals.SpanningData(p) == nil {
		return p.Fault(0, `sampling is "data", but no data spans every coordinate; choose another rule`)
	}
	if p.Settings.Estimate == "data" && len(p.Data) == 0 {
		return p.Fault(0, `estimate is "data", but the problem has none; remove that setting`)
	}
	if err := checkShapes(p); err != nil {
		return err
	}
	return checkSize(p, kind, memory.Limit())
}
