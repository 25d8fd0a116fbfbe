package audits

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Warnings tell, before any training, of what will keep a problem from being solved. A random network stands in for the solution.
func Warnings(profile *analysis.Profile) (warnings []string) {
	p := profile.Problem
	ansatz := analysis.NewAnsatz(p, []int{8}, profile.Scales, analysis.HardForms{})
	m := &models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(residuals.NewRandom(p, residuals.WeightStream), p.Starts())}
	a := newAuditor(profile, m, profile.MeasureSizes(m))
	edges, isSettled := a.surveyEdges(), len(p.Objectives) > 0 // by those, whatever the terms leave free
	for _, e := range edges {
		if e.opening != nil && !isSettled {
			warnings = append(warnings, e.opening.String())
		}
	}
	// How free a nonlinear problem is depends on its solution, so a count must bear it out.
	if len(warnings) == 0 && !isSettled && !p.IsMeasured() && (analysis.IsLinear(p) || analysis.ShortOfConditions(p)) && estimates.CanEstimate(m) && hasEquation(p) {
		if second := a.solveAgain(a.sampleTerms(), edges); second != nil && second.Freedom != nil {
			warnings = append(warnings, second.Freedom.String())
		}
	}
	for _, term := range p.Terms {
		if a.isAlmostAllInHoles(term) {
			warnings = append(warnings, fmt.Sprintf("the place of %s is on faces of the box that the domain hardly touches; "+
				"name the hole or body whose edge is meant, as in \"at %s\"", term.Name, p.Edges[0].Name))
		}
	}
	if jump := a.largestJump(); jump != nil && jump.Size > p.Tolerance() && analysis.IsLinear(p) {
		warnings = append(warnings, jump.String())
	}
	return warnings
}

func (a *auditor) isAlmostAllInHoles(term *problems.Term) bool {
	const count, almostNone = 200, 0.02
	if term.Data != nil || term.IsNonlocal() || len(a.problem.Holes) == 0 || len(a.problem.Coordinates) == 1 ||
		slices.ContainsFunc(term.Region.Pieces, func(piece problems.Piece) bool { return len(piece.Pins) != 1 || piece.Surface.Exists() }) {
		return false
	}
	kept := 0
	for _, piece := range term.Region.Pieces {
		kept += a.drawOnce(piece, count).Len()
	}
	return float64(kept) < almostNone*count
}

func (o *Opening) String() string {
	place := o.Place
	if o.Partly {
		place = "part of " + place
	}
	if o.Given == 0 {
		return fmt.Sprintf("no condition holds on %s, so the solution is not unique; add %s there", place, []string{"one", "some"}[min(o.Needed-1, 1)])
	}
	return fmt.Sprintf("the equations need %d conditions on %s and have %d, so the solution is not unique; add another there", o.Needed, place, o.Given)
}

func (f *Freedom) String() string {
	if f.Place == "" {
		return fmt.Sprintf("%s can change with no effect on any term, so the solution is not unique; add a condition that settles it", f.Field)
	}
	return fmt.Sprintf("%s can change with no effect on any term, most of all at %s, so the solution is not unique; add a condition, there or elsewhere", f.Field, f.Place)
}

func (j *Jump) String() string {
	return fmt.Sprintf("%s differentiates something that jumps near %s, and the spike there is lost; smooth the jump, or place it by the "+
		"coordinates alone and keep its derivative a plain term, as in d(if(x < 0.5, 1, 4)*u_x, x)", j.Term, j.Place)
}
