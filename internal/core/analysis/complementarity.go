package analysis

import (
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// smoothed rewrites a complementarity equation, min(a, b) = 0, with the Fischer-Burmeister function a + b - √(a² + b²).
// That has the same zeros, but its square has no kink for a step to stall on.
func (s Scales) smoothed(term *problems.Term, row expr.Expr) expr.Expr {
	sides, ok := s.Sides[term]
	if !ok || row.Op() != term.Rows[0].Op() {
		return row
	}
	sign := map[expr.Op]float64{expr.OpMin: 1, expr.OpMax: -1}[row.Op()]
	a, b := expr.Scale(sign/sides[0], row.Args()[0]), expr.Scale(sign/sides[1], row.Args()[1])
	length := expr.Apply(expr.OpSqrt, expr.Affine(1e-200, 1, expr.Add(expr.Square(a), expr.Square(b))))
	return expr.Scale(sign*s.Terms[term], expr.Sub(expr.Add(a, b), length))
}
