package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// This file has what the prover cannot bound, and so leaves undecided.

// whyUnsupported says why the prover cannot bound a term, or gives "" for one that it can try.
func whyUnsupported(m *models.Model, term *problems.Term) string {
	switch {
	case m.Ansatz.Patches != nil && len(m.Ansatz.Patches.Sides) > 0:
		return "the patches end on a curved surface, and proofs bound only boxes; train with --certify"
	case !term.IsNonlocal():
		return ""
	case term.Joins:
		return "it ties the two sides of an interface together, and proofs bound only what holds at one point"
	case slices.ContainsFunc(term.Rows, func(row expr.Expr) bool { return expr.Uses(row, expr.OpIntegral) }):
		return "it holds an integral, and proofs bound only what holds at one point"
	}
	return "it takes a field at another point, and proofs bound only what holds at one point"
}

// acrossSteps withdraws a proof of a term with derivatives if the model steps at an interface. It holds at every point, but a
// field that rises everywhere may still fall across the step.
func acrossSteps(m *models.Model, term *problems.Term, f Finding) Finding {
	steps := slices.Clone(m.Ansatz.Fields)
	for _, network := range m.Ansatz.Networks {
		steps = append(steps, network.Inputs...)
	}
	if len(m.Problem.Interfaces) == 0 || len(expr.Leaves(expr.OpSelect, steps...)) == 0 || expr.Order(term.Rows...) == 0 {
		return f
	}
	f.Bound = Figure(math.Inf(1))
	if f.Status == Proved {
		f.Status, f.ProvedShare = Undecided, min(f.ProvedShare, 0.9999)
		f.Reason = "it holds on each side of the interfaces, but the model may step across them, where its derivatives have no bound"
	}
	return f
}
