package networks

import "github.com/dcpinn/dcpinn/internal/language/expr"

// SoftMax is the larger of a bound and a value, with the corner rounded over a width. It keeps any shape that both have, but for
// concavity. The width must be a power of two, so that dividing by it is exact.
func SoftMax(bound, value expr.Expr, width float64) expr.Expr {
	return expr.Add(bound, softRamp(expr.Sub(value, bound), width))
}

// SoftMin is the mirror image of SoftMax.
func SoftMin(bound, value expr.Expr, width float64) expr.Expr {
	return expr.Sub(bound, softRamp(expr.Sub(bound, value), width))
}

func softRamp(e expr.Expr, width float64) expr.Expr {
	return expr.Scale(width, expr.Apply(expr.OpSoftplus, expr.Scale(1/width, e)))
}

// SoftHinge is max(value, 0) with the corner rounded over a positive width. It is convex in the two together, and rises with each.
func SoftHinge(value, width expr.Expr) expr.Expr {
	return expr.Mul(width, expr.Apply(expr.OpSoftplus, expr.Div(value, width)))
}
