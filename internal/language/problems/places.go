package problems

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

const maxPieces = 8 * MaxCoordinates

var errManyPieces = fmt.Errorf("the place has over %d pieces; split the term", maxPieces)

func isFilter(n *syntax.Node) bool {
	if n.Kind == syntax.Logic {
		return isFilter(n.Args[0]) && isFilter(n.Args[1])
	}
	return n.Kind == syntax.Compare && !slices.Contains(n.Signs, "=")
}

// filter reads a tree for which isFilter holds.
func (s *scope) filter(n *syntax.Node) (Filter, error) {
	var joined Filter
	if n.Kind == syntax.Logic {
		for _, arg := range n.Args {
			f, err := s.filter(arg)
			if err != nil {
				return Filter{}, err
			}
			joined = joined.join(f, n.Text)
		}
		return joined, nil
	}
	sides, err := s.placeSides(n.Args)
	if err != nil {
		return Filter{}, err
	}
	for i, sign := range n.Signs {
		level := excess(sides[i], sign, sides[i+1])
		// Either way, a level that is not a number fails.
		room := expr.Neg(level)
		if sign == "<=" || sign == ">=" {
			room = expr.Sub(expr.Const(1), expr.Apply(expr.OpSign, level))
		}
		test := expr.Select(room, expr.Const(1), expr.Const(0))
		joined = joined.join(Filter{test, level}, "and")
	}
	return joined, nil
}

// placeSides reads the sides of a comparison in a place.
func (s *scope) placeSides(nodes []*syntax.Node) ([]expr.Expr, error) {
	sides, err := s.wholes(nodes...)
	if err != nil {
		return nil, err
	}
	for k, side := range sides {
		if holdsDelta(side) {
			return nil, errMisplacedDelta
		}
		sides[k] = s.withoutSpikes(side)
		if len(expr.Nonlocal(side)) > 0 {
			return nil, errors.New("a place cannot use an integral, or a field at another point; put an if in the term instead")
		}
	}
	return sides, nil
}

// excess is how far a comparison is from holding.
func excess(left expr.Expr, sign string, right expr.Expr) expr.Expr {
	if sign[0] == '>' {
		return expr.Sub(right, left)
	}
	return expr.Sub(left, right)
}

// place writes a place as a union of pieces. No tree means the whole domain.
func (s *scope) place(n *syntax.Node) ([]Piece, error) {
	switch {
	case n == nil:
		return []Piece{{}}, nil
	case isFilter(n):
		f, err := s.filter(n)
		return []Piece{{Filter: f}}, err
	case n.Kind == syntax.Name:
		return s.namedPlace(n.Text)
	case n.Kind == syntax.Logic:
		return s.joinPlaces(n.Args[0], n.Text, n.Args[1])
	case n.Kind == syntax.Compare && len(n.Signs) == 1:
		return s.equalityPlace(n.Args)
	}
	return nil, errors.New(`expected a place, such as "x = 0", "x = 0 or x = 1", "x = 0 and y = 0" or "boundary"`)
}

func (s *scope) joinPlaces(first *syntax.Node, word string, second *syntax.Node) ([]Piece, error) {
	left, err := s.place(first)
	if err != nil {
		return nil, err
	}
	right, err := s.place(second)
	switch {
	case err != nil:
		return nil, err
	case word == "or" && len(left)+len(right) <= maxPieces:
		return append(left, right...), nil
	case word == "or" || len(left)*len(right) > maxPieces:
		return nil, errManyPieces
	}
	var pieces []Piece
	for _, a := range left {
		for _, b := range right {
			if a.Surface.Exists() && b.Surface.Exists() {
				return nil, errors.New("a place can lie on one curved surface only; give the points where they meet by their coordinates")
			}
			if err := s.spend(1 + (len(a.Pins)+len(b.Pins))/16); err != nil {
				return nil, err
			}
			if both, ok := intersect(a, b); ok {
				pieces = append(pieces, both)
			}
		}
	}
	return pieces, nil
}

