package analysis

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// ShortOfConditions tells whether some coordinate has fewer places with a condition than the order of the
// equations in it. That is only a hint: data, a surface or a singular coefficient can stand in for one.
func ShortOfConditions(p *problems.Problem) bool {
	for c, coordinate := range p.Coordinates {
		order, places := 0, 0
		for _, term := range p.Terms {
			if term.Kind == problems.Equation {
				order = max(order, OrderAlong(c, expr.Leaves(expr.OpField, term.Rows...)...))
			}
			if term.Kind == problems.Condition {
				for _, piece := range term.Region.Pieces {
					if _, fixed := piece.Pinned(c); fixed {
						places++
					}
				}
			}
		}
		if places < order && !coordinate.Periodic {
			return true
		}
	}
	return false
}

// OrderAlong is the most times that one of the leaves is differentiated by a coordinate.
func OrderAlong(coordinate int, leaves ...expr.Expr) (order int) {
	for _, leaf := range leaves {
		order = max(order, len(slices.DeleteFunc(leaf.Index().Coordinates(), func(c int) bool { return c != coordinate })))
	}
	return order
}

// IsLaw tells the terms that can be met exactly from observations and inequalities.
func IsLaw(term *problems.Term) bool { return !term.Inequality && term.Data == nil }

// HasKink tells whether an equation or a condition is not smooth.
func HasKink(p *problems.Problem) bool {
	return slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return IsLaw(term) && slices.ContainsFunc(term.Rows, func(row expr.Expr) bool { return expr.Uses(row, expr.OpMin, expr.OpMax, expr.OpAbs) })
	})
}
