package problems

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

// function reads a call of a built-in function.
type function func(s *scope, n *syntax.Node) (value, error)

// Before a bracket, a function of the first release keeps its meaning whatever is declared. A later one gives way to a
// declared name, so that no older file changes its meaning.
var firstFunctions, laterFunctions map[string]function

func init() { // they refer to themselves through their arguments
	firstFunctions = map[string]function{"asinh": ofReal(asinh), "d": (*scope).derivative, "dn": (*scope).normalDerivative,
		"min": ofSeveral(expr.OpMin), "max": ofSeveral(expr.OpMax), "sum": overParts(expr.OpAdd), "prod": overParts(expr.OpMul)}
	for _, op := range []expr.Op{expr.OpSin, expr.OpCos, expr.OpTan, expr.OpAsin, expr.OpAcos, expr.OpAtan, expr.OpSinh, expr.OpCosh,
		expr.OpTanh, expr.OpExp, expr.OpLog, expr.OpSqrt, expr.OpAbs, expr.OpErf, expr.OpErfc} {
		firstFunctions[op.String()] = elementary(op)
	}
	laterFunctions = map[string]function{"ln": elementary(expr.OpLog), "sign": elementary(expr.OpSign),
		"log10": ofReal(func(x expr.Expr) expr.Expr { return expr.Div(expr.Apply(expr.OpLog, x), expr.Const(math.Ln10)) }),
		"step":  ofReal(func(x expr.Expr) expr.Expr { return expr.Select(x, expr.Const(1), expr.Const(0)) }),
		"pow":   ofTwo(func(a, b value) (value, error) { return combine(expr.OpPow, a, b) }), "atan2": ofTwo(angle), "dot": ofTwo(dot),
		"re": ofNumbers(complexParts["re"]), "im": ofNumbers(complexParts["im"]), "conj": ofNumbers(conjugate),
		"grad": ofOne((*scope).gradient), "div": ofOne((*scope).divergence), "laplacian": ofOne((*scope).laplacian),
		"if": (*scope).choice, "integral": (*scope).integral, "delta": (*scope).delta, "stderr": ofOne((*scope).standardError)}
}

var complexParts = map[string]func(value) value{
	"re": func(z value) value { return realValue(z.re) },
	"im": func(z value) value { return realValue(z.imaginary()) },
}

func functionNames() []string {
	return slices.Concat(slices.Sorted(maps.Keys(firstFunctions)), slices.Sorted(maps.Keys(laterFunctions)))
}

func (s *scope) call(n *syntax.Node) (value, error) {
	if read := firstFunctions[n.Text]; read != nil {
		return read(s, n)
	}
	if part := complexParts[n.Text]; part != nil && s.hasComplex && len(n.Args) == 1 && s.lookUp(n.Text) != nil {
		if z, err := s.typed(n.Args[0]); err == nil && z.im.Exists() { // which no declared name could take
			return part(z), nil
		}
	}
	if law, index := s.lawNamed(n.Text); law != nil {
		return s.callLaw(law, index, n.Args)
	}
	symbol := s.lookUp(n.Text)
	switch read := laterFunctions[n.Text]; {
	case symbol != nil && symbol.table == "curves":
		return s.callCurve(n, symbol)
	case symbol != nil && !symbol.isFunction() && read != nil:
		return value{}, fmt.Errorf("%s is a name in [%s], which hides the function %[1]s; rename it, or for a product add a *", n.Text, symbol.table)
	case symbol != nil && !symbol.isFunction():
		return value{}, fmt.Errorf(`%s takes no arguments; a product needs a *, and a place goes after "at"`, n.Text)
	case s.isKnown(n.Text):
		v, err := s.name(n.Text)
		if err != nil {
			return v, err
		}
		return s.atPoint(n.Text, v, n.Args)
	case read != nil:
		s.needsLaterRelease = true
		return read(s, n)
	}
	return value{}, s.unknownFunction(n.Text)
}

func ofOne(apply func(*scope, value) (value, error)) function {
	return func(s *scope, n *syntax.Node) (value, error) {
		if len(n.Args) != 1 {
			return value{}, fmt.Errorf("%s takes one argument, not %d", n.Text, len(n.Args))
		}
		x, err := s.typed(n.Args[0])
		if err != nil {
			return x, err
		}
		return apply(s, x)
	}
}

func ofTwo(apply func(a, b value) (value, error)) function {
	return func(s *scope, n *syntax.Node) (value, error) {
		if len(n.Args) != 2 {
			return value{}, fmt.Errorf("%s takes two arguments, not %d", n.Text, len(n.Args))
		}
		args, err := s.allTyped(n.Args)
		if err != nil {
			return value{}, err
		}
		return apply(args[0], args[1])
	}
}

func ofSeveral(op expr.Op) function {
	return func(s *scope, n *syntax.Node) (value, error) {
		if len(n.Args) < 2 {
			return value{}, fmt.Errorf("%s takes two or more arguments, as in %[1]s(a, b)", n.Text)
		}
		args, err := s.values(n.Args)
		if err != nil {
			return value{}, err
		}
		return realValue(expr.Fold(op, args...)), nil
	}
}

