package patches

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// firstWindow is the share of the time that is tried first.
const firstWindow = 1.0 / 8

// shortestWindow is a share of the time since the start, or of a thousandth of the whole.
const shortestWindow = 1e-10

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
	r.moveTo(r.system.Prepare(r.system.AtRest(patches.Shortened(r.time, r.windowEnd(patches, start)))))
}

func (r *run) follow(last elements.Mesh) {
	_, start := last.Range(r.time)
	r.moveTo(r.system.Prepare(last.Next(r.time, r.windowEnd(last, start))))
}

// windowEnd rounds the span down to one of a few lengths, as windows of one length can share their factors.
func (r *run) windowEnd(mesh elements.Mesh, start float64) float64 {
	const lengthsInOctave, stretch = 2, 1.001
	clock := r.task.Problem.Coordinates[r.time]
	span := clock.Width() * math.Exp2(math.Floor(lengthsInOctave*math.Log2(stretch*r.Span/clock.Width()))/lengthsInOctave)
	end := start + span
	if start+stretch*span >= clock.Max {
		end = clock.Max
	}
	return r.system.WindowEnd(mesh, start, end)
}

// judgeWindow takes the solution on one window, and shortens it, refines it or keeps it.
func (r *run) judgeWindow(s *solved) {
	const safety, mostGrowth, dominant, usualIterations = 0.5, 2, 2, 3
	inTime, inSpace := s.rough.Worst(r.time)
	start, end := r.mesh.Range(r.time)
	// A smooth solution gets much smoother in a shorter window.
	r.RoughStart = r.RoughStart || len(r.windows) == 0 && r.Shortened > 0 && inTime > r.Shortened/3
	tolerance := r.toleranceUntil(end)
	room := math.Pow(safety*tolerance/inTime, 1/float64(r.mesh.Basis().Inner(r.time)+1))
	growth := min(room, mostGrowth)
	// Roughness in time that a shorter window did not lessen comes from the patches in space, or else from the start.
	stubborn := r.Shortened > 0 && inTime > max(tolerance, 0.8*r.Shortened) && inSpace > inTime/100
	if r.RoughStart && len(r.windows) == 0 && inTime > tolerance {
		growth, stubborn = 0, stubborn && inSpace > inTime/10
	}
	r.Shortened, r.Hardest = 0, max(r.Hardest, r.Iterations)
	switch {
	case stubborn:
		r.moveTo(r.system.Refined(r.mesh, s.rough, inSpace/4))
	case inTime > tolerance && (inTime > dominant*inSpace || inSpace <= tolerance) && r.canShorten():
		r.Shortened, r.Span = inTime, (end-start)*min(max(growth, 0.25), 0.75)
		r.moveTo(r.mesh.Shortened(r.time, r.windowEnd(r.mesh, start)))
	case inSpace > tolerance:
		r.moveTo(r.system.Refined(r.mesh, s.rough, max(tolerance, splitShare*inSpace)))
	case inTime > tolerance:
		r.stall()
	default:
		if len(r.windows) == 0 {
			r.Lead = 1
			// Roughness in space shows in time too, so a smooth window has more room than it seems to.
			if room*room > mostGrowth && r.Hardest < usualIterations && !r.RoughStart {
				r.Lead = min(room*room, 1/firstWindow)
			}
		}
		// A window on which Newton's method takes many steps costs more than two shorter ones.
		growth = min(max(growth, 1), math.Exp2(max(float64(usualIterations-r.Hardest), -2)/2))
		r.Span, r.Hardest = min(r.Span*growth, r.task.Problem.Coordinates[r.time].Width()), 0
		r.keepWindow(s)
	}
}

// rescaleStart judges each field of an ordinary differential equation by its size in the first window, and tells whether
// that changed much. Errors may grow with a field, and in a stiff system its guessed size may be out by thirty digits.
func (r *run) rescaleStart(s *solved) (changed bool) {
	const much = 16
	if r.time < 0 || len(r.windows) > 0 || len(r.task.Problem.Coordinates) > 1 || r.Iterations >= mostIterations {
		return false
	}
	for f, size := range r.sizes(s, r.moved(s, 1)) {
		if scale := powerOfTwo(size); size > r.Floors[f] && numbers.IsFinite(size) && max(scale/r.Scales[f], r.Scales[f]/scale) > much {
			r.Scales[f], changed = scale, true
		}
	}
	return changed
}

