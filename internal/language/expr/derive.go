package expr

import (
	"math"
	"slices"
)

var zero, one = Const(0), Const(1)

// slope is the derivative of e with respect to its i-th argument. At a kink it is one of the one-sided slopes.
func slope(e Expr, i int) Expr {
	args := e.Args()
	a, b := args[0], args[len(args)-1]
	pick := func(ofFirst, ofSecond Expr) Expr { return []Expr{ofFirst, ofSecond}[i] }
	switch e.Op() {
	case OpNeg:
		return Const(-1)
	case OpSin:
		return Apply(OpCos, a)
	case OpCos:
		return Neg(Apply(OpSin, a))
	case OpTan:
		return Add(one, Square(e))
	case OpAsin:
		return Apply(OpPow, Sub(one, Square(a)), Const(-0.5))
	case OpAcos:
		return Neg(Apply(OpPow, Sub(one, Square(a)), Const(-0.5)))
	case OpAtan:
		return Div(one, Add(one, Square(a)))
	case OpSinh:
		return Apply(OpCosh, a)
	case OpCosh:
		return Apply(OpSinh, a)
	case OpTanh:
		return Sub(one, Square(e))
	case OpExp:
		return e
	case OpLog:
		return Div(one, a)
	case OpSqrt:
		return Div(Const(0.5), e)
	case OpAbs:
		return Apply(OpSign, a)
	case OpErf:
		return Scale(2/math.SqrtPi, Apply(OpExp, Neg(Square(a))))
	case OpErfc:
		return Scale(-2/math.SqrtPi, Apply(OpExp, Neg(Square(a))))
	case OpSoftplus:
		return Apply(OpSigmoid, a)
	case OpSigmoid:
		return Mul(e, Sub(one, e))
	case OpCall:
		f, orders := e.Function()
		orders[i]++
		return call(f, orders, args)
	case OpAdd:
		return one
	case OpSub:
		return pick(one, Const(-1))
	case OpMul:
		return pick(b, a)
	case OpDiv:
		return pick(Div(one, b), Neg(Div(e, b)))
	case OpPow:
		return pick(Mul(b, Apply(OpPow, a, Sub(b, one))), Select(a, Mul(e, Apply(OpLog, a)), zero))
	}
	return zero // of a sign
}

// chain multiplies the change in e's i-th argument by e's slope. A branch that is not taken gives 0 even where
// its own derivative is not a number.
func chain(e Expr, i int, change Expr) Expr {
	args := e.Args()
	var condition Expr
	switch e.Op() {
	case OpMax:
		condition = Sub(args[0], args[1])
	case OpMin:
		condition = Sub(args[1], args[0])
	case OpSelect:
		if i == 0 {
			return zero
		}
		condition, i = args[0], i-1
	default:
		return Mul(slope(e, i), change)
	}
	if i == 0 {
		return Select(condition, change, zero)
	}
	return Select(condition, zero, change)
}

// Derive differentiates e by each coordinate of index in turn.
func Derive(e Expr, index Index) Expr {
	for _, c := range index.Coordinates() {
		e = forward(e, along(c))
	}
	return e
}

// along gives the derivative of a leaf by a coordinate.
func along(c int) func(leaf Expr) Expr {
	return func(leaf Expr) Expr {
		n := leaf.handle.Value()
		switch {
		case n.op == OpCoord && n.id == c:
			return one
		case leaf.IsNonlocal() && n.of.Has(c):
			return changeOfNonlocal(leaf, c, func(part Expr) Expr { return Derive(part, IndexOf(c)) })
		case n.of.Has(c):
			n.index = n.index.With(c)
			return intern(n)
		}
		return zero
	}
}

// Partial differentiates e by one of its leaves, with the others held still. Only an unknown is followed into nonlocal leaves.
func Partial(e, leaf Expr) Expr {
	return forward(e, func(other Expr) Expr {
		if other == leaf {
			return Const(1)
		}
		if other.IsNonlocal() && leaf.Op() == OpUnknown {
			return changeOfNonlocal(other, -1, func(part Expr) Expr { return Partial(part, leaf) })
		}
		return Const(0)
	})
}

func forward(e Expr, ofLeaf func(Expr) Expr) Expr {
	changes := map[Expr]Expr{}
	for _, n := range Sorted(e) {
		if n.Op().Arity() == 0 {
			changes[n] = ofLeaf(n)
			continue
		}
		sum := zero
		for i, arg := range n.Args() {
			if change := changes[arg]; change != zero {
				sum = Add(sum, chain(n, i, change))
			}
		}
		changes[n] = sum
	}
	return changes[e]
}

// Sensitivity is the derivative of an expression by one of its leaves.
type Sensitivity struct{ Leaf, Slope Expr }

// Sensitivities differentiates e by each of its leaves of the given kinds, leaving out zeros.
func Sensitivities(e Expr, kinds ...Op) []Sensitivity {
	leaves := slices.DeleteFunc(Sorted(e), func(n Expr) bool { return !slices.Contains(kinds, n.Op()) })
	const many = 16 // fields and unknowns, as in a learnt law or a table of experiments, for which one sweep is far quicker than one each
	if plain := slices.DeleteFunc(slices.Clone(leaves), func(leaf Expr) bool { return leaf.Index() != "" }); len(plain) > many && len(Nonlocal(e)) == 0 {
		return Gradient(e, kinds...)
	}
	for _, leaf := range Reached(OpUnknown, Nonlocal(e)...) {
		if slices.Contains(kinds, OpUnknown) && !slices.Contains(leaves, leaf) {
			leaves = append(leaves, leaf)
		}
	}
	partial := func(leaf Expr) Expr { return Partial(e, leaf) }
	if len(leaves) > many {
		u := usesIn(e)
		partial = func(leaf Expr) Expr {
			if leaf.Op() == OpUnknown { // which a nonlocal leaf may hold
				return Partial(e, leaf)
			}
			return u.forward([]int{u.position[leaf]}, func(Expr) Expr { return one })
		}
	}
	var found []Sensitivity
	for _, leaf := range leaves {
		if slope := partial(leaf); !slope.Is(0) {
			found = append(found, Sensitivity{leaf, slope})
		}
	}
	return found
}