func ofReal(apply func(expr.Expr) expr.Expr) function {
	return ofOne(func(_ *scope, x value) (value, error) {
		e, err := x.real()
		if err != nil {
			return x, err
		}
		return realValue(apply(e)), nil
	})
}

// ofNumbers applies to a number, or to each of a vector.
func ofNumbers(apply func(value) value) function {
	var each func(int, value) (value, error)
	each = func(_ int, x value) (value, error) {
		if x.items != nil {
			return x.eachItem(each)
		}
		return apply(x), nil
	}
	return ofOne(func(_ *scope, x value) (value, error) { return each(0, x) })
}

func elementary(op expr.Op) function {
	return ofOne(func(_ *scope, x value) (value, error) {
		switch {
		case x.items != nil && op == expr.OpAbs:
			return x, errors.New("abs takes a number; the length of a vector v is sqrt(dot(v, v))")
		case x.items != nil:
			return x, errVector
		case x.im.Exists():
			return ofComplex(op, x)
		}
		return realValue(expr.Apply(op, x.re)), nil
	})
}

// asinh takes the logarithm of a sum on either side of 0, as a difference would cancel.
func asinh(x expr.Expr) expr.Expr {
	root := expr.Apply(expr.OpSqrt, expr.Affine(1, 1, expr.Square(x)))
	side := expr.Select(x, expr.Const(1), expr.Const(-1))
	return expr.Mul(side, expr.Apply(expr.OpLog, expr.Add(root, expr.Mul(side, x))))
}

func angle(y, x value) (value, error) {
	across, notX := x.real()
	up, notY := y.real()
	if err := cmp.Or(notX, notY); err != nil {
		return value{}, err
	}
	return realValue(atan2(up, across)), nil
}

// atan2 doubles half the angle, from whichever end of the x axis is nearer. It is 0 at the origin.
func atan2(y, x expr.Expr) expr.Expr {
	square := expr.Add(expr.Square(x), expr.Square(y))
	radius := expr.Apply(expr.OpSqrt, square)
	doubled := func(across expr.Expr) expr.Expr { return expr.Scale(2, expr.Apply(expr.OpAtan, expr.Div(y, across))) }
	halfTurn := expr.Select(expr.Neg(y), expr.Const(-math.Pi), expr.Const(math.Pi))
	return expr.Select(square, expr.Select(x, doubled(expr.Add(radius, x)), expr.Sub(halfTurn, doubled(expr.Sub(radius, x)))), expr.Const(0))
}

// choice reads if(test, a, b). A branch that constants rule out is not read, as it may divide by 0.
func (s *scope) choice(n *syntax.Node) (value, error) {
	if len(n.Args) != 3 {
		return value{}, errors.New("if takes a test and two values, as in if(x < 1, 2, 3)")
	}
	choose, err := s.test(n.Args[0])
	if err != nil {
		return value{}, err
	}
	if passes, ok := choose(expr.Const(1), expr.Const(0)).Number(); ok {
		return s.typed(n.Args[2-int(passes)])
	}
	branches, err := s.allTyped(n.Args[1:])
	if err != nil {
		return value{}, err
	}
	return paired(branches[0], branches[1], choose)
}

// chooser gives its first argument where a test holds, and its second elsewhere.
type chooser = func(holds, fails expr.Expr) expr.Expr

func either(a, b chooser) chooser {
	return func(holds, fails expr.Expr) expr.Expr { return a(holds, b(holds, fails)) }
}

func both(a, b chooser) chooser {
	return func(holds, fails expr.Expr) expr.Expr { return a(b(holds, fails), fails) }
}

func comparing(left expr.Expr, sign string, right expr.Expr) chooser {
	return func(holds, fails expr.Expr) expr.Expr {
		switch sign {
		case "=":
			return expr.Select(expr.Apply(expr.OpAbs, expr.Sub(left, right)), fails, holds)
		case "<", ">":
			return expr.Select(excess(right, sign, left), holds, fails)
		}
		return expr.Select(excess(left, sign, right), fails, holds)
	}
}

func (s *scope) test(n *syntax.Node) (choose chooser, err error) {
	switch n.Kind {
	case syntax.Logic:
		first, err := s.test(n.Args[0])
		if err != nil {
			return nil, err
		}
		second, err := s.test(n.Args[1])
		if n.Text == "or" {
			return either(first, second), err
		}
		return both(first, second), err
	case syntax.Compare:
		sides, err := s.values(n.Args)
		for i := 0; err == nil && i < len(n.Signs); i++ {
			if next := comparing(sides[i], n.Signs[i], sides[i+1]); i == 0 {
				choose = next
			} else {
				choose = both(choose, next)
			}
		}
		return choose, err
	}
	if n.Kind != syntax.Name || n.Text != "boundary" {
		return nil, errors.New("the test of an if is a comparison, as in if(x < 1 and y > 0, 2, 3)")
	}
	faces, err := s.namedPlace(n.Text)
	choose = func(_, fails expr.Expr) expr.Expr { return fails }
	for _, face := range faces {
		choose = either(choose, comparing(expr.Coord(face.Pins[0].Coordinate), "=", face.Pins[0].Value))
	}
	return choose, err
}
