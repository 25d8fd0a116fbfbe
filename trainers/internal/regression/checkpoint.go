package regression

import (
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
	"github.com/dcpinn/dcpinn/trainers/internal/stored"
)

// savedSearch has its lists in the order of Terms. It holds no rows of data, which follow from the plan.
type savedSearch struct {
	Plan    plan             `cbor:"plan"`
	Random  []byte           `cbor:"random"`
	Terms   []string         `cbor:"terms"`
	Pool    []savedCandidate `cbor:"pool"`
	Answer  savedCandidate   `cbor:"answer"`
	Current *savedFit        `cbor:"current,omitempty"`
}

type savedCandidate struct {
	Record record        `cbor:"record"`
	Model  *stored.Model `cbor:"model"`
	Ridges []float64     `cbor:"ridges"`
}

type savedFit struct {
	Candidate savedCandidate `cbor:"candidate"`
	Points    stored.Sample  `cbor:"points"`
	Damping   float64        `cbor:"damping"`
	Steps     int            `cbor:"steps"`
	Calm      int            `cbor:"calm"`
}

func (c candidate) save() savedCandidate {
	return savedCandidate{c.record, stored.OfModel(c.model), c.ridges}
}

func (s *search) Save() (kind string, state any, err error) {
	p := s.task.Problem
	saved := savedSearch{Plan: s.plan, Terms: p.TermNames(), Answer: s.answer.save()}
	for _, c := range s.pool {
		saved.Pool = append(saved.Pool, c.save())
	}
	if f := s.current; f != nil {
		drawn := maps.Clone(f.points)
		maps.DeleteFunc(drawn, func(term *problems.Term, _ *points.Set) bool { return term.Data != nil })
		saved.Current = &savedFit{f.latest().save(), stored.OfSample(p, drawn), f.Damping, f.steps, f.calm}
	}
	saved.Random, err = s.source.MarshalBinary()
	return name, saved, err
}

func (c savedCandidate) restore(r *stored.Reader) candidate {
	m := r.Model(c.Model)
	r.Require(r.Err != nil || len(c.Ridges) == m.Ansatz.Weights() && m.Ansatz.Patches == nil, "ridges")
	r.Require(numbers.AllOfLength(len(r.Problem.Terms), c.Record.Noises, c.Record.LeftOut) && c.Record.Rows > 0 && c.Record.Design.isSane(), "candidate")
	return candidate{c.Record, m, c.Ridges}
}

func (d design) isSane() bool { return d.Width >= 0 && d.Width <= mostParameters }

func resume(task solver.Task, state []byte) (solver.Solver, error) {
	var saved savedSearch
	p, s := task.Problem, newSearch(task)
	r := &stored.Reader{Problem: p, Err: stored.Decode(state, &saved)}
	r.Require(s.source.UnmarshalBinary(saved.Random) == nil, "random state")
	r.Require(slices.Equal(saved.Terms, p.TermNames()), "list of terms")
	r.Require(saved.Plan.Steps >= 0 && saved.Plan.Generation >= 0 && saved.Plan.Rows > 0 && saved.Plan.Rows <= residuals.LongestTable(p) &&
		!slices.ContainsFunc(saved.Plan.Queue, func(d design) bool { return !d.isSane() }), "search")
	s.plan, s.answer = saved.Plan, saved.Answer.restore(r)
	for _, c := range saved.Pool {
		s.pool = append(s.pool, c.restore(r))
	}
	if r.Err != nil {
		return nil, r.Err
	}
	s.takeRows(s.Rows)
	if saved.Current == nil {
		r.Require(len(s.pool) > 0, "search")
		return s, r.Err
	}
	c, drawn := saved.Current.Candidate.restore(r), r.PartialSample(saved.Current.Points)
	maps.Copy(drawn, s.tables)
	r.Require(!slices.ContainsFunc(p.Terms, func(term *problems.Term) bool { return drawn[term] == nil || drawn[term].Len() == 0 }), "set of points")
	if r.Err != nil {
		return nil, r.Err
	}
	s.current = newFit(task, c, drawn)
	s.current.Damping, s.current.steps, s.current.calm = saved.Current.Damping, saved.Current.Steps, saved.Current.Calm
	return s, nil
}
