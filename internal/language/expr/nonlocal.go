package expr

import (
	"maps"
	"slices"
)

// A nonlocal leaf takes values from other points: it is a field at another point, or an integral. To a Program, and to
// Sorted, Leaves and Replace, it is a leaf like any other, whose values the caller gathers beforehand.

// Point gives some coordinates new values, which are expressions of the old point. The others keep theirs.
type Point map[int]Expr

// IsNonlocal tells a leaf that is a field at another point, or an integral.
func (e Expr) IsNonlocal() bool { return e.Op() == OpAt || e.Op() == OpIntegral }

// Nonlocal lists the nonlocal leaves of roots, without those that they hold themselves.
func Nonlocal(roots ...Expr) []Expr {
	return slices.DeleteFunc(Sorted(roots...), func(e Expr) bool { return !e.IsNonlocal() })
}

// contents is Args, or what a nonlocal leaf holds.
func (e Expr) contents() []Expr {
	if n := e.handle.Value(); e.IsNonlocal() {
		return n.args[:2]
	}
	return e.Args()
}

// At takes an OpAt apart. A field or an output is itself, at the point in hand.
func (e Expr) At() (leaf Expr, point Point) {
	for point = (Point{}); e.Op() == OpAt; e = e.contents()[0] {
		point[e.ID()] = e.contents()[1]
	}
	return e, point
}

// fieldAt chains a node for each coordinate that matters to a field or an output.
func fieldAt(leaf Expr, point Point) Expr {
	e, of := leaf, leaf.Of().Coordinates()
	var moved []int
	var values []Expr
	for _, c := range of {
		value, ok := point[c]
		if !ok {
			value = Coord(c)
		}
		values = append(values, value)
		if value != Coord(c) {
			moved = append(moved, c)
		}
	}
	depends := CoordinatesOf(values...)
	for _, c := range moved {
		e = intern(node{op: OpAt, id: c, of: depends, index: leaf.Index(), args: [3]Expr{e, point[c]}})
	}
	return e
}

// CoordinatesOf lists the coordinates that roots can change with.
func CoordinatesOf(roots ...Expr) Index {
	found := map[int]bool{}
	for _, part := range Sorted(roots...) {
		for _, c := range part.Of().Coordinates() {
			found[c] = true
		}
		if part.Op() == OpCoord {
			found[part.ID()] = true
		}
	}
	return IndexOf(slices.Collect(maps.Keys(found))...)
}

// Variable is the id-th variable that an integral may run over.
func Variable(id int) Expr { return intern(node{op: OpVariable, id: id}) }

// Integral is the mean of Body as so many variables, numbered from First, run from 0 to 1. It counts Body as 0 where Mask is
// negative. Any other variable in it belongs to an integral round it.
type Integral struct {
	Body, Mask   Expr
	First, Count int
}

// Expr makes the leaf.
func (in Integral) Expr() Expr {
	if in.Body.Is(0) || in.Mask.Is(1) && !slices.ContainsFunc(Reached(OpVariable, in.Body), in.Binds) {
		return in.Body
	}
	n := node{op: OpIntegral, id: in.First, bits: uint64(in.Count), of: CoordinatesOf(in.Body, in.Mask), args: [3]Expr{in.Body, in.Mask}}
	for _, part := range Sorted(in.Body) {
		if part.Index().Order() > n.index.Order() {
			n.index = part.Index() // so that Order sees it
		}
	}
	return intern(n)
}

// Integral takes an OpIntegral apart.
func (e Expr) Integral() Integral {
	n := e.handle.Value()
	return Integral{n.args[0], n.args[1], n.id, int(n.bits)}
}

// Binds tells the integral's own variables.
func (in Integral) Binds(leaf Expr) bool {
	return leaf.Op() == OpVariable && leaf.ID() >= in.First && leaf.ID() < in.First+in.Count
}

// Opened has other leaves, such as columns, in place of the variables.
func (in Integral) Opened(leaf func(k int) Expr) (body, mask Expr) {
	open := func(part Expr) Expr {
		if in.Binds(part) {
			return leaf(part.ID() - in.First)
		}
		return part
	}
	return ReplaceWithin(in.Body, open), ReplaceWithin(in.Mask, open)
}

