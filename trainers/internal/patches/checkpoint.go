package patches

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/elements"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// saved is a run in a checkpoint. The tags are the format: docs/formats.md says how to change it. No factors are kept,
// as making them again gives the same bits.
type saved struct {
	Progress      progress              `cbor:"progress"`
	Mesh          *elements.SavedMesh   `cbor:"mesh"`
	Anchor        *elements.SavedMesh   `cbor:"anchor"`
	Windows       []*elements.SavedMesh `cbor:"windows"`
	Guide         []*elements.SavedMesh `cbor:"guide,omitempty"`
	Sensitivities [][]float64           `cbor:"sensitivities"`
	Previous      *stored.Model         `cbor:"previous"`
	Best          *stored.Model         `cbor:"best"` // nil if it is the previous
}

func (r *run) Save() (string, any, error) {
	s := saved{Progress: r.progress, Mesh: r.mesh.Save(), Anchor: r.anchor.Save(), Previous: stored.OfModel(r.previous)}
	if r.best != r.previous {
		s.Best = stored.OfModel(r.best)
	}
	for _, window := range r.windows {
		s.Windows = append(s.Windows, window.Save())
	}
	for _, window := range r.guide {
		s.Guide = append(s.Guide, window.Save())
	}
	if len(r.windows) > 0 {
		s.Sensitivities = r.sensitivities
	}
	return name, s, nil
}

func resume(task solver.Task, state []byte) (solver.Solver, error) {
	var s saved
	if err := stored.Decode(state, &s); err != nil {
		return nil, err
	}
	reader := &stored.Reader{Problem: task.Problem}
	reader.Require(Check(task.Problem) == nil, "solver")
	if reader.Err != nil {
		return nil, reader.Err
	}
	r, err := newRun(task)
	if err != nil {
		return nil, err
	}
	r.progress, r.previous = s.Progress, reader.OptionalModel(s.Previous)
	r.best = r.previous
	if s.Best != nil || r.best == nil {
		r.best = reader.Model(s.Best)
	}
	reader.Require(r.isSound() && r.isFitSound() && r.isWeighingSound(), "progress")
	restore := func(saved *elements.SavedMesh) elements.Mesh {
		mesh, err := r.system.Restore(saved)
		reader.Require(err == nil && r.canRaise(mesh), "mesh")
		return mesh
	}
	r.mesh, r.anchor = restore(s.Mesh), restore(s.Anchor)
	reader.Require(r.time >= 0 || len(s.Windows)+len(s.Guide) == 0, "list of windows")
	reader.Require(len(s.Windows) == 0 || len(r.Least) == len(r.Scales), "list of scales")
	for _, window := range s.Windows {
		r.windows = append(r.windows, restore(window))
		reader.Require(reader.Err == nil && slices.Equal(window.Degrees, s.Mesh.Degrees), "list of windows")
	}
	for _, window := range s.Guide {
		r.guide = append(r.guide, restore(window))
	}
	r.sensitivities = s.Sensitivities
	if reader.Err == nil && len(r.windows) > 0 && fitsUnknowns(task.Problem) {
		size := len(r.system.Model(r.windows...).Parameters)
		reader.Require(len(r.sensitivities) == len(task.Problem.Unknowns) && numbers.AllOfLength(size, r.sensitivities...), "list of sensitivities")
	}
	reader.Require(reader.Err == nil && numbers.AllOfLength(len(r.best.Parameters), r.Directions...), "list of directions")
	return r, reader.Err
}

// canRaise tells whether this pass's basis holds all of a mesh's.
func (r *run) canRaise(mesh elements.Mesh) bool {
	for c, degree := range r.degrees() {
		if mesh.Basis().Degrees[c] > degree {
			return false
		}
	}
	return true
}

// isSound checks the progress that a checkpoint gave.
func (r *run) isSound() bool {
	const mostPasses = 15
	fields, t := len(r.task.Problem.Fields), r.Tally
	isNoSize := func(value float64) bool { return numbers.PositiveOr(value, 0) == 0 }
	return r.Pass >= 0 && r.level() >= 0 && r.level() <= mostPasses && r.Halvings >= 0 && r.Steps >= 0 && r.Strength >= 0 && r.Strength <= 1 && (r.time < 0 || !isNoSize(r.Span)) &&
		numbers.AllOfLength(fields, r.Scales, r.Floors, t.Means, t.Squares, t.Least, t.Changes, t.Errors) && (r.Changes == nil || len(r.Changes) == fields) &&
		(r.Errors == nil || len(r.Errors) == fields && len(r.StandardErrors) == len(t.Unknowns)) &&
		len(t.Unknowns) == len(r.task.Problem.Unknowns) &&
		!slices.ContainsFunc(slices.Concat(r.Scales, r.Floors), isNoSize)
}

func (r *run) isFitSound() bool {
	n, fresh := len(r.task.Problem.Unknowns), r.newTally()
	grams := slices.Clone(r.Tally.OfFields)
	for name := range fresh.OfData {
		grams = append(grams, r.Tally.OfData[name])
	}
	if r.Fit.Best != nil {
		grams = append(grams, r.Fit.Normal)
	}
	return len(r.Tally.OfFields) == len(fresh.OfFields) && (r.Fit.Best == nil || len(r.Fit.Best) == n && n > 0) &&
		!slices.ContainsFunc(grams, func(g gram) bool { return len(g) != n+1 || !numbers.AllOfLength(n+1, g...) })
}
