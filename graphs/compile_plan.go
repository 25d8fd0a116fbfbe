package graphs

import (
	"slices"
	"time"
)

// Plan says how long a run will be, and so how long a compile it repays.
type Plan struct {
	Steps         int
	Seconds       float64 // the most, or 0
	GradientsOnly bool    // the steps are another optimiser's, so one graph serves for all
}

// FirstSteps is how many steps a long run on the CPU takes with a graph that compiles quickly, so that a mistake shows
// at once. The rest are taken with one that runs quickly. The two round differently, so no clock has a say in this.
const FirstSteps = 20

// aimFor gives the aim that suits the bulk of a run.
func (l *loss) aimFor(p Plan) aim {
	work, least := 1e8, time.Minute // that repay the second compile; work is steps × points × neurons of a layer
	if slices.ContainsFunc(l.ansatz.Networks, isDeep) {
		work, least = work/3, least/3 // the loop over layers makes the first graph's steps slower
	}
	points := 0
	for _, t := range l.tilings {
		points += t.Points.Len()
	}
	long := float64(p.Steps)*float64(points*widest(l.ansatz.Networks...)) >= work && (p.Seconds == 0 || p.Seconds >= least.Seconds())
	if e := l.engine; long && e.Backend.Tuned && !e.Nested {
		return quickRun
	}
	return l.engine.aim()
}
