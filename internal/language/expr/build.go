package expr

// Apply builds op of args, folding constants and dropping zeros and ones.
func Apply(op Op, args ...Expr) Expr {
	var values [3]float64
	constant := true
	for i, arg := range args {
		var ok bool
		values[i], ok = arg.Number()
		constant = constant && ok
	}
	if constant {
		return Const(compute(op, values[0], values[1], values[2]))
	}
	if simpler := simplify(op, args); simpler.Exists() {
		return simpler
	}
	n := node{op: op}
	copy(n.args[:], args)
	return intern(n)
}

// With is e's operation on other arguments.
func (e Expr) With(args ...Expr) Expr {
	if e.Op() == OpCall {
		f, orders := e.Function()
		return call(f, orders, args)
	}
	return Apply(e.Op(), args...)
}

func simplify(op Op, args []Expr) Expr {
	a, b := args[0], args[len(args)-1]
	switch op {
	case OpNeg:
		if a.Op() == OpNeg {
			return a.Args()[0]
		}
	case OpAdd, OpSub:
		return simplifySum(op, a, b)
	case OpMul:
		return simplifyProduct(a, b)
	case OpDiv:
		if a.Is(0) || b.Is(1) {
			return a
		}
	case OpPow:
		if b.Is(0) {
			return Const(1)
		}
		if b.Is(1) {
			return a
		}
	case OpSelect:
		if condition, ok := a.Number(); args[1] == b || ok && condition > 0 {
			return args[1]
		} else if ok {
			return b
		}
	}
	return Expr{}
}

func simplifySum(op Op, a, b Expr) Expr {
	switch {
	case b.Is(0):
		return a
	case a.Is(0) && op == OpAdd:
		return b
	case a.Is(0):
		return Neg(b)
	case a == b && op == OpSub:
		return Const(0)
	}
	return Expr{}
}

func simplifyProduct(a, b Expr) Expr {
	if b.Op() == OpConst {
		return Mul(b, a)
	}
	factor, ok := a.Number()
	switch {
	case !ok:
	case factor == 0:
		return a
	case factor == 1:
		return b
	case factor == -1:
		return Neg(b)
	case b.Op() == OpMul && b.Args()[0].Op() == OpConst:
		return Mul(Mul(a, b.Args()[0]), b.Args()[1])
	}
	return Expr{}
}

// Neg is -a.
func Neg(a Expr) Expr { return Apply(OpNeg, a) }

// Add is a + b.
func Add(a, b Expr) Expr { return Apply(OpAdd, a, b) }

// Sub is a - b.
func Sub(a, b Expr) Expr { return Apply(OpSub, a, b) }

// Mul is a·b.
func Mul(a, b Expr) Expr { return Apply(OpMul, a, b) }

// Div is a/b.
func Div(a, b Expr) Expr { return Apply(OpDiv, a, b) }

// Scale is factor·a.
func Scale(factor float64, a Expr) Expr { return Mul(Const(factor), a) }

// Affine is offset + factor·a.
func Affine(offset, factor float64, a Expr) Expr { return Add(Scale(factor, a), Const(offset)) }

// Square is a·a.
func Square(a Expr) Expr { return Mul(a, a) }

// Select is positive where condition > 0, and otherwise elsewhere.
func Select(condition, positive, otherwise Expr) Expr {
	return Apply(OpSelect, condition, positive, otherwise)
}

// Fold joins one or more items with op, as a balanced tree, which keeps long sums shallow.
func Fold(op Op, items ...Expr) Expr {
	if len(items) == 1 {
		return items[0]
	}
	half := (len(items) + 1) / 2
	return Apply(op, Fold(op, items[:half]...), Fold(op, items[half:]...))
}
