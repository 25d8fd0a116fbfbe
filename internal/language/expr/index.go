package expr

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// Index is a sorted bag of coordinates: the derivative ∂²/∂x₀∂x₂ is IndexOf(0, 2). It is a string, one rune a
// coordinate, so that it can be compared and used as a key. The empty Index is the function itself.
type Index string

// MaxCoordinate is the highest coordinate that an Index holds; higher runes are not all valid.
const MaxCoordinate = 0xD7FF

// IndexOf makes the bag of the given coordinates.
func IndexOf(coordinates ...int) Index {
	runes := make([]rune, len(coordinates))
	for i, c := range coordinates {
		runes[i] = rune(c)
	}
	slices.Sort(runes)
	return Index(runes)
}

// Coordinates lists the bag in rising order.
func (a Index) Coordinates() []int {
	coordinates := make([]int, 0, len(a))
	for _, r := range a {
		coordinates = append(coordinates, int(r))
	}
	return coordinates
}

// Order is the size of the bag.
func (a Index) Order() int { return utf8.RuneCountInString(string(a)) }

// Has tells whether the bag holds the coordinate.
func (a Index) Has(coordinate int) bool { return strings.ContainsRune(string(a), rune(coordinate)) }

// With adds coordinates to the bag.
func (a Index) With(coordinates ...int) Index {
	return IndexOf(append(a.Coordinates(), coordinates...)...)
}

// Split is one term of Leibniz's rule: Dᵅ(fg) = Σ Count · D^Left f · D^Right g.
type Split struct {
	Left, Right Index
	Count       float64
}

// Splits lists the terms of Leibniz's rule for a.
func (a Index) Splits() []Split {
	splits := []Split{{Count: 1}}
	for _, c := range a.Coordinates() {
		var next []Split
		for _, s := range splits {
			for _, grown := range []Split{{s.Left.With(c), s.Right, s.Count}, {s.Left, s.Right.With(c), s.Count}} {
				if i := slices.IndexFunc(next, func(t Split) bool { return t.Left == grown.Left }); i >= 0 {
					next[i].Count += grown.Count
				} else {
					next = append(next, grown)
				}
			}
		}
		splits = next
	}
	return splits
}
