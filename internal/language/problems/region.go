package problems

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Region is where a term holds: the union of its pieces, less the holes.
type Region struct {
	Pieces []Piece
	// Moves give the coordinates of a place that depends on unknowns, from a point drawn at their starting values.
	Moves []Pin
}

// Piece is the part of the box on which all of its pins, its surface and its filter hold.
type Piece struct {
	Pins    []Pin
	Surface expr.Expr // if it exists, the piece lies where this is zero
	OnHole  bool      // Surface is a hole's level
	Filter  Filter
}

// Pin fixes a coordinate.
type Pin struct {
	Coordinate int
	Value      expr.Expr
	Outward    float64 // on a face of the box -1 or 1, else 0
}

func (pin Pin) isMoving() bool { return pin.Value.Op() != expr.OpConst }

// Filter is a set given by inequalities. The zero Filter holds everywhere.
type Filter struct {
	Test  expr.Expr // 1 inside and 0 outside, minding < and <=
	Level expr.Expr // negative inside and positive outside
}

func (f Filter) uses(kinds ...expr.Op) bool { return f.Test.Exists() && expr.Uses(f.Test, kinds...) }

func (f Filter) join(other Filter, word string) Filter {
	switch {
	case !f.Test.Exists():
		return other
	case !other.Test.Exists():
		return f
	case word == "and":
		return Filter{expr.Apply(expr.OpMin, f.Test, other.Test), expr.Apply(expr.OpMax, f.Level, other.Level)}
	}
	return Filter{expr.Apply(expr.OpMax, f.Test, other.Test), expr.Apply(expr.OpMin, f.Level, other.Level)}
}

// IsInterior tells whether the region has the full dimension of the domain.
func (r *Region) IsInterior() bool { return slices.ContainsFunc(r.Pieces, Piece.IsInterior) }

// IsInterior tells whether the piece has the full dimension of the domain.
func (piece Piece) IsInterior() bool { return len(piece.Pins) == 0 && !piece.Surface.Exists() }

// Pinned returns the pin of a coordinate, if it has one.
func (piece Piece) Pinned(coordinate int) (Pin, bool) {
	if i := slices.IndexFunc(piece.Pins, func(pin Pin) bool { return pin.Coordinate == coordinate }); i >= 0 {
		return piece.Pins[i], true
	}
	return Pin{}, false
}

func (piece Piece) hasNormal() bool {
	return piece.OnHole || slices.ContainsFunc(piece.Pins, func(pin Pin) bool { return pin.Outward != 0 })
}

// moves tells whether e depends on a coordinate that an unknown moves.
func (piece Piece) moves(e expr.Expr) bool {
	return e.Exists() && slices.ContainsFunc(piece.Pins, func(pin Pin) bool { return pin.isMoving() && expr.DependsOn(e, pin.Coordinate) })
}

// isTangled tells whether moving one coordinate would take the points off the rest of the piece.
func (piece Piece) isTangled() bool {
	return piece.moves(piece.Surface) || slices.ContainsFunc(piece.Pins, func(pin Pin) bool { return pin.isMoving() && piece.moves(pin.Value) })
}

// expressions lists what the piece holds beside fixed pins.
func (piece Piece) expressions() []expr.Expr {
	all := []expr.Expr{piece.Surface, piece.Filter.Test}
	for _, pin := range piece.Pins {
		if pin.isMoving() {
			all = append(all, pin.Value)
		}
	}
	return slices.DeleteFunc(all, func(e expr.Expr) bool { return !e.Exists() })
}

// Equal tells whether two pieces are written alike.
func (piece Piece) Equal(other Piece) bool {
	return slices.Equal(piece.Pins, other.Pins) && piece.Surface == other.Surface && piece.OnHole == other.OnHole && piece.Filter == other.Filter
}

// HasMovingPlace tells a term whose place depends on an unknown, as a free boundary does.
func (t *Term) HasMovingPlace() bool { return t.Region != nil && len(t.Region.Moves) > 0 }
