package patches

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// beginMarch opens the first window of a pass, on the anchor's patches.
func (r *run) beginMarch() {
	start, end := r.anchor.Range(r.time)
	r.windows, r.Kept, r.Span, r.RoughStart = nil, 0, max(r.Lead, 1)*(end-start), false
	r.anchor = r.anchor.Raised(r.degrees())
	r.reopen(r.anchor)
}

// marchOn begins a pass on a mesh that spans all the time.
func (r *run) marchOn(whole elements.Mesh) {
	start, end := whole.Range(r.time)
	r.anchor = whole.Shortened(r.time, start+firstWindow*(end-start))
	r.beginMarch()
}

func (r *run) marchWith(unknowns []float64) {
	r.anchor = r.anchor.WithUnknowns(unknowns)
	r.beginMarch()
}

// reopen starts the current window afresh. If it is the first, it takes these patches.
func (r *run) reopen(patches elements.Mesh) {
	if len(r.windows) > 0 {
		r.follow(r.windows[len(r.windows)-1])
		return
	}
	start, _ := patches.Range(r.time)
	if window, ok := r.guideAt(start); ok {
		r.followGuide(window, start, patches.Unknowns())
		return
	}
	r.moveTo(r.system.Prepare(r.system.AtRest(patches.Shortened(r.time, r.windowEnd(patches, start)))))
}

func (r *run) follow(last elements.Mesh) {
	_, start := last.Range(r.time)
	if window, ok := r.guideAt(start); ok {
		r.followGuide(window, start, last.Unknowns())
		return
	}
	r.moveTo(r.system.Prepare(last.Next(r.time, r.windowEnd(last, start))))
}

// keepWindow accepts the solution on a window, and goes on to the next window or the next pass.
func (r *run) keepWindow(s *solved) {
	const smoothShare = 0.05 // of the tolerance, below which two patches merge
	start, end := r.mesh.Range(r.time)
	clock := r.task.Problem.Coordinates[r.time]
	r.addSolution(r.Tally, s, (end-start)/clock.Width())
	if fitsUnknowns(r.task.Problem) {
		r.addSensitivities(r.Tally, s, (end-start)/clock.Width())
	}
	if len(r.windows) == 0 {
		r.anchor = r.mesh
	}
	r.rescale(s)
	r.Kept += len(s.coefficients)
	r.windows, r.Misses = append(r.windows, r.mesh), stored.ByName(s.Misses(s.coefficients))
	if end < clock.Max && r.isTooCostly((end-clock.Min)/clock.Width()) {
		r.halveStride()
		r.marchOn(r.system.Rest(r.degrees()).WithUnknowns(r.mesh.Unknowns()))
		return
	}
	if end < clock.Max {
		r.follow(s.Coarsened(s.coefficients, smoothShare*r.toleranceUntil(end)))
		return
	}
	if r.IsGuided {
		r.guide = r.windows
	}
	whole := r.system.Model(r.windows...)
	unknowns := r.fitAgain(whole)
	if unknowns == nil || r.previous == nil && slices.Equal(r.mesh.Unknowns(), r.Fit.Best) {
		r.best = whole
	}
	if unknowns != nil {
		r.marchWith(unknowns)
		return
	}
	for f, guess := range r.task.Scales.Fields {
		r.Floors[f] = max(min(r.Floors[f], math.Sqrt(max(r.Tally.Squares[f], r.Tally.Least[f]))), r.leastScale()*guess.Spread)
	}
	r.endPass()
	if r.Stop == "" {
		r.beginMarch()
	}
}

func (r *run) stall() {
	if unknowns := r.retreat(); unknowns != nil {
		r.marchWith(unknowns)
		return
	}
	start, _ := r.mesh.Range(r.time)
	r.Stop = stops.Reason(fmt.Sprintf("could not march past t = %.6g", start))
}

// marchedSoFar holds the fields at their last values for the rest of the time.
func (r *run) marchedSoFar() *models.Model {
	rest := r.windows[len(r.windows)-1].Held(r.time, r.task.Problem.Coordinates[r.time].Max)
	return r.system.Model(append(slices.Clip(r.windows), rest)...)
}

// isPastHalfway tells a march that is nearer to its end than to its start.
func (r *run) isPastHalfway() bool {
	if r.time < 0 {
		return false
	}
	start, _ := r.mesh.Range(r.time)
	clock := r.task.Problem.Coordinates[r.time]
	return start > clock.Min+clock.Width()/2
}

// marches tells an initial-value problem, which can be solved one window of time after another. With data, its conditions must
// give all that the equations need at the start.
func marches(p *problems.Problem) bool {
	if slices.ContainsFunc(p.Interfaces, func(f problems.Interface) bool {
		return !f.IsPlane() && p.Time() >= 0 && expr.DependsOn(f.Level, p.Time())
	}) {
		return false
	}
	physics := *p
	physics.Data, physics.Terms = nil, slices.DeleteFunc(slices.Clone(p.Terms), func(term *problems.Term) bool { return term.Data != nil || isOfLaw(term) })
	if t := p.Time(); t >= 0 && physics.ReachesAlong(t) {
		return analysis.LooksOnlyBack(p)
	}
	if fitsUnknowns(p) {
		physics.Unknowns = nil
	}
	if !analysis.CanMarch(&physics) {
		return false
	}
	needed, given := 0, 0
	for _, order := range analysis.OrdersInTime(p) {
		needed += order
	}
	for _, term := range physics.Terms {
		if isInitial, _ := analysis.IsInitial(p, term); isInitial && !term.Inequality {
			given += len(term.Rows)
		}
	}
	return needed > 0 && (len(p.Data) == 0 || given >= needed && !analysis.ShortOfConditions(p))
}
