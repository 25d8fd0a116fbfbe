package problems

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

var functions = map[string]expr.Op{"sin": expr.OpSin, "cos": expr.OpCos, "tan": expr.OpTan, "asin": expr.OpAsin,
	"acos": expr.OpAcos, "atan": expr.OpAtan, "sinh": expr.OpSinh, "cosh": expr.OpCosh, "tanh": expr.OpTanh,
	"exp": expr.OpExp, "log": expr.OpLog, "sqrt": expr.OpSqrt, "abs": expr.OpAbs, "erf": expr.OpErf, "erfc": expr.OpErfc,
	"min": expr.OpMin, "max": expr.OpMax}

func functionNames() []string {
	return append(slices.Sorted(maps.Keys(functions)), "asinh", "d", "dn", "sum", "prod")
}

func (s *scope) call(n *syntax.Node) (expr.Expr, error) {
	op, known := functions[n.Text]
	switch {
	case known && op.Arity() == 1 && len(n.Args) != 1:
		return expr.Expr{}, fmt.Errorf("%s takes one argument, not %d", n.Text, len(n.Args))
	case known && op.Arity() == 2 && len(n.Args) < 2:
		return expr.Expr{}, fmt.Errorf("%s takes two or more arguments, as in %[1]s(a, b)", n.Text)
	case known:
		return s.apply(op, n.Args)
	case n.Text == "asinh":
		return s.unary(n, asinh)
	case s.lookUp(n.Text) != nil && s.lookUp(n.Text).curve != nil:
		return s.unary(n, s.lookUp(n.Text).curve.at)
	case n.Text == "d":
		return s.derivative(n.Args)
	case n.Text == "dn":
		return s.normalDerivative(n.Args)
	case n.Text == "sum":
		return s.overParts(n, expr.OpAdd)
	case n.Text == "prod":
		return s.overParts(n, expr.OpMul)
	case s.lookUp(n.Text) != nil:
		return expr.Expr{}, fmt.Errorf(`%s takes no arguments; a product needs a *, and a place goes after "at"`, n.Text)
	case n.Text == "ln":
		return expr.Expr{}, errors.New(`unknown function "ln"; did you mean "log"?`)
	}
	return expr.Expr{}, fmt.Errorf("unknown function %q; %s", n.Text, faults.Suggest(n.Text, functionNames()))
}

// unary applies a function that is built of other operations.
func (s *scope) unary(n *syntax.Node, function func(expr.Expr) expr.Expr) (expr.Expr, error) {
	if len(n.Args) != 1 {
		return expr.Expr{}, fmt.Errorf("%s takes one argument, not %d", n.Text, len(n.Args))
	}
	x, err := s.value(n.Args[0])
	if err != nil {
		return expr.Expr{}, err
	}
	return function(x), nil
}

// asinh takes the logarithm of a sum on either side of 0, as a difference would cancel.
func asinh(x expr.Expr) expr.Expr {
	root := expr.Apply(expr.OpSqrt, expr.Affine(1, 1, expr.Square(x)))
	side := expr.Select(x, expr.Const(1), expr.Const(-1))
	return expr.Mul(side, expr.Apply(expr.OpLog, expr.Add(root, expr.Mul(side, x))))
}
