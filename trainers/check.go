package trainers

import (
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Check finds the mistakes that show only when points are drawn, such as a place that matches none, and refuses a
// problem that is too large to train.
func Check(p *problems.Problem) error {
	if (p.Settings.Sampling == "data" || p.Settings.ConstraintSampling == "data") && spanningData(p) == nil {
		return p.Fault(0, `sampling is "data", but no data spans every coordinate; choose another rule`)
	}
	if p.Settings.Estimate == "data" && len(p.Data) == 0 {
		return p.Fault(0, `estimate is "data", but the problem has none; remove that setting`)
	}
	optimiser, err := chooseOptimiser(p)
	if err == nil {
		err = checkSize(p, optimiser, memory.Limit())
	}
	if err != nil {
		return err
	}
	_, err = drawFresh(p, probePoints, points.Even, newRandom(p, freshStream))
	return err
}
