package dual

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/collapsed"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// saved is a run in a checkpoint. The tags are the format: docs/formats.md says how to change it.
type saved struct {
	Progress progress      `cbor:"progress"`
	Model    *stored.Model `cbor:"model"`
	Own      []int         `cbor:"own"` // the features of each coordinate, in each network
	Trained  []string      `cbor:"trained"`
	Relative bool          `cbor:"relative"`
}

func (r *run) Save() (string, any, error) {
	s := saved{Progress: r.progress, Model: stored.OfModel(r.model(r.Best.Parameters)), Trained: stored.Names(r.trained), Relative: r.relative}
	for _, own := range r.own {
		s.Own = append(s.Own, own.Features)
	}
	return name, s, nil
}

func resume(task solver.Task, state []byte) (solver.Solver, error) {
	var s saved
	if err := stored.Decode(state, &s); err != nil {
		return nil, err
	}
	p := task.Problem
	reader := &stored.Reader{Problem: p}
	m, d := reader.Model(s.Model), design{trained: reader.Terms(s.Trained), relative: s.Relative}
	reader.Require(Suits(p), "solver")
	if reader.Err != nil {
		return nil, reader.Err
	}
	d.ansatz = m.Ansatz
	reader.Require(len(s.Own) == len(p.Fields) && len(d.ansatz.Networks) == len(p.Fields), "network")
	for k := 0; k < len(p.Fields) && reader.Err == nil; k++ {
		own, network := collapsed.Own{Features: s.Own[k], Coordinates: p.Fields[k].Of.Order()}, d.ansatz.Networks[k]
		reader.Require(network.Outputs == 1 && len(network.Hidden) > 0 && own.Features >= 0 && own.Features <= ownFeatures && own.Inputs() < len(network.Inputs), "network")
		d.own = append(d.own, own)
	}
	reader.Require(s.Progress.fits(d.ansatz.Size(), len(d.trained)), "progress")
	if reader.Err != nil {
		return nil, reader.Err
	}
	return newRun(task, d, s.Progress)
}

func (p progress) fits(parameters, terms int) bool {
	const mostRows = 1 << 14
	vectors, ofTerms := [][]float64{p.Earlier[0], p.Earlier[1], p.Best.Parameters}, slices.Clone(p.Reviews)
	if p.Best.Squares != nil {
		ofTerms = append(ofTerms, p.Best.Squares)
	}
	for _, d := range []*descent{p.Model, p.Twin} {
		if d == nil || len(d.Means) != len(windows) || d.Steps < 0 || !(d.Damping > 0) {
			return false
		}
		vectors, ofTerms = append(append(vectors, d.Parameters), d.Means...), append(ofTerms, d.Norms)
	}
	return p.Rows > 0 && p.Rows <= mostRows && numbers.AllOfLength(parameters, vectors...) && numbers.AllOfLength(terms, ofTerms...)
}