// apartFrom renumbers the variables if some values use the same ones, which belong to another integral.
func (in Integral) apartFrom(values []Expr) Integral {
	if !slices.ContainsFunc(Reached(OpVariable, values...), in.Binds) {
		return in
	}
	first := 0
	for _, variable := range Reached(OpVariable, append(values, in.Body, in.Mask)...) {
		first = max(first, variable.ID()+1)
	}
	body, mask := in.Opened(func(k int) Expr { return Variable(first + k) })
	return Integral{body, mask, first, in.Count}
}

// Moved is e at another point.
func Moved(e Expr, to Point) Expr {
	return Replace(e, func(leaf Expr) Expr {
		switch leaf.Op() {
		case OpCoord:
			if value, ok := to[leaf.ID()]; ok {
				return value
			}
		case OpField, OpOutput, OpAt:
			field, own := leaf.At()
			both := maps.Clone(to)
			for c, value := range own {
				if both == nil {
					both = Point{}
				}
				both[c] = Moved(value, to)
			}
			return fieldAt(field, both)
		case OpIntegral:
			in := leaf.Integral().apartFrom(slices.Collect(maps.Values(to)))
			in.Body, in.Mask = Moved(in.Body, to), Moved(in.Mask, to)
			return in.Expr()
		}
		return leaf
	})
}

// ReplaceWithin is Replace that goes into nonlocal leaves. It is not for coordinates, which Moved replaces.
func ReplaceWithin(e Expr, replace func(leaf Expr) Expr) Expr {
	return Replace(e, func(leaf Expr) Expr {
		switch leaf.Op() {
		case OpAt:
			field, point := leaf.At()
			for c, value := range point {
				point[c] = ReplaceWithin(value, replace)
			}
			return Moved(replace(field), point)
		case OpIntegral:
			in := leaf.Integral()
			inner := func(part Expr) Expr {
				if in.Binds(part) {
					return part
				}
				return replace(part)
			}
			return Integral{ReplaceWithin(in.Body, inner), ReplaceWithin(in.Mask, inner), in.First, in.Count}.Expr()
		}
		return replace(leaf)
	})
}

// changeOfNonlocal differentiates a nonlocal leaf by a coordinate, or by something else if that is -1.
func changeOfNonlocal(leaf Expr, coordinate int, change func(Expr) Expr) Expr {
	if leaf.Op() == OpIntegral {
		in := leaf.Integral()
		in.Body = change(in.Body)
		return in.Expr()
	}
	field, point := leaf.At()
	sum := Const(0)
	for _, c := range field.Of().Coordinates() {
		if value, moved := point[c]; moved {
			sum = Add(sum, Mul(change(value), fieldAt(Derive(field, IndexOf(c)), point)))
		} else if c == coordinate {
			sum = Add(sum, fieldAt(Derive(field, IndexOf(c)), point))
		}
	}
	return sum
}

// Influences is Sensitivities, with a stand-in for each slope that goes through a nonlocal leaf: how much e would change if
// the field's derivative changed by 1 at every point that is reached, with the worst signs. It serves to tell sizes.
func Influences(e Expr, kinds ...Op) []Sensitivity {
	return append(Sensitivities(e, kinds...), RemoteInfluences(e)...)
}

// RemoteInfluences gives only the stand-ins that Influences adds for nonlocal leaves.
func RemoteInfluences(e Expr) (found []Sensitivity) {
	for _, outer := range Sensitivities(e, OpAt, OpIntegral) {
		if outer.Leaf.Op() == OpAt {
			field, _ := outer.Leaf.At()
			found = append(found, Sensitivity{field, outer.Slope})
			continue
		}
		in := outer.Leaf.Integral()
		for _, inner := range Influences(in.Body, OpField) {
			in.Body = Apply(OpAbs, inner.Slope)
			found = append(found, Sensitivity{inner.Leaf, Mul(outer.Slope, in.Expr())})
		}
	}
	return found
}
