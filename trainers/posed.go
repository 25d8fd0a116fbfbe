package trainers

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// shortOfConditions tells whether some coordinate has fewer places with a condition than the order of the
// equations in it. That is only a hint: data, a surface or a singular coefficient can stand in for one.
func shortOfConditions(p *problems.Problem) bool {
	for c, coordinate := range p.Coordinates {
		order, places := 0, 0
		for _, term := range p.Terms {
			if term.Kind == problems.Equation {
				order = max(order, orderAlong(c, expr.Leaves(expr.OpField, term.Rows...)...))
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

// orderAlong is the most times that one of the leaves is differentiated by a coordinate.
func orderAlong(coordinate int, leaves ...expr.Expr) (order int) {
	for _, leaf := range leaves {
		order = max(order, len(slices.DeleteFunc(leaf.Index().Coordinates(), func(c int) bool { return c != coordinate })))
	}
	return order
}

// hasKink tells whether an equation or a condition is not smooth.
func hasKink(p *problems.Problem) bool {
	return slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		return isLaw(term) && slices.ContainsFunc(term.Rows, func(row expr.Expr) bool { return expr.Uses(row, expr.OpMin, expr.OpMax, expr.OpAbs) })
	})
}

// lacksStart tells an evolution whose state nothing fixes at any time. What it leaves free may die away too fast for
// a network to show it. Two conditions on one face, a surface or data may stand in for a start.
func lacksStart(p *problems.Problem) bool {
	t := p.Time()
	if t < 0 || p.Coordinates[t].Periodic || len(p.Data) > 0 {
		return false
	}
	evolves, faces := false, map[problems.Pin]bool{}
	for _, term := range p.Terms {
		if term.Inequality {
			continue
		}
		for _, piece := range term.Region.Pieces {
			_, fixed := piece.Pinned(t)
			switch {
			case piece.IsInterior() && orderAlong(t, expr.Leaves(expr.OpField, term.Rows...)...) > 0:
				evolves = true
			case len(piece.Pins) == 0 || fixed || faces[piece.Pins[0]] && len(p.Fields) == 1:
				return false
			default:
				faces[piece.Pins[0]] = true
			}
		}
	}
	return evolves
}
