package proofs

import (
	"math"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// tape holds expressions as numbered steps. It writes some functions in terms of others, without the folding of
// constants that would round them.
type tape struct {
	steps      []step
	numbers    map[expr.Expr]int
	conditions map[expr.Expr]condition
}

type step struct {
	op     expr.Op
	args   [3]int
	number float64   // a constant, or an exponent
	leaf   expr.Expr // any other leaf
	call   expr.Expr // of a table or a shape
	// The first argument is taken where this is positive. A sign is that of this.
	condition condition
	learnt    bool // a network takes part in it
}

// condition is a step whose sign chooses a branch. a - b and b - a share a step, so that they are decided together.
type condition struct {
	step    int
	negated bool
}

func newTape() *tape {
	return &tape{numbers: map[expr.Expr]int{}, conditions: map[expr.Expr]condition{}}
}

func (t *tape) push(s step, args ...int) int {
	copy(s.args[:], args)
	for _, arg := range args {
		s.learnt = s.learnt || t.steps[arg].learnt
	}
	t.steps = append(t.steps, s)
	return len(t.steps) - 1
}

func (t *tape) apply(op expr.Op, args ...int) int { return t.push(step{op: op}, args...) }

func (t *tape) constant(value float64) int { return t.add(expr.Const(value)) }

// add returns the step that gives e.
func (t *tape) add(e expr.Expr) int {
	number, ok := t.numbers[e]
	if !ok {
		number = t.translate(e)
		t.numbers[e] = number
	}
	return number
}

func (t *tape) translate(e expr.Expr) int {
	op, args := e.Op(), e.Args()
	if len(args) == 0 {
		number, _ := e.Number()
		return t.push(step{op: op, number: number, leaf: e, learnt: op == expr.OpOutput})
	}
	a, b := args[0], args[len(args)-1]
	switch op {
	case expr.OpSelect:
		return t.branch(op, a, args[1], b)
	case expr.OpMax:
		return t.branch(op, expr.Sub(a, b), a, b)
	case expr.OpMin:
		return t.branch(op, expr.Sub(b, a), a, b)
	case expr.OpAbs, expr.OpSign:
		return t.branch(op, a, a, expr.Neg(a))
	case expr.OpCall:
		return t.push(step{op: op, call: e}, t.add(a), t.add(args[1]), t.add(b))
	case expr.OpPow:
		return t.power(t.add(a), b)
	case expr.OpTan:
		return t.apply(expr.OpDiv, t.apply(expr.OpSin, t.add(a)), t.apply(expr.OpCos, t.add(a)))
	case expr.OpAsin:
		return t.arcsine(t.add(a))
	case expr.OpAcos:
		return t.apply(expr.OpSub, t.arcsine(t.constant(1)), t.arcsine(t.add(a)))
	}
	return t.apply(op, t.add(a), t.add(b))
}

func (t *tape) branch(op expr.Op, test, positive, otherwise expr.Expr) int {
	c := t.condition(test)
	return t.push(step{op: op, condition: c, learnt: t.steps[c.step].learnt}, t.add(positive), t.add(otherwise))
}

func (t *tape) condition(e expr.Expr) condition {
	c, ok := t.conditions[e]
	switch {
	case ok:
		return c
	case e.Op() == expr.OpNeg:
		c = t.condition(e.Args()[0])
		return condition{c.step, !c.negated}
	}
	c = condition{step: t.add(e)}
	t.conditions[e] = c
	if e.Op() == expr.OpSub {
		t.conditions[expr.Sub(e.Args()[1], e.Args()[0])] = condition{c.step, true}
	}
	return c
}

// arcsine is 2·atan(x/(1 + √(1 - x²))).
func (t *tape) arcsine(x int) int {
	one := t.constant(1)
	cosine := t.apply(expr.OpSqrt, t.apply(expr.OpSub, one, t.apply(expr.OpMul, x, x)))
	half := t.apply(expr.OpAtan, t.apply(expr.OpDiv, x, t.apply(expr.OpAdd, one, cosine)))
	return t.apply(expr.OpAdd, half, half)
}

func (t *tape) power(base int, exponent expr.Expr) int {
	n, fixed := exponent.Number()
	switch {
	case !fixed:
		return t.apply(expr.OpExp, t.apply(expr.OpMul, t.add(exponent), t.apply(expr.OpLog, base)))
	case n != math.Round(n) || n == 0 || math.Abs(n) > 1<<30:
		return t.push(step{op: expr.OpPow, number: n}, base)
	case n < 0:
		return t.apply(expr.OpDiv, t.constant(1), t.wholePower(base, int(-n)))
	}
	return t.wholePower(base, int(n))
}

func (t *tape) wholePower(base, n int) int {
	switch {
	case n == 1:
		return base
	case n%2 == 1:
		return t.apply(expr.OpMul, base, t.wholePower(base, n-1))
	}
	root := t.wholePower(base, n/2)
	return t.apply(expr.OpMul, root, root)
}
