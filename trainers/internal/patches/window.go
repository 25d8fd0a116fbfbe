package patches

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/core/elements"
)

// firstWindow is the share of the time that is tried first.
const firstWindow = 1.0 / 8

// shortestWindow is a share of the time since the start, or of a thousandth of the whole.
const shortestWindow = 1e-10

// mostGrowth is the largest ratio of a window's length to that of the window before.
const mostGrowth = 2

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
	const safety, dominant = 0.5, 2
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
		r.planNext(room)
		r.keepWindow(s)
	}
}

// planNext sets the length of the next window, given how many times as long this one could have been.
func (r *run) planNext(room float64) {
	const usualIterations = 3
	if len(r.windows) == 0 {
		r.Lead = 1
		// Roughness in space shows in time too, so a smooth window has more room than it seems to.
		if room*room > mostGrowth && r.Hardest < usualIterations && !r.RoughStart {
			r.Lead = min(room*room, 1/firstWindow)
		}
	}
	// A window on which Newton's method takes many steps costs more than two shorter ones.
	growth := min(max(room, 1), mostGrowth, math.Exp2(max(float64(usualIterations-r.Hardest), -2)/2))
	r.Span, r.Hardest = min(r.Span*growth, r.task.Problem.Coordinates[r.time].Width()), 0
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
	r.Span, r.Hardest, r.Orthogonal, r.guide = (end-start)/4, 0, false, nil
	r.reopen(r.mesh)
}
