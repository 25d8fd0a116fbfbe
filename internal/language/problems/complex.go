package problems

import (
	"fmt"
	"math"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Complex arithmetic, in real expressions. Real arguments give the plain real operation.

var imaginaryUnit = value{re: expr.Const(0), im: expr.Const(1)}

func product(a, b value) value {
	if a.isReal() && b.isReal() {
		return realValue(expr.Mul(a.re, b.re))
	}
	p, q := a.imaginary(), b.imaginary()
	if q == expr.Neg(p) && a.re == b.re {
		return value{re: squaredModulus(a), im: expr.Const(0)}
	}
	return value{re: expr.Sub(expr.Mul(a.re, b.re), expr.Mul(p, q)), im: expr.Add(expr.Mul(a.re, q), expr.Mul(p, b.re))}
}

func quotient(a, b value) value {
	divisor := b.re
	if !b.isReal() {
		a, divisor = product(a, conjugate(b)), squaredModulus(b)
	}
	return a.mapped(func(e expr.Expr) expr.Expr { return expr.Div(e, divisor) })
}

func conjugate(z value) value {
	if z.im.Exists() {
		z.im = expr.Neg(z.im)
	}
	return z
}

func squaredModulus(z value) expr.Expr {
	return expr.Add(expr.Square(z.re), expr.Square(z.imaginary()))
}

// modulus has the slope 0 at 0, as abs has.
func modulus(z value) expr.Expr {
	square := squaredModulus(z)
	return expr.Select(square, expr.Apply(expr.OpSqrt, square), expr.Const(0))
}

// squareOf undoes modulus.
func squareOf(e expr.Expr) (expr.Expr, bool) {
	if e.Op() != expr.OpSelect || e.Args()[1].Op() != expr.OpSqrt {
		return e, false
	}
	square := e.Args()[0]
	return square, square.Op() == expr.OpAdd && e.Args()[1].Args()[0] == square && e.Args()[2].Is(0)
}

func power(a, b value) value {
	const mostFactors = 64
	n, isNumber := b.re.Number()
	square, isModulus := squareOf(a.re)
	isNumber = isNumber && b.isReal()
	switch {
	case a.isReal() && isModulus && isNumber && n >= 2: // which is smooth at 0
		return realValue(expr.Apply(expr.OpPow, square, expr.Const(n/2)))
	case a.isReal() && b.isReal():
		return realValue(expr.Apply(expr.OpPow, a.re, b.re))
	case !isNumber || n != math.Trunc(n) || math.Abs(n) > mostFactors:
		return exponential(product(b, logarithm(a)))
	}
	result := realValue(expr.Const(1))
	for range int(math.Abs(n)) {
		result = product(result, a)
	}
	if n < 0 {
		return quotient(realValue(expr.Const(1)), result)
	}
	return result
}

func exponential(z value) value {
	size := expr.Apply(expr.OpExp, z.re)
	return value{re: expr.Mul(size, expr.Apply(expr.OpCos, z.imaginary())), im: expr.Mul(size, expr.Apply(expr.OpSin, z.imaginary()))}
}

func logarithm(z value) value {
	return value{re: expr.Scale(0.5, expr.Apply(expr.OpLog, squaredModulus(z))), im: atan2(z.imaginary(), z.re)}
}

// ofComplex applies a function of one argument. Its logarithm and root have their cut along the negative numbers.
func ofComplex(op expr.Op, z value) (value, error) {
	both := func(first, second expr.Op) expr.Expr {
		return expr.Mul(expr.Apply(first, z.re), expr.Apply(second, z.im))
	}
	sine := value{re: both(expr.OpSin, expr.OpCosh), im: both(expr.OpCos, expr.OpSinh)}
	cosine := value{re: both(expr.OpCos, expr.OpCosh), im: expr.Neg(both(expr.OpSin, expr.OpSinh))}
	sinh := value{re: both(expr.OpSinh, expr.OpCos), im: both(expr.OpCosh, expr.OpSin)}
	cosh := value{re: both(expr.OpCosh, expr.OpCos), im: both(expr.OpSinh, expr.OpSin)}
	result, ok := map[expr.Op]value{expr.OpAbs: realValue(modulus(z)), expr.OpExp: exponential(z), expr.OpLog: logarithm(z),
		expr.OpSqrt: power(z, realValue(expr.Const(0.5))), expr.OpSin: sine, expr.OpCos: cosine, expr.OpTan: quotient(sine, cosine),
		expr.OpSinh: sinh, expr.OpCosh: cosh, expr.OpTanh: quotient(sinh, cosh)}[op]
	if !ok {
		return result, fmt.Errorf("%s takes a real number; give it re(...), im(...) or abs(...) of the complex one", op)
	}
	return result, nil
}
