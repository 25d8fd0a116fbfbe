// Package verdicts says whether a model can be trusted.
//
// It takes [Evidence], which is plain data, and gives a [Judgement]: the verdict, its reason in a sentence, and the terms
// at fault. It knows nothing of how the model was trained.
package verdicts

import (
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/stops"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Verdict says whether a model can be trusted.
type Verdict string

// The verdicts.
const (
	Solved    Verdict = "solved"
	Unsolved  Verdict = "unsolved"
	Conflict  Verdict = "conflict"  // the terms cannot all hold
	Collapsed Verdict = "collapsed" // the model is a trivial function
	Diverged  Verdict = "diverged"
)

// Judgement is a verdict with its grounds.
type Judgement struct {
	Verdict Verdict
	Reason  string
	AtFault []string // the terms behind a verdict other than Solved
}

// Evidence is all that a verdict rests on. It comes from fresh points, and never from an exact solution.
type Evidence struct {
	// What was asked.
	Tolerance    float64 // the largest estimated relative error of a solved problem
	HasTimeLimit bool
	OwnOptimizer bool // the user chose one

	// What the problem says of itself.
	Fields            []string
	HasKink           bool     // an equation or a condition is not smooth
	ShortOfConditions bool     // some coordinate has fewer places with a condition than its order
	MissingStart      *float64 // the time at which an evolution starts, if nothing fixes its state

	// How training ended.
	Stop    stops.Reason
	Steps   int
	Broken  string // where, if it broke down
	Settled bool   // the last steps gained little
	Plateau bool   // and a larger network gained next to nothing

	// What the model is like.
	Terms    []Term
	Flatness float64             // the largest spread of a field, over what the problem suggests
	Zero     bool                // every field is all but 0, and 0 meets every term
	Estimate *estimates.Estimate // nil if none was made
	CutShort bool                // the run ended before the estimate, and perhaps before the terms were measured
}

// Term is how well one term holds on fresh points. Misses are relative to the size of the term's parts.
type Term struct {
	Name    string
	Kind    problems.Kind
	RMS     float64
	Typical float64 // the miss that nine points in ten are within
	Noisy   bool    // it is data whose misfit looks like noise
}

// Flat is the spread of a field that counts as none, beside what the problem suggests.
const Flat = 0.02