// toleranceUntil is looser early in a march that starts with a layer, as where the start does not meet the conditions on
// the walls. Such a layer soon dies away, so its error counts only by its share of the time.
func (r *run) toleranceUntil(end float64) float64 {
	if !r.RoughStart {
		return r.tolerance()
	}
	clock := r.task.Problem.Coordinates[r.time]
	return r.tolerance() * math.Sqrt(max(firstWindow*clock.Width()/(end-clock.Min), 1))
}

// rescale judges the next window by the fields' sizes in this one. One that has shrunk keeps a share of the most that it has
// been, so that its decay is not followed for ever; but only a share, as it may grow again, and its errors with it.
func (r *run) rescale(s *solved) {
	const kept = 1.0 / 16
	if len(r.windows) == 0 {
		r.Least = slices.Clone(r.Floors)
		if r.RoughStart && len(r.task.Problem.Coordinates) > 1 { // a layer in space is not chased for its own sake
			r.Least = slices.Clone(r.Scales)
		}
	}
	for f, size := range r.sizes(s, s.coefficients) {
		r.Least[f] = max(r.Least[f], kept*size)
		r.Scales[f] = powerOfTwo(max(size, r.Least[f]))
	}
}

// keepWindow goes on to the next window, or the next pass.
func (r *run) keepWindow(s *solved) {
	const smoothShare = 0.05 // of the tolerance, below which two patches merge
	start, end := r.mesh.Range(r.time)
	clock := r.task.Problem.Coordinates[r.time]
	r.count(r.Tally, s, (end-start)/clock.Width())
	if fits(r.task.Problem) {
		steps := r.sense(r.Tally, s, (end-start)/clock.Width())
		r.sensitivities = nil
		for _, step := range steps {
			r.sensitivities = append(r.sensitivities, r.mesh.With(step))
		}
	}
	if len(r.windows) == 0 {
		r.anchor = r.mesh
	}
	r.rescale(s)
	r.Kept += len(s.coefficients)
	r.windows, r.Misses = append(r.windows, r.mesh), stored.ByName(s.Misses(s.coefficients))
	if end < clock.Max && r.easePass((end-clock.Min)/clock.Width()) {
		r.marchOn(r.system.Rest(r.degrees()).WithUnknowns(r.mesh.Unknowns()))
		return
	}
	if end < clock.Max {
		r.follow(s.Coarsened(s.coefficients, smoothShare*r.toleranceUntil(end)))
		return
	}
	whole := r.system.Model(r.windows...)
	unknowns := r.fitAgain()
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

func (r *run) canShorten() bool {
	start, end := r.mesh.Range(r.time)
	clock := r.task.Problem.Coordinates[r.time]
	return end-start > shortestWindow*max(math.Abs(start), clock.Width()/1000)
}

// retryWindow starts a window again, much shorter, after Newton's method has failed on it.
func (r *run) retryWindow() {
	if !r.canShorten() {
		r.stall()
		return
	}
	start, end := r.mesh.Range(r.time)
	r.Span, r.Hardest, r.Orthogonal = (end-start)/4, 0, false
	r.reopen(r.mesh)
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

// marches tells an initial-value problem. With data, its conditions must give all that the equations need at the start.
func marches(p *problems.Problem) bool {
	if slices.ContainsFunc(p.Interfaces, func(f problems.Interface) bool {
		return !f.IsPlane() && p.Time() >= 0 && expr.DependsOn(f.Level, p.Time())
	}) {
		return false
	}
	if t := p.Time(); t >= 0 && p.ReachesAlong(t) {
		return analysis.LooksOnlyBack(p)
	}
	laws := *p
	laws.Data, laws.Terms = nil, slices.DeleteFunc(slices.Clone(p.Terms), func(term *problems.Term) bool { return term.Data != nil })
	if fits(p) {
		laws.Unknowns = nil
	}
	if !analysis.CanMarch(&laws) {
		return false
	}
	needed, given := 0, 0
	for _, order := range analysis.OrdersInTime(p) {
		needed += order
	}
	for _, term := range laws.Terms {
		if isInitial, _ := analysis.IsInitial(p, term); isInitial && !term.Inequality {
			given += len(term.Rows)
		}
	}
	return needed > 0 && (len(p.Data) == 0 || given >= needed && !analysis.ShortOfConditions(p))
}