func intersect(a, b Piece) (Piece, bool) {
	a.Pins = slices.Clone(a.Pins)
	for _, pin := range b.Pins {
		if other, pinned := a.Pinned(pin.Coordinate); !pinned {
			a.Pins = append(a.Pins, pin)
		} else if other.Value != pin.Value {
			return Piece{}, false
		}
	}
	if b.Surface.Exists() {
		a.Surface, a.OnHole = b.Surface, b.OnHole
	}
	a.Filter = a.Filter.join(b.Filter, "and")
	return a, true
}

func (s *scope) namedPlace(name string) ([]Piece, error) {
	if name == "boundary" {
		var faces []Piece
		for i, c := range s.Coordinates {
			if c.IsSpace() && !c.Periodic {
				faces = append(faces, Piece{Pins: []Pin{{i, expr.Const(c.Min), -1}}}, Piece{Pins: []Pin{{i, expr.Const(c.Max), 1}}})
			}
		}
		if faces == nil {
			return nil, errors.New(`"boundary" matches no point, as it leaves out time, parameters and periodic coordinates; name the place, as in "at t = 0"`)
		}
		return faces, s.spend(len(faces))
	}
	names := []string{"boundary"}
	for _, edge := range s.Edges {
		if syntax.SameName(edge.Name, name) {
			return []Piece{edge.Piece}, nil
		}
		names = append(names, edge.Name)
	}
	return nil, fmt.Errorf("unknown place %q; %s", name, faults.Suggest(name, names))
}

func (s *scope) equalityPlace(nodes []*syntax.Node) ([]Piece, error) {
	for k, n := range nodes {
		if coordinates, _ := s.listedCoordinates(nodes[1-k:][:1]); len(coordinates) == 1 && s.fieldIn(n) != "" {
			return nil, errFreeBoundary(s.Coordinates[coordinates[0]].Name, s.fieldIn(n))
		}
	}
	sides, err := s.placeSides(nodes)
	if err != nil {
		return nil, err
	}
	left, right := sides[0], sides[1]
	if left.Op() != expr.OpCoord {
		left, right = right, left
	}
	surface := expr.Sub(left, right)
	switch {
	case expr.Uses(surface, expr.OpField, expr.OpColumn) || !expr.Uses(surface, expr.OpCoord):
		return nil, errors.New(`a place is given by coordinates, as in "x = 0", and cannot use a field`)
	case left.Op() == expr.OpCoord && expr.Uses(right, expr.OpUnknown) && !expr.DependsOn(right, left.ID()):
		return []Piece{{Pins: []Pin{{Coordinate: left.ID(), Value: right}}}}, nil
	case expr.Uses(surface, expr.OpUnknown):
		return nil, errors.New(`a place with an unknown must have a coordinate alone on one side, as in "x = s"`)
	case left.Op() != expr.OpCoord || right.Op() != expr.OpConst:
		return []Piece{{Surface: surface}}, nil
	}
	value, _ := right.Number()
	pin, err := s.pin(left.ID(), value)
	return []Piece{{Pins: []Pin{pin}}}, err
}

// pin snaps a value that rounding has put beside a face onto it.
func (p *Problem) pin(coordinate int, value float64) (Pin, error) {
	c, outward := p.Coordinates[coordinate], 0.0
	switch near := 1e-12 * c.Width(); {
	case math.Abs(value-c.Min) <= near:
		value, outward = c.Min, -1
	case math.Abs(value-c.Max) <= near:
		value, outward = c.Max, 1
	case value < c.Min || value > c.Max:
		return Pin{}, fmt.Errorf("the place %s = %g matches no point; give a value from %g to %g", c.Name, value, c.Min, c.Max)
	}
	if !c.IsSpace() || c.Periodic {
		outward = 0
	}
	return Pin{coordinate, expr.Const(value), outward}, nil
}
