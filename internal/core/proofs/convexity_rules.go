package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// trend is what is shown of a function over a box, in some of its coordinates: that it never falls, or never rises, along
// any of them, and that it is convex, or concave, in all of them together.
type trend struct{ rises, falls, convex, concave bool }

var constant = trend{true, true, true, true}

func (t trend) negated() trend { return trend{t.falls, t.rises, t.concave, t.convex} }

// and is the trend of a sum.
func (t trend) and(u trend) trend {
	return trend{t.rises && u.rises, t.falls && u.falls, t.convex && u.convex, t.concave && u.concave}
}

// of is the trend of a function of one argument, which has the trend t, taken of one that has the trend inner.
func (t trend) of(inner trend) trend {
	if inner == constant {
		return constant
	}
	affine := inner.convex && inner.concave
	return trend{
		rises:   t.rises && inner.rises || t.falls && inner.falls,
		falls:   t.rises && inner.falls || t.falls && inner.rises,
		convex:  t.convex && (affine || t.rises && inner.convex || t.falls && inner.concave),
		concave: t.concave && (affine || t.rises && inner.concave || t.falls && inner.convex),
	}
}

// composer finds trends by the rules of composition, as disciplined convex programming does. The work does not grow with
// the number of coordinates. Its expressions must be finite, and of coordinates alone.
type composer struct {
	*Construction
	along  expr.Index
	trends map[expr.Expr]trend
}

func (c *Construction) trend(e expr.Expr, along expr.Index) trend {
	in := composer{c, along, map[expr.Expr]trend{}}
	for _, part := range expr.Sorted(e) {
		in.trends[part] = in.compose(part)
	}
	return in.trends[e]
}

func (c composer) compose(e expr.Expr) trend {
	if e.Op() == expr.OpCoord && c.along.Has(e.ID()) {
		return trend{rises: true, convex: true, concave: true}
	}
	args := e.Args()
	if !slices.ContainsFunc(args, func(arg expr.Expr) bool { return c.trends[arg] != constant }) {
		return constant
	}
	a, b := args[0], args[len(args)-1]
	switch op, args := asExtreme(e); op {
	case expr.OpNeg:
		return c.trends[a].negated()
	case expr.OpAdd:
		if t, ok := c.wideningMaximum(a, b); ok {
			return t
		}
		return c.trends[a].and(c.trends[b])
	case expr.OpSub:
		return c.trends[a].and(c.trends[b].negated())
	case expr.OpMax, expr.OpMin:
		return c.trends[args[0]].and(c.trends[args[1]]).and(trend{true, true, op == expr.OpMax, op == expr.OpMin})
	case expr.OpMul:
		if a == b {
			return c.power(2, a).of(c.trends[a])
		}
		if value, ok := asSoftHinge(a, b); ok && c.span(a).lo >= 0 {
			return c.trends[value].and(c.trends[a]).and(trend{true, true, true, false})
		}
		return c.product(a, b, c.trends[b])
	case expr.OpDiv:
		return c.product(a, b, c.power(-1, b).of(c.trends[b]))
	case expr.OpPow:
		if exponent, ok := b.Number(); ok {
			return c.power(exponent, a).of(c.trends[a])
		}
	case expr.OpAbs:
		return c.power(2, a).of(c.trends[a])
	case expr.OpSelect:
		if c.trends[a] == constant {
			return c.trends[args[1]].and(c.trends[b])
		}
	}
	if len(args) > 1 {
		return trend{}
	}
	return elementary[e.Op()].of(c.trends[a])
}

// elementary holds what is true of each function wherever it is finite.
var elementary = map[expr.Op]trend{
	expr.OpExp: {rises: true, convex: true}, expr.OpSoftplus: {rises: true, convex: true}, expr.OpCosh: {convex: true},
	expr.OpLog: {rises: true, concave: true}, expr.OpSqrt: {rises: true, concave: true},
	expr.OpTanh: {rises: true}, expr.OpSigmoid: {rises: true}, expr.OpAtan: {rises: true}, expr.OpSinh: {rises: true},
	expr.OpErf: {rises: true}, expr.OpErfc: {falls: true},
}

