package graphs

import (
	"math"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

var (
	unaryNodes = map[expr.Op]func(node) node{expr.OpNeg: graph.Neg, expr.OpSin: graph.Sin, expr.OpCos: graph.Cos,
		expr.OpTanh: graph.Tanh, expr.OpExp: graph.Exp, expr.OpLog: graph.Log, expr.OpSqrt: graph.Sqrt, expr.OpAbs: graph.Abs,
		expr.OpErf: graph.Erf, expr.OpSign: graph.Sign, expr.OpSigmoid: graph.Logistic}
	binaryNodes = map[expr.Op]func(node, node) node{expr.OpAdd: graph.Add, expr.OpSub: graph.Sub, expr.OpMul: graph.Mul,
		expr.OpDiv: graph.Div, expr.OpPow: graph.Pow, expr.OpMin: graph.Min, expr.OpMax: graph.Max}
)

// emitter turns expressions into nodes, each distinct part once.
type emitter struct {
	builder
	leaf    func(expr.Expr) node
	emitted map[expr.Expr]node
}

func (b builder) emitter(leaf func(expr.Expr) node) *emitter {
	return &emitter{b, leaf, map[expr.Expr]node{}}
}

func (em *emitter) emit(e expr.Expr) node {
	if em.emitted[e] == nil {
		em.emitted[e] = em.build(e)
	}
	return em.emitted[e]
}

func (em *emitter) build(e expr.Expr) node {
	if value, ok := e.Number(); ok {
		return em.number(value)
	}
	args := e.Args()
	if f, orders := e.Function(); f != nil {
		return em.lookUp(f, orders, args)
	}
	switch len(args) {
	case 0:
		return em.leaf(e)
	case 1:
		return em.unary(e.Op(), em.emit(args[0]))
	case 3:
		return em.where(em.emit(args[0]), em.emit(args[1]), em.emit(args[2]))
	}
	if n, ok := args[1].Number(); ok && e.Op() == expr.OpPow && n == math.Trunc(n) && math.Abs(n) <= 64 {
		return em.power(em.emit(args[0]), int(n))
	}
	return binaryNodes[e.Op()](align(em.emit(args[0]), em.emit(args[1])))
}

func (em *emitter) unary(op expr.Op, x node) node {
	cosineOf := func(sine node) node {
		return graph.Sqrt(graph.Mul(graph.Sub(em.number(1), sine), graph.Add(em.number(1), sine)))
	}
	switch op {
	case expr.OpTan:
		return graph.Div(graph.Sin(x), graph.Cos(x))
	case expr.OpAsin:
		return graph.Atan2(x, cosineOf(x))
	case expr.OpAcos:
		return graph.Atan2(cosineOf(x), x)
	case expr.OpAtan:
		return graph.Atan2(x, em.number(1))
	case expr.OpSinh:
		return em.scale(0.5, graph.Sub(graph.Expm1(x), graph.Expm1(graph.Neg(x))))
	case expr.OpCosh:
		return em.scale(0.5, graph.Add(graph.Exp(x), graph.Exp(graph.Neg(x))))
	case expr.OpErfc:
		return em.erfc(x)
	case expr.OpSoftplus:
		return graph.Add(graph.Max(x, em.number(0)), graph.Log1p(graph.Exp(graph.Neg(graph.Abs(x)))))
	}
	return unaryNodes[op](x)
}

// erfc takes Laplace's continued fraction in the tail, where 1 - erf would cancel.
func (em *emitter) erfc(x node) node {
	const tail, levels = 2, 60
	far := graph.Max(x, em.number(tail))
	denominator := far
	for k := levels; k > 0; k-- {
		denominator = graph.Add(far, graph.Div(em.number(float64(k)/2), denominator))
	}
	fraction := graph.Div(graph.Exp(graph.Neg(graph.Mul(far, far))), em.scale(math.SqrtPi, denominator))
	return em.where(graph.Sub(x, em.number(tail)), fraction, graph.Sub(em.number(1), graph.Erf(x)))
}

// power multiplies, which is faster than a general power and right for a negative base.
func (em *emitter) power(x node, n int) node {
	switch {
	case n < 0:
		return graph.Div(em.number(1), em.power(x, -n))
	case n == 1:
		return x
	case n%2 == 1:
		return graph.Mul(x, em.power(x, n-1))
	}
	return em.power(graph.Mul(x, x), n/2)
}

func (em *emitter) where(condition, positive, otherwise node) node {
	shape := graph.Add(graph.Add(condition, positive), otherwise).Shape()
	spread := func(x node) node { return graph.BroadcastToShape(x, shape) }
	return graph.Where(graph.GreaterThan(spread(condition), em.number(0)), spread(positive), spread(otherwise))
}
