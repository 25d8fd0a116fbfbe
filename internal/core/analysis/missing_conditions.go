package analysis

import (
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
			if term.Kind == problems.Condition && !term.Joins {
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
