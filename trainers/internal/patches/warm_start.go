package patches

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
)

// A run that starts from earlier patches takes over their mesh, and repeats only their last two passes: one to find the
// solution, and one to tell its error. In a march each window then has a guide, which is the same window of the march before.

// firstMesh spans the whole domain. It also sets the first pass, and the guide.
func (r *run) firstMesh() elements.Mesh {
	from := r.task.From
	if from != nil && from.Ansatz.Patches != nil {
		r.Pass = r.passBefore(from.Ansatz.Patches)
	}
	rest, guess := r.system.Rest(r.degrees()).WithUnknowns(r.task.Starts()), r.system.Start()
	if from != nil {
		guess = r.task.Guess()
	}
	switch {
	case guess == nil:
		return rest
	case r.time >= 0 && from != nil && from.Ansatz.Patches != nil:
		r.guide, r.IsGuided = r.windowsLike(rest, guess), true
		return rest
	case r.time >= 0: // its start picks the solution, and each window is guessed from the last
		return rest
	case from != nil && from.Ansatz.Patches != nil:
		return r.system.Guessed(r.system.AsFineAs(r.system.Prepare(rest), r.earlierBoxes()), guess)
	}
	return r.system.Following(r.system.Prepare(rest), guess)
}

// passBefore is the number of the pass before the one whose degrees some patches have.
func (r *run) passBefore(patches *networks.Patches) int {
	trial, had := *r, patches.Basis().Degrees
	for trial.Pass = 1; ; trial.Pass++ {
		for c, degree := range trial.degrees() {
			if degree > had[c] {
				return max(trial.Pass-2, 0)
			}
		}
		if trial.tolerance() < finestTolerance {
			return trial.Pass - 1
		}
	}
}

// earlierBoxes gives the boxes of the model to start from, mapped onto this problem's ranges.
func (r *run) earlierBoxes() (boxes []networks.Box) {
	for _, b := range r.task.From.Ansatz.Patches.Boxes {
		b = slices.Clone(b)
		for c, own := range r.task.Problem.Coordinates {
			if was := r.task.From.Problem.Coordinates[c]; was.Min != own.Min || was.Max != own.Max {
				for k, end := range b[c] {
					b[c][k] = own.Min + (end-was.Min)/was.Width()*own.Width()
				}
			}
		}
		boxes = append(boxes, b)
	}
	return boxes
}

// windowsLike has a window between each two times at which earlier patches end.
func (r *run) windowsLike(rest elements.Mesh, guess solutions.Evaluator) (windows []elements.Mesh) {
	const rounding = 1e-12
	boxes, clock := r.earlierBoxes(), r.task.Problem.Coordinates[r.time]
	ends := []float64{clock.Max}
	for _, b := range boxes {
		if end := b[r.time][1]; end < clock.Max-rounding*clock.Width() {
			ends = append(ends, end)
		}
	}
	slices.Sort(ends)
	start := clock.Min
	for _, end := range slices.Compact(ends) {
		if end > start {
			windows, start = append(windows, r.system.Guessed(r.system.AsFineAs(r.system.Prepare(rest.Between(r.time, start, end)), boxes), guess)), end
		}
	}
	return windows
}

// guideAt gives the first window of the guide that ends after a time, if there is one.
func (r *run) guideAt(start float64) (elements.Mesh, bool) {
	for _, window := range r.guide {
		if _, end := window.Range(r.time); end > start {
			return window, true
		}
	}
	return elements.Mesh{}, false
}

// followGuide opens the window that begins at a time, with the patches and the fields of one of the guide's.
func (r *run) followGuide(window elements.Mesh, start float64, unknowns []float64) {
	window = window.Raised(r.degrees()).WithUnknowns(unknowns)
	_, end := window.Range(r.time)
	end = r.system.WindowEnd(window, start, end)
	r.Span = end - start
	r.moveTo(r.system.Prepare(window.Between(r.time, start, end)))
}
