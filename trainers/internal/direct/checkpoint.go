package direct

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/variational"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// saved is a run in a checkpoint. The tags are the format: docs/formats.md says how to change it.
type saved struct {
	Progress progress           `cbor:"progress"`
	Search   *variational.State `cbor:"search"` // nil once the run has stopped for good
	Given    *stored.Model      `cbor:"given"`
	Best     *stored.Model      `cbor:"best"`
	Origin   *stored.Model      `cbor:"origin"`
	// FromBest tells that the origin is the best model, which is then stored once.
	FromBest bool `cbor:"from_best"`
}

func (r *run) Save() (string, any, error) {
	s := saved{Progress: r.progress, Given: stored.OfModel(r.given), Best: stored.OfModel(r.best), FromBest: r.origin == r.best}
	if r.Stop != "" {
		return name, s, nil
	}
	s.Search = &r.search.State
	if !s.FromBest {
		s.Origin = stored.OfModel(r.origin)
	}
	return name, s, nil
}

func resume(task solver.Task, state []byte) (solver.Solver, error) {
	var s saved
	if err := stored.Decode(state, &s); err != nil {
		return nil, err
	}
	p, r, reader := task.Problem, newRun(task), &stored.Reader{Problem: task.Problem}
	r.progress, r.given, r.best, r.origin = s.Progress, reader.OptionalModel(s.Given), reader.OptionalModel(s.Best), reader.OptionalModel(s.Origin)
	if s.FromBest {
		r.origin = r.best
	}
	reader.Require(Check(p) == nil, "solver")
	reader.Require(r.Steps >= 0 && r.Pass >= 0 && (r.Idle == 0 || r.Best.Errors != nil) && r.Attempt >= 0 && r.Attempt < len(guesses) && (r.best != nil || r.Pass == 0 && r.Stop == "") &&
		(r.Best.Values == nil || len(r.Best.Values) == len(p.Objectives)) && (r.Best.Errors == nil || len(r.Best.Errors) == len(p.Fields) && len(r.Best.Unknowns) == len(p.Unknowns)), "progress")
	reader.Require(r.Best.Directions == nil || r.best != nil && numbers.AllOfLength(len(r.best.Parameters), r.Best.Directions...), "list of directions")
	if reader.Err != nil || r.Stop != "" {
		return r, reader.Err
	}
	reader.Require(r.Grid.Fits(p), "grid")
	reader.Require(r.areSound(r.Now) && (r.best == nil || r.areSound(r.Best.Scales)), "list of scales")
	if reader.Err != nil {
		return nil, reader.Err
	}
	pr := variational.NewProgramme(p, r.terms, r.Grid, r.Now, r.origin)
	reader.Require(s.Search != nil && pr.Fits(*s.Search), "search")
	if reader.Err == nil {
		r.search = pr.Resume(*s.Search)
	}
	return r, reader.Err
}

func (r *run) areSound(s variational.Scales) bool {
	p := r.task.Problem
	return numbers.AllOfLength(len(p.Fields), s.Offsets, s.Spreads) && len(s.Unknowns) == len(p.Unknowns) &&
		!slices.ContainsFunc(slices.Concat(s.Spreads, s.Unknowns), func(size float64) bool { return numbers.PositiveOr(size, 0) == 0 })
}
