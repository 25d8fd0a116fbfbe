package trainers

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// checkShapes refuses a shape that would not hold by construction, which it tells by trying to prove it of a small model.
func checkShapes(p *problems.Problem) error {
	if !p.HasShapes() {
		return nil
	}
	ansatz := analysis.PlainAnsatz(p, []int{2})
	built := proofs.NewConstruction(&models.Model{Problem: p, Ansatz: ansatz, Parameters: ansatz.Glorot(residuals.NewRandom(p, residuals.WeightStream), p.Starts())})
	for _, claim := range p.ShapeClaims() {
		why := ""
		switch f := p.Fields[claim.Field]; {
		case p.Settings.Output != "identity":
			why = fmt.Sprintf("beside the output %q; give the field min = 0 instead", p.Settings.Output)
		case slices.ContainsFunc(p.Terms, func(term *problems.Term) bool { return term.Joins && usesField(term, claim.Field) }):
			why = "across an interface; state the shape in [constraints] instead"
		case built.Has(claim.Field, claim.Shape):
			continue
		case claim.Shape.Convex != "" && f.Max.Exists():
			why = fmt.Sprintf(`and also be cut off at a max, which would bend it the other way; state that bound in [constraints], as "%s <= ..."`, f.Name)
		case claim.Shape.Concave != "" && f.Min.Exists():
			why = fmt.Sprintf(`and also be cut off at a min, which would bend it the other way; state that bound in [constraints], as "%s >= ..."`, f.Name)
		case p.Settings.Activation == "sin" || p.Settings.Activation == "swish":
			why = fmt.Sprintf("with the activation %s, which falls in places; use tanh, sigmoid or softplus", p.Settings.Activation)
		default:
			why = "unless its min and max are finite and plainly have that shape too; state them in [constraints] instead"
		}
		return p.Fault(claim.Line, "fields.%s: it cannot be %s by construction %s", p.Fields[claim.Field].Name, claim.Text, why)
	}
	return nil
}

func usesField(term *problems.Term, field int) bool {
	return slices.ContainsFunc(expr.Reached(expr.OpField, term.Rows...), func(leaf expr.Expr) bool { return leaf.ID() == field })
}

// noteShapesAtFault speaks for the shapes, which are no terms, and so are never among those that the verdict blames.
func (t *training) noteShapesAtFault() {
	result := t.outcome.Result
	if claims := t.problem.ShapeClaims(); len(claims) > 0 && (result.Verdict == Unsolved || result.Verdict == Collapsed) && len(result.AtFault) > 0 {
		t.note(fmt.Sprintf("a shape such as %s holds by construction, even against the other terms; if they are missed, try without it, or state it in [constraints]", claims[0].Name))
	}
}
