package graphs

import "github.com/dcpinn/dcpinn/internal/language/expr"

// Hinge is the residual [h]₊ of an inequality h ≤ 0, of the given kind and width δ:
//
//	smooth    0 up to 0, then h²/2δ up to δ, then h - δ/2: the paper's hinge, made C¹
//	softplus  δ·log(1 + exp(h/δ))
//	squared   max(h, 0)²
func Hinge(kind string, width float64, h expr.Expr) expr.Expr {
	// A NaN takes the last branch of a Select, so it is not mistaken for a constraint that holds.
	past := func(value expr.Expr) expr.Expr { return expr.Select(expr.Neg(h), expr.Const(0), value) }
	switch kind {
	case "softplus":
		return expr.Scale(width, expr.Apply(expr.OpSoftplus, expr.Scale(1/width, h)))
	case "squared":
		return past(expr.Square(h))
	}
	return expr.Select(expr.Affine(-width, 1, h), expr.Affine(-width/2, 1, h), past(expr.Scale(0.5/width, expr.Square(h))))
}
