package stored

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Reader takes back the parts of a checkpoint, whose hash shows only that it is as it was written. Err keeps the first
// part that does not fit, and what the reader has returned is not to be used after that.
type Reader struct {
	Problem *problems.Problem
	Err     error
}

// Require sets Err, with the part's name, unless it fits.
func (r *Reader) Require(fits bool, part string) {
	if !fits && r.Err == nil {
		r.Err = fmt.Errorf("its %s %w", part, ErrUnfit)
	}
}

// Model reads a model that must be there.
func (r *Reader) Model(s *Model) *models.Model {
	r.Require(s != nil, "network")
	return r.OptionalModel(s)
}

// OptionalModel reads a model, and gives nil for nil.
func (r *Reader) OptionalModel(s *Model) *models.Model {
	if s == nil {
		return nil
	}
	m := &models.Model{Problem: r.Problem, Parameters: s.Parameters}
	err := json.Unmarshal([]byte(s.Ansatz), &m.Ansatz)
	r.Require(err == nil && m.Check() == nil, "network")
	return m
}

// Terms finds one or more distinct terms by their names.
func (r *Reader) Terms(names []string) (terms []*problems.Term) {
	all := r.Problem.TermNames()
	for _, name := range names {
		if k := slices.Index(all, name); k >= 0 && !slices.Contains(terms, r.Problem.Terms[k]) {
			terms = append(terms, r.Problem.Terms[k])
		}
	}
	r.Require(len(terms) == len(names) && len(terms) > 0, "list of terms")
	return terms
}

// ByTerm gives each term the value under its name, if there is one.
func ByTerm[V any](r *Reader, named map[string]V) map[*problems.Term]V {
	values := map[*problems.Term]V{}
	for _, term := range r.Problem.Terms {
		if value, ok := named[term.Name]; ok {
			values[term] = value
		}
	}
	r.Require(len(values) == len(named), "list of terms")
	return values
}

// State reads a solver's state, which may have no model.
func (r *Reader) State(s State) solver.State {
	state := solver.State{Model: r.OptionalModel(s.Model), Steps: s.Steps, Stop: stops.Reason(s.Stop), Broken: s.Broken, Settled: s.Settled,
		Estimate: (*estimates.Estimate)(s.Estimate), Rows: s.Rows, CrossValidated: s.CrossValidated}
	for reason, code := range stopCodes {
		if code == s.Stop {
			state.Stop = reason
		}
	}
	if e := s.Estimate; e != nil {
		r.Require(len(e.Fields) == len(r.Problem.Fields) && len(e.StandardErrors) == len(r.Problem.Unknowns), "estimate")
		r.Require(state.Model == nil || numbers.AllOfLength(len(state.Model.Parameters), e.Directions...), "estimate")
	}
	return state
}

// Sample reads collocation points, and requires some for every term.
func (r *Reader) Sample(s Sample) residuals.Sample {
	drawn := r.PartialSample(s)
	for _, term := range r.Problem.Terms {
		r.Require(drawn[term] != nil && drawn[term].Len() > 0, "set of points")
	}
	return drawn
}

// PartialSample reads collocation points, and lets a term have none.
func (r *Reader) PartialSample(s Sample) residuals.Sample {
	sets, drawn := make([]points.Set, len(s.Sets)), residuals.Sample{}
	for k, saved := range s.Sets {
		sets[k] = points.Set(saved)
		columns := slices.DeleteFunc(slices.Clone(saved.Columns), func(column []float64) bool { return column == nil })
		r.Require(len(saved.Coordinates) == len(r.Problem.Coordinates) && numbers.AllOfLength(sets[k].Len(), slices.Concat(saved.Coordinates, columns)...),
			"set of points")
	}
	for term, k := range ByTerm(r, s.Of) {
		if k >= 0 && k < len(sets) {
			drawn[term] = &sets[k]
		}
	}
	r.Require(len(drawn) == len(s.Of), "set of points")
	return drawn
}

// Scales replaces a profile's guesses by those that were stored. Format 1 holds few of them, and the rest stay.
func (r *Reader) Scales(s Scales, into *analysis.Profile) {
	for k, name := range r.Problem.FieldNames() {
		if f, ok := s.Fields[name]; ok {
			into.Scales.Fields[k] = analysis.FieldScale{Offset: f[0], Spread: f[1]}
		}
	}
	maps.Copy(into.Scales.Terms, ByTerm(r, s.Terms))
	for term, sides := range ByTerm(r, s.Sides) {
		_, hasSides := into.Scales.Sides[term]
		r.Require(hasSides, "scale of a term")
		into.Scales.Sides[term] = sides
	}
}
