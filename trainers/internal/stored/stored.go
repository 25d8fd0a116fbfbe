// Package stored holds the parts that solvers build their checkpoints from.
//
// It takes models, states, samples and scales, and gives values for CBOR, which keeps every bit of a number. A [Reader]
// takes those back, and checks that they fit the problem. Terms and fields go by name. The tags are part of the format:
// docs/formats.md says how to change it.
package stored

import (
	"cmp"
	"encoding/json"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers/internal/solver"
)

// Model is a model without its problem.
type Model struct {
	Ansatz     string    `cbor:"ansatz"` // the JSON of a model's file
	Parameters []float64 `cbor:"parameters"`
}

// OfModel is a model as a checkpoint holds it, or nil for nil.
func OfModel(m *models.Model) *Model {
	if m == nil {
		return nil
	}
	ansatz, _ := json.Marshal(m.Ansatz) // only one that is not finite fails, and its run has nothing to resume
	return &Model{string(ansatz), m.Parameters}
}

// State is what lasts of a solver.State.
type State struct {
	Model          *Model             `cbor:"model"`
	Steps          int                `cbor:"steps"`
	Stop           string             `cbor:"stop"`
	Broken         string             `cbor:"broken"`
	Settled        bool               `cbor:"settled"`
	Estimate       *Estimate          `cbor:"estimate"`
	Rows           int                `cbor:"rows,omitempty"`
	CrossValidated map[string]float64 `cbor:"cross_validated,omitempty"`
}

// Estimate is an estimates.Estimate.
type Estimate struct {
	Fields         []float64          `cbor:"fields"`
	StandardErrors []float64          `cbor:"standard_errors"`
	Unsettled      []string           `cbor:"unsettled"`
	Fights         []string           `cbor:"fights"`
	Directions     [][]float64        `cbor:"directions,omitempty"`
	Fitted         map[string]float64 `cbor:"fitted,omitempty"`
}

// stopCodes keeps the wording of a reason out of the format. Any other is stored as its text.
var stopCodes = map[stops.Reason]string{stops.TookAllSteps: "steps", stops.RanOutOfTime: "seconds", stops.Converged: "precision",
	stops.AccurateEnough: "accuracy", stops.LevelledOff: "plateau", stops.CannotGrow: "size", stops.MarchedToTheEnd: "marched",
	stops.FoundNoStep: "stuck", stops.BrokeDown: "broken"}

// OfState is a state as a checkpoint holds it, without what only the history and the progress bar need.
func OfState(s solver.State) State {
	return State{OfModel(s.Model), s.Steps, cmp.Or(stopCodes[s.Stop], string(s.Stop)), s.Broken, s.Settled, (*Estimate)(s.Estimate), s.Rows, s.CrossValidated}
}

// Sample holds each set of points once, and for each term that has one its number.
type Sample struct {
	Sets []Set          `cbor:"sets"`
	Of   map[string]int `cbor:"of"`
}

// Set is a points.Set.
type Set struct {
	Coordinates [][]float64 `cbor:"coordinates"`
	Columns     [][]float64 `cbor:"columns"`
}

// OfSample is a sample as a checkpoint holds it, with the sets in the order of the problem's terms.
func OfSample(p *problems.Problem, drawn residuals.Sample) Sample {
	saved, numbers := Sample{Of: map[string]int{}}, map[*points.Set]int{}
	for _, term := range p.Terms {
		set := drawn[term]
		if set == nil {
			continue
		}
		if _, known := numbers[set]; !known {
			numbers[set], saved.Sets = len(saved.Sets), append(saved.Sets, Set(*set))
		}
		saved.Of[term.Name] = numbers[set]
	}
	return saved
}

// Scales are the sizes that were guessed for fields and terms. Those of the unknowns are in the ansatz.
type Scales struct {
	Fields map[string][2]float64 `cbor:"fields"` // the offset and the spread
	Terms  map[string]float64    `cbor:"terms"`
	Sides  map[string][2]float64 `cbor:"sides"`
}

// OfScales is a profile's scales as a checkpoint holds them.
func OfScales(profile *analysis.Profile) Scales {
	saved := Scales{map[string][2]float64{}, ByName(profile.Scales.Terms), ByName(profile.Scales.Sides)}
	for k, f := range profile.Scales.Fields {
		saved.Fields[profile.Problem.Fields[k].Name] = [2]float64{f.Offset, f.Spread}
	}
	return saved
}

// ByName gives each term's value under its name.
func ByName[V any](values map[*problems.Term]V) map[string]V {
	named := map[string]V{}
	for term, value := range values {
		named[term.Name] = value
	}
	return named
}

// Names lists the terms' names.
func Names(terms []*problems.Term) (names []string) {
	for _, term := range terms {
		names = append(names, term.Name)
	}
	return names
}
