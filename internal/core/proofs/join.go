package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// join is the face that two parts share. The model may jump there.
type join struct {
	below, above part
	across       int        // the coordinate that is fixed on the face
	face         []interval // of every coordinate
}

// joinsOf lists the faces that parts share, also those where a periodic coordinate wraps round.
func joinsOf(parts []part) (joins []join) {
	for i, below := range parts {
		for k, above := range parts {
			for c, coordinate := range below.Problem.Coordinates {
				end, start := below.ranges[c].hi, above.ranges[c].lo
				if i == k || end != start && !(coordinate.Periodic && end == coordinate.Max && start == coordinate.Min) {
					continue
				}
				if face, ok := sharedFace(below.ranges, above.ranges, c); ok {
					joins = append(joins, join{below, above, c, face})
				}
			}
		}
	}
	return joins
}

// sharedFace is false for boxes that meet only at an edge or a corner.
func sharedFace(below, above []interval, across int) ([]interval, bool) {
	face := make([]interval, len(below))
	for c := range face {
		face[c] = below[c].meet(above[c])
		if c != across && face[c].lo >= face[c].hi {
			return nil, false
		}
	}
	face[across] = point(below[across].hi)
	return face, true
}

// endsInside tells whether the face stops short of the box along a coordinate, where other joins must meet it.
func (j join) endsInside(c int) bool {
	coordinate := j.below.Problem.Coordinates[c]
	return c != j.across && j.face[c] != interval{coordinate.Min, coordinate.Max}
}

// bothSides is a part on the face that has every field twice: as it is below the join, then as it is above.
func (j join) bothSides() part {
	// Where a coordinate wraps round, the part above lies a period away.
	period := j.face[j.across].lo - j.above.ranges[j.across].lo
	shifted := func(values []expr.Expr) []expr.Expr {
		values = slices.Clone(values)
		for k, value := range values {
			values[k] = withCoordinate(value, j.across, expr.Sub(expr.Coord(j.across), expr.Const(period)))
		}
		return values
	}
	above := *j.above.Ansatz
	above.Fields, above.Networks = shifted(above.Fields), slices.Clone(above.Networks)
	for k, network := range above.Networks {
		above.Networks[k].Inputs = shifted(network.Inputs)
	}
	both := j.below.Ansatz.Then(expr.Const(1), &above) // which numbers the outputs above after those below
	both.Fields = slices.Concat(j.below.Ansatz.Fields, both.Fields)
	parameters := slices.Concat(j.below.Parameters[:j.below.Ansatz.Weights()], j.above.Parameters)
	return part{Model: &models.Model{Problem: j.below.Problem, Ansatz: both, Parameters: parameters},
		ranges: j.face, layers: slices.Concat(j.below.layers, j.above.layers)}
}

// fromAbove rewrites an expression in the fields that bothSides has for the part above.
func (j join) fromAbove(e expr.Expr) expr.Expr {
	fields := j.below.Problem.Fields
	above := make([]expr.Expr, len(fields))
	for k, field := range fields {
		above[k] = expr.Field(len(fields)+k, field.Of)
	}
	return expr.Substitute(e, above, nil)
}

// jump is an expression's value above the join less its value below.
func (j join) jump(e expr.Expr) expr.Expr { return expr.Sub(j.fromAbove(e), e) }

// crossing is the part of the face at which a piece passes through it. It is false if there plainly is none.
func (j join) crossing(piece problems.Piece) (problems.Piece, bool) {
	p, at := j.below.Problem, expr.Const(j.face[j.across].lo)
	pins := []problems.Pin{{Coordinate: j.across, Value: at}}
	for _, pin := range piece.Pins {
		pin.Value = expr.Substitute(pin.Value, nil, expr.Constants(j.below.Unknowns()))
		switch {
		case pin.Coordinate != j.across:
			pins = append(pins, pin)
		case pin.Value.Op() == expr.OpConst:
			return piece, false
		case !piece.Surface.Exists(): // or else more than the crossing is covered
			piece.Surface = expr.Sub(pin.Value, at)
		}
	}
	piece.Pins = pins
	tests, levels := []expr.Expr{expr.Const(1)}, []expr.Expr{expr.Const(-1)}
	if test := piece.Filter.Test; test.Exists() {
		// The face belongs to the part below, so a place that ends on it does not pass through.
		beyond := expr.Const(math.Nextafter(j.above.ranges[j.across].lo, math.Inf(1)))
		tests, levels = append(tests, test, withCoordinate(test, j.across, beyond)), append(levels, piece.Filter.Level)
	}
	for c, side := range j.face {
		if j.endsInside(c) {
			for _, level := range []expr.Expr{expr.Sub(expr.Const(side.lo), expr.Coord(c)), expr.Sub(expr.Coord(c), expr.Const(side.hi))} {
				tests, levels = append(tests, expr.Select(level, expr.Const(0), expr.Const(1))), append(levels, level)
			}
		}
	}
	piece.Filter = problems.Filter{Test: expr.Fold(expr.OpMin, tests...), Level: expr.Fold(expr.OpMax, levels...)}
	box, ok := pinned(j.face, piece)
	if !ok {
		return piece, false
	}
	if piece.Surface.Exists() && signsOf(spansOver(p, box, withinReach(p, piece.Surface))[0])&zero == 0 {
		return piece, false
	}
	return piece, signsOf(spansOver(p, box, piece.Filter.Test)[0])&positive != 0
}

func withCoordinate(e expr.Expr, c int, value expr.Expr) expr.Expr {
	return expr.Replace(e, func(leaf expr.Expr) expr.Expr {
		if leaf == expr.Coord(c) {
			return value
		}
		return leaf
	})
}
