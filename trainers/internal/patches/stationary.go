package patches

import (
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// splitShare keeps a patch whole that is much smoother than the roughest, which may be all that disturbs it.
const splitShare = 0.15

// judgeMesh takes the solution on one mesh, and goes on to a finer mesh, a greater strength or the next pass.
func (r *run) judgeMesh(s *solved) {
	_, worst := s.rough.Worst(-1)
	for f, size := range r.sizes(s) {
		r.Scales[f] = powerOfTwo(size)
	}
	if r.Strength == 1 {
		r.best, r.Misses = r.system.Model(r.mesh), stored.ByName(s.Misses(s.coefficients))
	}
	switch {
	case worst > r.tolerance():
		if r.previous != nil && r.Strength == 1 {
			r.estimateMidway(s)
		}
		r.moveTo(r.system.Refined(r.mesh, s.rough, max(r.tolerance(), splitShare*worst)))
	case r.Strength < 1:
		r.strengthen()
	default:
		r.Reached = 1
		r.count(r.Tally, s, 1)
		r.endPass()
		if r.Stop == "" {
			r.moveTo(r.system.Prepare(r.mesh.Raised(r.degree())))
		}
	}
}

// strengthen takes a step of continuation in the nonlinear terms, twice as long as the last.
func (r *run) strengthen() {
	const firstStride = 0.25
	stride := 2 * (r.Strength - r.Reached)
	if r.Reached < 0 {
		stride = firstStride
	}
	r.anchor, r.Reached, r.Strength, r.Iterations = r.mesh, r.Strength, min(r.Strength+stride, 1), 0
}

// weaken goes back to the last solution after Newton's method has failed, to try a shorter step from it.
func (r *run) weaken() {
	const shortestStride = 1e-3
	isStuck := r.Strength-r.Reached < shortestStride
	switch {
	case r.Reached == 1: // the pass before was too coarse to show the way
		r.anchor, r.Reached, r.Strength = r.system.AtRest(r.mesh), -1, 0
	case r.Strength == 0 || isStuck && r.Pass > 0:
		r.Stop = stops.FoundNoStep
		return
	case isStuck:
		r.Pass++
		r.anchor, r.Reached, r.Strength = r.system.Prepare(r.system.AtRest(r.mesh.Raised(r.degree()))), -1, 0
	case r.Reached < 0:
		r.Strength = 0
	default:
		r.Strength = r.Reached + (r.Strength-r.Reached)/3
	}
	r.moveTo(r.anchor)
}
