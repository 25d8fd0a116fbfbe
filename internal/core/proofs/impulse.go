package proofs

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// A term must hold across a join in the sense of distributions. Differentiating a jump gives Dirac's delta, so a row
// that is linear in the fields has impulses c₀δ + c₁δ′ + … on the face. They are at most 0 only if c₀ is, and all the
// others are 0, as the derivatives of δ take both signs. Any other row has no meaning at a jump, so what it
// differentiates must not jump.

// impulses are what must stay within the slack on a join, in the fields of its bothSides.
type impulses struct {
	needed []expr.Expr // the term is broken where one is above the slack
	enough []expr.Expr // the term cannot be judged where one is
}

// impulsesOf gives the impulses that a jump at the join puts in one of a term's excesses.
func (j join) impulsesOf(excess expr.Expr) impulses {
	leaves, args := j.differentiated(excess), excess.Args()
	switch op := excess.Op(); {
	case len(leaves) == 0:
		return impulses{}
	case op == expr.OpMax:
		return j.impulsesOf(args[0]).and(j.impulsesOf(args[1]))
	case op == expr.OpNeg && args[0].Op() == expr.OpSelect:
		args = args[0].Args()
		return j.impulsesOf(expr.Select(args[0], expr.Neg(args[1]), expr.Neg(args[2])))
	case op == expr.OpSelect && len(j.differentiated(args[0])) == 0:
		// A branch counts wherever either side takes it.
		var all impulses
		for _, test := range []expr.Expr{args[0], j.fromAbove(args[0])} {
			taken := j.impulsesOf(args[1]).each(func(e expr.Expr) expr.Expr { return expr.Select(test, e, expr.Const(0)) })
			other := j.impulsesOf(args[2]).each(func(e expr.Expr) expr.Expr { return expr.Select(test, expr.Const(0), e) })
			all = all.and(taken).and(other)
		}
		return all
	}
	var all impulses
	linear := j.isLinear(excess)
	if linear {
		all.needed = j.strengths(excess, leaves)
	}
	for _, leaf := range leaves {
		// Where joins meet, a mixed derivative has an impulse that no single face shows.
		if !linear || slices.ContainsFunc(leaf.Index().Coordinates(), j.endsInside) {
			all.enough = append(all.enough, j.jumpsUnder(leaf)...)
		}
	}
	return all
}

// strengths lists c₀, and each later coefficient with both signs.
func (j join) strengths(excess expr.Expr, leaves []expr.Expr) []expr.Expr {
	var coefficients []expr.Expr
	for _, leaf := range leaves {
		slope := expr.Partial(excess, leaf)
		for order := 0; leaf.Index().Has(j.across); order++ {
			if order == len(coefficients) {
				coefficients = append(coefficients, expr.Const(0))
			}
			leaf = integrated(leaf, j.across)
			coefficients[order] = expr.Add(coefficients[order], expr.Mul(slope, j.jump(leaf)))
		}
	}
	for _, c := range coefficients[1:] {
		coefficients = append(coefficients, expr.Neg(c))
	}
	return coefficients
}

// jumpsUnder lists, with both signs, the jumps that would put an impulse in a derivative.
func (j join) jumpsUnder(leaf expr.Expr) (jumps []expr.Expr) {
	lower := []expr.Expr{integrated(leaf, j.across)}
	for i := 0; i < len(lower); i++ {
		jumps = append(jumps, j.jump(lower[i]), expr.Neg(j.jump(lower[i])))
		for _, c := range lower[i].Index().Coordinates() {
			if next := integrated(lower[i], c); (c == j.across || j.endsInside(c)) && !slices.Contains(lower, next) {
				lower = append(lower, next)
			}
		}
	}
	return jumps
}

// integrated is a field's derivative of one order less along a coordinate.
func integrated(leaf expr.Expr, c int) expr.Expr {
	along := leaf.Index().Coordinates()
	i := slices.Index(along, c)
	return expr.Derive(expr.Field(leaf.ID(), leaf.Of()), expr.IndexOf(slices.Delete(along, i, i+1)...))
}

// differentiated lists the derivatives in e that are taken across the join.
func (j join) differentiated(e expr.Expr) []expr.Expr {
	return slices.DeleteFunc(expr.Leaves(expr.OpField, e), func(leaf expr.Expr) bool { return !leaf.Index().Has(j.across) })
}

// isLinear tells whether e is linear in those derivatives, with coefficients that hold no field.
func (j join) isLinear(e expr.Expr) bool {
	// Each class takes in those before it.
	const fieldless, bounded, linear = 0, 1, 2
	classes := map[expr.Expr]int{}
	for _, part := range expr.Sorted(e) {
		args := part.Args()
		for _, arg := range args {
			classes[part] = max(classes[part], classes[arg])
		}
		switch op := part.Op(); {
		case op == expr.OpField && part.Index().Has(j.across):
			classes[part] = linear
		case op == expr.OpField:
			classes[part] = bounded
		case classes[part] != linear, op == expr.OpNeg, op == expr.OpAdd, op == expr.OpSub:
		case (op == expr.OpMul || op == expr.OpSelect) && classes[args[0]] == fieldless:
		case (op == expr.OpMul || op == expr.OpDiv) && classes[args[1]] == fieldless:
		default:
			return false
		}
	}
	return true
}

func (a impulses) and(b impulses) impulses {
	return impulses{union(a.needed, b.needed), union(a.enough, b.enough)}
}

func union(a, b []expr.Expr) []expr.Expr {
	a = slices.Clone(a)
	for _, e := range b {
		if !slices.Contains(a, e) {
			a = append(a, e)
		}
	}
	return a
}

func (a impulses) each(change func(expr.Expr) expr.Expr) (changed impulses) {
	for _, e := range a.needed {
		changed.needed = append(changed.needed, change(e))
	}
	for _, e := range a.enough {
		changed.enough = append(changed.enough, change(e))
	}
	return changed
}
