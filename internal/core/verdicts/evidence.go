// Package verdicts says whether a model can be trusted.
//
// It takes [Evidence], which is plain data, and gives a [Judgement]: the verdict, its reason in a sentence, and the terms
// at fault. It knows nothing of how the model was trained.
package verdicts

import (
	"github.com/dcpinn/dcpinn/internal/core/audits"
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
	// OfProblem tells a fault that lies in the problem, so that no other model would do better.
	OfProblem bool
}

// Evidence is all that a verdict rests on. It comes from fresh points, and never from an exact solution.
type Evidence struct {
	// What was asked.
	Tolerance    float64 // the largest estimated relative error of a solved problem
	HasTimeLimit bool
	OwnOptimizer bool // the user chose one
	TermsOnly    bool // the problem is too large for an estimate, or the caller wants none

	// What the problem says of itself.
	Fields     []string
	Objectives []string
	Unjudged   string // what in it keeps a minimum from being checked
	// OneAnswer tells that what holds near the model holds everywhere: the physics is linear, or
	// data picks the solution.
	OneAnswer bool

	// How training ended.
	Stop    stops.Reason
	Steps   int
	Broken  string // where, if it broke down
	Settled bool   // the last steps gained little

	// What the model is like. Each is empty if the run was cut short before it.
	IsMeasured bool // for a problem that has no terms
	Terms      []Term
	Flatness   float64 // the largest spread of a field, over what the problem suggests
	Zero       bool    // every field is all but 0, and 0 meets every term
	Audit      audits.Audit
	Estimate   *estimates.Estimate // the solver's own, or the audit's where that is larger
	// Interpolated names the observations that the model passes through whatever their noise, which the estimate then leaves out.
	Interpolated []string
	Optimality   *Optimality
	Laws         []Law
}

// Law is one that was learnt, with its estimated relative error where the model takes it.
type Law struct {
	Name  string
	Error float64
}

// Term is how well one term holds on fresh points.
type Term struct {
	Name string
	Kind problems.Kind
	// Miss is the mean size of its residual or violation, relative to that of the term's parts. It is the mean that a
	// solution feels, whether the miss is spread out or in one narrow peak.
	Miss  float64
	Noisy bool // it is data whose misfit looks like noise
}

// Flat is the spread of a field that counts as none, beside what the problem suggests.
const Flat = 0.02