// wideningMaximum gives the trend of a + b, if b is a SoftHinge of some value less a. That is a soft maximum of the two, which
// is convex in them and its width together, and rises with each.
func (c composer) wideningMaximum(a, b expr.Expr) (_ trend, ok bool) {
	if b.Op() != expr.OpMul {
		return trend{}, false
	}
	width := b.Args()[0]
	excess, ok := asSoftHinge(width, b.Args()[1])
	if !ok || excess.Op() != expr.OpSub || excess.Args()[1] != a || !(c.span(width).lo >= 0) {
		return trend{}, false
	}
	return c.trends[a].and(c.trends[excess.Args()[0]]).and(c.trends[width]).and(trend{true, true, true, false}), true
}

// product is the trend of a product or a quotient. It takes the trend of the second factor, which is b or its reciprocal.
func (c composer) product(a, b expr.Expr, ofB trend) trend {
	ofA := c.trends[a]
	if factor, ok := a.Number(); ok { // as is each weight of a network
		return scaled(ofB, point(factor))
	}
	both := c.times(ofA, b).and(c.times(ofB, a))
	if ofA != constant && ofB != constant {
		both.convex, both.concave = false, false
	}
	return both
}

// times is the trend of a function times a factor that is held still.
func (c composer) times(t trend, factor expr.Expr) trend {
	if t == constant {
		return t
	}
	return scaled(t, c.closeSpan(factor))
}

func scaled(t trend, span interval) trend {
	switch {
	case span.lo == 0 && span.hi == 0:
		return constant
	case span.lo >= 0:
		return t
	case span.hi <= 0:
		return t.negated()
	}
	return t.and(t.negated())
}

// closeSpan encloses an expression. It knows that a concave function of one coordinate is least at an end.
func (c composer) closeSpan(e expr.Expr) interval {
	span, of := c.span(e), expr.CoordinatesOf(e)
	if span.lo < 0 && span.hi > 0 && of.Order() == 1 && c.trend(e, of).concave {
		x, box := of.Coordinates()[0], slices.Clone(c.box)
		atEnd := func(end float64) float64 {
			box[x] = point(end)
			return spansOver(c.model.Problem, box, e)[0].lo
		}
		span.lo = max(span.lo, min(atEnd(c.box[x].lo), atEnd(c.box[x].hi)))
	}
	return span
}

// power is the trend of x^exponent over the values of a base.
func (c composer) power(exponent float64, base expr.Expr) trend {
	span, isEven := c.span(base), math.Mod(exponent, 2) == 0
	switch {
	case span.lo > 0 || span.lo == 0 && exponent > 0:
		return trend{exponent > 0, exponent < 0, exponent >= 1 || exponent < 0, exponent > 0 && exponent <= 1}
	case isEven && exponent > 0:
		return trend{falls: span.hi <= 0, convex: true}
	}
	return trend{rises: math.Mod(exponent, 2) == 1}
}

// asExtreme takes a SoftMax or a SoftMin for the max or min of its two arguments, whose rules it obeys. It gives any other
// expression's own operation and arguments.
func asExtreme(e expr.Expr) (expr.Op, []expr.Expr) {
	if e.Op() != expr.OpAdd && e.Op() != expr.OpSub {
		return e.Op(), e.Args()
	}
	unscaled := func(e expr.Expr) (expr.Expr, float64) {
		if e.Op() == expr.OpMul {
			factor, _ := e.Args()[0].Number()
			return e.Args()[1], factor
		}
		return e, 1
	}
	bound := e.Args()[0]
	ramp, width := unscaled(e.Args()[1])
	if fraction, _ := math.Frexp(width); ramp.Op() != expr.OpSoftplus || fraction != 0.5 {
		return e.Op(), e.Args()
	}
	difference, _ := unscaled(ramp.Args()[0])
	for _, value := range difference.Args() {
		switch e {
		case networks.SoftMax(bound, value, width):
			return expr.OpMax, []expr.Expr{bound, value}
		case networks.SoftMin(bound, value, width):
			return expr.OpMin, []expr.Expr{bound, value}
		}
	}
	return e.Op(), e.Args()
}

// asSoftHinge tells whether a product is a SoftHinge whose width is the first factor, and of which value.
func asSoftHinge(a, b expr.Expr) (value expr.Expr, ok bool) {
	if b.Op() != expr.OpSoftplus || b.Args()[0].Op() != expr.OpDiv {
		return value, false
	}
	quotient := b.Args()[0].Args()
	return quotient[0], quotient[1] == a
}
