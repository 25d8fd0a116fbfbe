package analysis

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// OrderAlong is the most times that one of the leaves is differentiated by a coordinate.
func OrderAlong(coordinate int, leaves ...expr.Expr) (order int) {
	for _, leaf := range leaves {
		order = max(order, len(slices.DeleteFunc(leaf.Index().Coordinates(), func(c int) bool { return c != coordinate })))
	}
	return order
}

// OrderOf is the highest derivative in a term.
func OrderOf(term *problems.Term) int { return expr.Order(term.Rows...) }

// IsPhysics tells a term that can be met exactly: an equation, a condition or an equality constraint, as opposed to an
// observation, a prior or an inequality. Together such terms are called the physics.
func IsPhysics(term *problems.Term) bool { return !term.Inequality && term.Data == nil }

// HasPhysics tells whether any of the terms can be met exactly. If none can, they only fit data.
func HasPhysics(terms []*problems.Term) bool { return slices.ContainsFunc(terms, IsPhysics) }

// IsEquation tells a term of the physics that holds throughout some part of the domain, whichever table of the problem file it
// stands in.
func IsEquation(term *problems.Term) bool { return IsPhysics(term) && term.Region.IsInterior() }

// IsLinear tells whether every term but the inequalities is linear in the fields and the unknowns together. The least
// residual is then the only one at which training can settle.
func IsLinear(p *problems.Problem) bool {
	return !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return !term.Inequality && (term.HasMovingPlace() || slices.ContainsFunc(term.Rows, func(row expr.Expr) bool {
			return slices.ContainsFunc(expr.Influences(row, expr.OpField, expr.OpUnknown), func(s expr.Sensitivity) bool {
				return expr.Uses(s.Slope, expr.OpField, expr.OpUnknown)
			})
		}))
	})
}
