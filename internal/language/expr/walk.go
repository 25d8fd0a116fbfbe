package expr

import "slices"

// Sorted lists every distinct part of roots, each after its arguments.
func Sorted(roots ...Expr) []Expr { return walk(Expr.Args, roots) }

// Within is Sorted with all that nonlocal leaves hold too.
func Within(roots ...Expr) []Expr { return walk(Expr.contents, roots) }

func walk(below func(Expr) []Expr, roots []Expr) []Expr {
	var order []Expr
	seen := map[Expr]bool{}
	var visit func(Expr)
	visit = func(e Expr) {
		if seen[e] {
			return
		}
		seen[e] = true
		for _, arg := range below(e) {
			visit(arg)
		}
		order = append(order, e)
	}
	for _, root := range roots {
		visit(root)
	}
	return order
}

// Reached is Leaves with those that nonlocal leaves hold too.
func Reached(kind Op, roots ...Expr) []Expr {
	return slices.DeleteFunc(Within(roots...), func(e Expr) bool { return e.Op() != kind })
}

// Leaves lists the distinct leaves of one kind in roots.
func Leaves(kind Op, roots ...Expr) []Expr {
	return slices.DeleteFunc(Sorted(roots...), func(e Expr) bool { return e.Op() != kind })
}

// Uses tells whether e holds a part of any of the kinds, also within a nonlocal leaf.
func Uses(e Expr, kinds ...Op) bool {
	return slices.ContainsFunc(Within(e), func(part Expr) bool { return slices.Contains(kinds, part.Op()) })
}

// Sloped lists the leaves along which roots can have a slope. It leaves out those that only switch between
// branches.
func Sloped(roots ...Expr) []Expr {
	reached := map[Expr]bool{}
	for _, root := range roots {
		reached[root] = true
	}
	var leaves []Expr
	for _, part := range slices.Backward(Within(roots...)) {
		if !reached[part] {
			continue
		}
		args := part.contents()
		if len(args) == 0 {
			leaves = append(leaves, part)
		} else if part.Op() == OpSelect || part.Op() == OpSign {
			args = args[1:]
		}
		for _, arg := range args {
			reached[arg] = true
		}
	}
	return leaves
}

// DependsOn tells whether e can change with the coordinate.
func DependsOn(e Expr, coordinate int) bool {
	return slices.ContainsFunc(Sorted(e), func(part Expr) bool {
		return part.Op() == OpCoord && part.ID() == coordinate || part.Of().Has(coordinate)
	})
}

// Order is the highest derivative of a field or output in roots.
func Order(roots ...Expr) int {
	order := 0
	for _, part := range Sorted(roots...) {
		order = max(order, part.Index().Order())
	}
	return order
}

// Replace rebuilds e with each leaf passed through replace.
func Replace(e Expr, replace func(leaf Expr) Expr) Expr {
	rebuilt := map[Expr]Expr{}
	for _, part := range Sorted(e) {
		args := part.Args()
		if len(args) == 0 {
			rebuilt[part] = replace(part)
			continue
		}
		for i, arg := range args {
			args[i] = rebuilt[arg]
		}
		rebuilt[part] = part.With(args...)
	}
	return rebuilt[e]
}

// Substitute puts fields[k] for the k-th field, its derivatives for the field's, and unknowns[k] for the k-th
// unknown. What a list lacks stays as it is.
func Substitute(e Expr, fields, unknowns []Expr) Expr {
	known := func(list []Expr, leaf Expr) bool { return leaf.ID() < len(list) && list[leaf.ID()].Exists() }
	if len(fields) > 0 {
		e = ReplaceWithin(e, func(leaf Expr) Expr {
			if leaf.Op() == OpField && known(fields, leaf) {
				return Derive(fields[leaf.ID()], leaf.Index())
			}
			return leaf
		})
	}
	return ReplaceWithin(e, func(leaf Expr) Expr {
		if leaf.Op() == OpUnknown && known(unknowns, leaf) {
			return unknowns[leaf.ID()]
		}
		return leaf
	})
}

// Constants turns numbers into expressions.
func Constants(values []float64) []Expr {
	constants := make([]Expr, len(values))
	for i, value := range values {
		constants[i] = Const(value)
	}
	return constants
}

// Switch is the expression at whose zero e changes from one branch to another. It does not exist if e's own operation is smooth.
func Switch(e Expr) Expr {
	switch e.Op() {
	case OpAbs, OpSign, OpSelect:
		return e.Args()[0]
	case OpMin, OpMax:
		return Sub(e.Args()[0], e.Args()[1])
	}
	return Expr{}
}

// IsOfCoordinates tells an expression that varies with the coordinates, and with nothing that is learnt or comes with a point.
func IsOfCoordinates(e Expr) bool {
	return Uses(e, OpCoord) && !Uses(e, OpField, OpUnknown, OpColumn, OpIntegral)
}

// WithValue is e with a number in place of one leaf.
func WithValue(e, leaf Expr, value float64) Expr {
	return Replace(e, func(other Expr) Expr {
		if other == leaf {
			return Const(value)
		}
		return other
	})
}
