package expr

import "slices"

// Gradient is Sensitivities by one reverse sweep, so its cost does not grow with the number of leaves. The slopes are
// written differently, and so round differently.
func Gradient(e Expr, kinds ...Op) []Sensitivity {
	parts, varies := Sorted(e), map[Expr]bool{}
	for _, part := range parts {
		varies[part] = slices.Contains(kinds, part.Op()) || slices.ContainsFunc(part.Args(), func(arg Expr) bool { return varies[arg] })
	}
	var found []Sensitivity
	shares := map[Expr][]Expr{e: {Const(1)}}
	for _, part := range slices.Backward(parts) {
		if !varies[part] || shares[part] == nil {
			continue
		}
		total := Fold(OpAdd, shares[part]...)
		if total.Is(0) {
			continue
		}
		if part.Op().Arity() == 0 {
			found = append(found, Sensitivity{part, total})
		}
		for i, arg := range part.Args() {
			if varies[arg] {
				shares[arg] = append(shares[arg], pulled(part, i, total))
			}
		}
	}
	slices.Reverse(found)
	return found
}

// pulled is the share of e's cotangent that goes to its i-th argument. A cotangent that a branch has set to 0 stays 0,
// even where the slope is not a number.
func pulled(e Expr, i int, cotangent Expr) Expr {
	if cotangent.Op() != OpSelect {
		return chain(e, i, cotangent)
	}
	args := cotangent.Args()
	for _, branch := range []int{1, 2} {
		if !args[branch].Is(0) {
			args[branch] = pulled(e, i, args[branch])
		}
	}
	return Apply(OpSelect, args...)
}
