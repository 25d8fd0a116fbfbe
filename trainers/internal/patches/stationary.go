package patches

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// splitShare keeps a patch whole that is much smoother than the roughest, which may be all that disturbs it.
const splitShare = 0.15

// judgeMesh takes the solution on one mesh, and goes on to a finer mesh, a step of continuation or the next pass.
func (r *run) judgeMesh(s *solved) {
	_, worst := s.rough.Worst(-1)
	for f, size := range r.sizes(s, s.coefficients) {
		r.Scales[f] = powerOfTwo(size)
	}
	if r.Strength == 1 {
		r.best, r.Misses, r.Directions = r.system.Model(r.mesh), stored.ByName(s.Misses(s.coefficients)), nil
	}
	switch {
	case worst > r.tolerance():
		if r.previous != nil && r.Strength == 1 {
			r.estimateMidway(s)
		}
		r.moveTo(r.system.Refined(r.mesh, s.rough, max(r.tolerance(), splitShare*worst)))
	case r.Strength < 1:
		r.advanceContinuation()
	default:
		r.Reached = 1
		r.keepMesh(s)
	}
}

// keepMesh accepts the solution on a mesh that is fine enough, and goes on to other unknowns or the next pass.
func (r *run) keepMesh(s *solved) {
	r.addSolution(r.Tally, s, 1)
	if fitsUnknowns(r.task.Problem) {
		r.addSensitivities(r.Tally, s, 1)
		tried := r.mesh.Unknowns()
		if next := r.fitAgain(r.best); next != nil {
			if !slices.Equal(tried, r.Fit.Best) {
				r.moveTo(r.anchor.WithUnknowns(next))
				return
			}
			guess := r.mesh.Coefficients()
			for k, sensitivity := range r.sensitivities {
				floats.AddScaled(guess, (next[k]-tried[k])/r.task.Scales.Unknowns[k], sensitivity)
			}
			r.anchor = r.mesh
			r.moveTo(r.mesh.With(guess).WithUnknowns(next))
			return
		}
	}
	r.endPass()
	if r.Stop == "" {
		r.moveTo(r.system.Prepare(r.mesh.Raised(r.degrees())))
	}
}

// advanceContinuation takes a step of continuation in the nonlinear terms, twice as long as the last.
func (r *run) advanceContinuation() {
	const firstStride = 0.25
	stride := 2 * (r.Strength - r.Reached)
	if r.Reached < 0 {
		stride = firstStride
	}
	r.anchor, r.Reached, r.Strength, r.Iterations = r.mesh, r.Strength, min(r.Strength+stride, 1), 0
}

// retryContinuation goes back to the last solution after Newton's method has failed, to try a shorter step from it.
func (r *run) retryContinuation() {
	const shortestStride = 1e-3
	if unknowns := r.retreat(); unknowns != nil {
		r.moveTo(r.anchor.WithUnknowns(unknowns))
		return
	}
	if !fitsUnknowns(r.task.Problem) {
		r.mesh = r.mesh.WithUnknowns(r.task.Problem.Starts())
	}
	isStuck := r.Strength-r.Reached < shortestStride
	switch {
	case r.Reached == 1: // the pass before was too coarse to show the way
		r.anchor, r.Reached, r.Strength = r.system.AtRest(r.mesh), -1, 0
	case r.Strength == 0 || isStuck && r.Pass > 0:
		r.Stop = stops.FoundNoStep
		return
	case isStuck:
		r.Pass++
		r.anchor, r.Reached, r.Strength = r.system.Prepare(r.system.AtRest(r.mesh.Raised(r.degrees()))), -1, 0
	case r.Reached < 0:
		r.Strength = 0
	default:
		r.Strength = r.Reached + (r.Strength-r.Reached)/3
	}
	r.Orthogonal = false
	r.moveTo(r.anchor)
}
