package expr

import (
	"slices"
	"unicode/utf8"
)

// uses holds which parts of an expression take which. A derivative by one of many leaves then visits only the few parts
// that hold that leaf, and is written just as forward would write it.
type uses struct {
	parts    []Expr
	position map[Expr]int
	args     [][3]int
	takers   [][]int
	change   []Expr // of each part during a sweep, or none
}

func usesIn(e Expr) *uses {
	parts, position := Sorted(e), map[Expr]int{}
	u := &uses{parts, position, make([][3]int, len(parts)), make([][]int, len(parts)), make([]Expr, len(parts))}
	for k, part := range parts {
		position[part] = k
		for i, arg := range part.Args() {
			u.args[k][i] = position[arg]
			u.takers[position[arg]] = append(u.takers[position[arg]], k)
		}
	}
	return u
}

// forward differentiates in forward mode, given the positions of the only leaves that may change.
func (u *uses) forward(leaves []int, ofLeaf func(Expr) Expr) Expr {
	reached := slices.Clone(leaves)
	for i := 0; i < len(reached); i++ {
		for _, taker := range u.takers[reached[i]] {
			if !u.change[taker].Exists() {
				u.change[taker], reached = zero, append(reached, taker)
			}
		}
	}
	slices.Sort(reached)
	whole := zero
	for _, k := range reached {
		part := u.parts[k]
		whole = zero
		if part.Op().Arity() == 0 {
			whole = ofLeaf(part)
		}
		for i, arg := range u.args[k][:part.Op().Arity()] {
			if change := u.change[arg]; change.Exists() && change != zero {
				whole = Add(whole, chain(part, i, change))
			}
		}
		u.change[k] = whole
	}
	for _, k := range reached {
		u.change[k] = Expr{}
	}
	return whole
}

// Derivatives is Derive for each of many indices.
func Derivatives(e Expr, indices []Index) []Expr {
	u, ofCoordinate := usesIn(e), map[int][]int{}
	for k, part := range u.parts {
		if part.Op() == OpCoord {
			ofCoordinate[part.ID()] = append(ofCoordinate[part.ID()], k)
		} else if part.Op().Arity() == 0 {
			for _, c := range slices.Compact(part.Of().Coordinates()) {
				ofCoordinate[c] = append(ofCoordinate[c], k)
			}
		}
	}
	derivatives := make([]Expr, len(indices))
	for i, index := range indices {
		first, length := utf8.DecodeRuneInString(string(index))
		switch leaves := ofCoordinate[int(first)]; {
		case index == "":
			derivatives[i] = e
		case leaves == nil:
			derivatives[i] = zero
		default:
			derivatives[i] = Derive(u.forward(leaves, along(int(first))), index[length:])
		}
	}
	return derivatives
}
