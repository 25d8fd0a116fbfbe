// Package audits checks a model by means that owe nothing to how it was trained.
//
// It takes any model, of which it only asks values at points, and gives an [Audit]. That comes from integrating the terms
// on points that seek out narrow features (quadrature.go), and from solving the linearised problem again in polynomials
// (second_solve.go). The same polynomials test whether the solution is unique (uniqueness.go), as does a local test at the
// domain's edges (edges.go). jumps.go finds what differentiating has dropped.
package audits

import (
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Audit is what was found.
type Audit struct {
	// Misses holds the size of the residual of each term of the physics, in the user's units.
	Misses map[*problems.Term]float64
	// Jump is the largest that a derivative in an equation passes over, or nil.
	Jump *Jump
	// Opening is an edge that is short of the conditions that the equations need there, or nil.
	Opening *Opening
	Gap     Gap
	// Floor is the relative error in the terms themselves, from their quadrature and their interfaces, which no solver can see.
	Floor float64
	// Second is nil if the problem has no equation, or is too large.
	Second *SecondSolve
}

// SecondSolve is what the linearised problem says in polynomials. It leaves the inequalities out.
type SecondSolve struct {
	// Fields and Unknowns say how far it would move the model: in relative L2 norm, and in the user's units.
	Fields, Unknowns []float64
	// Freedom is a change to the solution that no term feels, or nil.
	Freedom *Freedom
	// Miss is the largest that it leaves of a term: the mean size, relative to that of the term's parts.
	Miss float64
	// Broken names the inequalities that the one solution of the other terms breaks, if those are linear.
	// For others, [Witness] finds them.
	Broken []string
	// Contradiction names terms that are shown not to hold together.
	Contradiction []string
}

// auditor holds what every part of an audit needs.
type auditor struct {
	problem *problems.Problem
	profile *analysis.Profile
	model   *models.Model
	sizes   analysis.Sizes
	random  *rand.Rand
	orders  map[*problems.Term]orders
}

func newAuditor(profile *analysis.Profile, m *models.Model, sizes analysis.Sizes) *auditor {
	return &auditor{m.Problem, profile, m, sizes, residuals.NewRandom(m.Problem, residuals.AuditStream), map[*problems.Term]orders{}}
}

// Examine audits a model whose terms have these sizes. It solves again only if asked to.
func Examine(profile *analysis.Profile, m *models.Model, sizes analysis.Sizes, solveAgain bool) Audit {
	a := newAuditor(profile, m, sizes)
	if len(m.Problem.Objectives) > 0 { // which settle what the terms leave free
		terms := a.sampleTerms()
		return Audit{Misses: a.misses(terms), Jump: a.largestJump(), Floor: a.floor(terms)}
	}
	edges, terms := a.surveyEdges(), a.sampleTerms()
	audit := Audit{Misses: a.misses(terms), Jump: a.largestJump(), Opening: firstOpening(edges), Gap: a.gapInData(terms), Floor: a.floor(terms)}
	if solveAgain && estimates.CanEstimate(m) && hasEquation(m.Problem) {
		audit.Second = a.solveAgain(terms, edges)
	}
	return audit
}

// floor is the relative error in the terms themselves, from their interfaces and their integrals. It tries each integral at a few
// of its term's points.
func (a *auditor) floor(terms []sampledTerm) (floor float64) {
	const few = 4
	if len(a.problem.Interfaces) > 0 {
		floor = problems.InterfaceError
	}
	for _, t := range terms {
		for _, leaf := range expr.Leaves(expr.OpIntegral, t.Rows...) {
			var some []int
			for k := range min(few, t.Len()) {
				some = append(some, (2*k+1)*t.Len()/(2*few))
			}
			floor = max(floor, a.model.Gatherer().Doubt(leaf, t.Pick(some)))
		}
	}
	return floor
}

func hasEquation(p *problems.Problem) bool { return slices.ContainsFunc(p.Terms, analysis.IsEquation) }

// Joined is a solver's own estimate, with each error raised to what the audit shows.
func (a Audit) Joined(own estimates.Estimate) *estimates.Estimate {
	raised := func(errors, by []float64) []float64 {
		errors = slices.Clone(errors)
		for k := range min(len(errors), len(by)) {
			errors[k] = max(errors[k], by[k])
		}
		return errors
	}
	own.Fields = raised(raised(own.Fields, a.Gap.Fields), slices.Repeat([]float64{a.Floor}, len(own.Fields)))
	if a.Second != nil {
		own.Fields, own.StandardErrors = raised(own.Fields, a.Second.Fields), raised(own.StandardErrors, a.Second.Unknowns)
	}
	return &own
}
