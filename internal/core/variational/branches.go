package variational

import "github.com/dcpinn/dcpinn/internal/language/expr"

// mostBranches bounds the inequalities that one is split into.
const mostBranches = 16

// smoothBranches splits an inequality at its kinks, into several that hold together just where it does. So |q| ≤ 1 gives
// q ≤ 1 and -q ≤ 1, and a bound on a square root becomes one on its argument.
func smoothBranches(value expr.Expr) []expr.Expr {
	branches := branchesOf(value, 0)
	for k, branch := range branches {
		if args := branch.Args(); branch.Op() == expr.OpSub && args[0].Op() == expr.OpSqrt && !expr.Uses(args[1], expr.OpField, expr.OpUnknown) {
			branches[k] = expr.Sub(args[0].Args()[0], expr.Mul(args[1], expr.Apply(expr.OpAbs, args[1])))
		}
	}
	return branches
}

// branchesOf lists expressions whose largest is e.
func branchesOf(e expr.Expr, depth int) (branches []expr.Expr) {
	const deepest = 8
	if depth > deepest || !expr.Uses(e, expr.OpField, expr.OpUnknown) {
		return []expr.Expr{e}
	}
	of, args := func(part expr.Expr) []expr.Expr { return branchesOf(part, depth+1) }, e.Args()
	combine := func(left, right []expr.Expr, join func(a, b expr.Expr) expr.Expr) {
		for _, a := range left {
			for _, b := range right {
				branches = append(branches, join(a, b))
			}
		}
	}
	switch e.Op() {
	case expr.OpMax:
		branches = append(of(args[0]), of(args[1])...)
	case expr.OpAbs:
		branches = append(of(args[0]), of(expr.Neg(args[0]))...)
	case expr.OpAdd:
		combine(of(args[0]), of(args[1]), expr.Add)
	case expr.OpSub:
		combine(of(args[0]), of(expr.Neg(args[1])), func(a, b expr.Expr) expr.Expr { return expr.Sub(a, expr.Neg(b)) })
	case expr.OpMul:
		for k, arg := range args {
			if factor, isFixed := arg.Number(); isFixed && factor > 0 {
				combine(args[k:k+1], of(args[1-k]), expr.Mul)
			}
		}
	case expr.OpNeg:
		if inner := args[0].Args(); args[0].Op() == expr.OpMin {
			branches = append(of(expr.Neg(inner[0])), of(expr.Neg(inner[1]))...)
		}
	}
	if len(branches) < 2 || len(branches) > mostBranches {
		return []expr.Expr{e}
	}
	return branches
}
