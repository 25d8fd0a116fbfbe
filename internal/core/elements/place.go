package elements

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// place is a piece of a term's region, ready to be laid out on boxes.
type place struct {
	problems.Piece
	number, axes int
	curved       [mostAxes]bool // the axes along which its shape changes
	inside       *program       // positive where a point passes the filter and is in no hole
	level        *program       // of its surface, if it has one
	normal       *program
	joins        bool // it is an interface
	shapes       memo[shapeKey, shape]
}

func (s *System) newPlace(piece problems.Piece, number int) *place {
	inside := expr.Const(1)
	if piece.Filter.Test.Exists() {
		inside = piece.Filter.Test
	}
	for _, hole := range s.problem.Holes {
		inside = expr.Select(expr.Neg(hole.Level), expr.Const(0), inside)
	}
	pl := &place{Piece: piece, number: number, axes: s.axes, inside: newProgram(inside), normal: newProgram(points.Normal(s.problem, piece)...)}
	if piece.Surface.Exists() {
		pl.level = newProgram(piece.Surface)
	}
	for c := range s.axes {
		pl.curved[c] = expr.DependsOn(inside, c) || expr.CoordinatesOf(s.sides...).Has(c) || piece.Surface.Exists() && expr.DependsOn(piece.Surface, c)
	}
	return pl
}

// shape is a quadrature for the part of a box that a place takes, in the box's local coordinates.
type shape struct {
	points  []point
	weights []float64 // which add up to 1
	share   float64   // of the box, or of its slice, that the place takes; 1 if nothing cuts it
	fixed   [mostAxes]bool
}

// slice is a box with some axes fixed, at local coordinates.
type slice struct {
	box
	fixed [mostAxes]bool
	at    point
}

func (sl slice) fix(axis int, at float64) slice {
	sl.fixed[axis], sl.at[axis] = true, at
	return sl
}

type shapeKey struct {
	slice
	nodes int
}

// slice applies the place's pins, and tells whether they meet the box.
func (pl *place) slice(b box) (slice, bool) {
	sl := slice{box: b}
	for _, pin := range pl.Pins {
		at, _ := pin.Value.Number()
		if at < b.low[pin.Coordinate] || at > b.high[pin.Coordinate] {
			return sl, false
		}
		sl = sl.fix(pin.Coordinate, b.local(pin.Coordinate, at))
	}
	return sl, true
}

// lay spreads points over the place's part of a slice, at the nodes of a rule along each axis where nothing cuts it.
func (pl *place) lay(sl slice, rule rules) shape {
	sh := pl.section(sl, rule)
	for c := range pl.axes {
		switch {
		case sl.fixed[c]:
			sh = sh.times(c, legendre.Rule{Nodes: []float64{sl.at[c]}, Weights: []float64{1}})
		case !pl.curved[c]:
			sh = sh.times(c, rule[c])
		}
	}
	sh.fixed = sl.fixed
	return sh
}

// section is the shape along the curved axes alone, which boxes that differ only along the others share.
func (pl *place) section(sl slice, all rules) shape {
	rule := all.finest()
	var free []int
	for c := range mostAxes {
		switch {
		case !pl.curved[c]:
			sl.low[c], sl.high[c], sl.fixed[c], sl.at[c] = 0, 0, false, 0
		case !sl.fixed[c]:
			free = append(free, c)
		}
	}
	return pl.shapes.get(shapeKey{sl, len(rule.Nodes)}, func() shape {
		search := survey{pl, sl, free}
		if pl.level != nil {
			return search.surface(rule)
		}
		return search.volume(rule)
	})
}

// times repeats the points at each node of a rule along an axis.
func (sh shape) times(axis int, rule legendre.Rule) shape {
	n := len(sh.points) * len(rule.Nodes)
	product := shape{points: make([]point, 0, n), weights: make([]float64, 0, n), share: sh.share}
	for i, at := range sh.points {
		for k, node := range rule.Nodes {
			at[axis] = node
			product.points, product.weights = append(product.points, at), append(product.weights, sh.weights[i]*rule.Weights[k])
		}
	}
	return product
}

// set gives local points as the problem's.
func (b box) set(axes int, locals []point) points.Set {
	set := points.Set{Coordinates: make([][]float64, axes)}
	for c := range axes {
		set.Coordinates[c] = make([]float64, len(locals))
		for i, at := range locals {
			set.Coordinates[c][i] = b.global(c, at[c])
		}
	}
	return set
}

// hair is a local distance that rounding does not swallow.
func (b box) hair(axis int) float64 {
	if b.low[axis] == b.high[axis] {
		return 0
	}
	return max(1e-10, 0x1p-48*max(math.Abs(b.low[axis]), math.Abs(b.high[axis]))/b.half(axis))
}

// columns gives the points of a place their normals and the piece's number.
func (pl *place) columns(set points.Set) [][]float64 {
	return append(pl.normal.at(set), slices.Repeat([]float64{float64(pl.number)}, set.Len()))
}
