package proofs

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// The prover must cover every point that the sampler can draw. The sampler judges a point in a rim of the box, or on a
// hole's edge, by a probe beside it. There the prover assumes only that some point within reach passes; elsewhere it
// assumes the levels themselves, so that a bound which holds by construction needs no slack.

// requirement narrows a claim to the points at which an expression has one of some signs.
type requirement struct {
	value expr.Expr
	signs signs
}

// requirementsOf lists what holds on a piece, beside its pins.
func requirementsOf(m part, piece problems.Piece) []requirement {
	var all []requirement
	switch {
	case !piece.Surface.Exists() || isPointOnSurface(m.Problem, piece):
	case m.rim:
		all = append(all, requirement{withinReach(m.Problem, piece.Surface), zero})
	default:
		all = append(all, requirement{piece.Surface, zero})
	}
	if piece.Filter.Test.Exists() {
		all = append(all, requirement{piece.Filter.Test, positive})
	}
	for _, level := range m.Problem.Domain().Levels() {
		if piece.OnHole && level == piece.Surface {
			continue
		}
		if m.rim || piece.OnHole {
			level = withinReach(m.Problem, level)
		}
		all = append(all, requirement{level, anySign &^ negative})
	}
	return all
}

// isPointOnSurface tells whether a piece is one point, which its author put on the surface as nearly as digits allow.
func isPointOnSurface(p *problems.Problem, piece problems.Piece) bool {
	point, _ := points.Sampler{Problem: p}.Bounds(piece)
	return len(piece.Pins) == len(point) && p.Domain().Touches(point, piece.Surface)
}

// withinReach is a level at a point nearby. The offset along each coordinate is a column that lies in anyOffset.
func withinReach(p *problems.Problem, level expr.Expr) expr.Expr {
	domain := p.Domain()
	return expr.Replace(level, func(leaf expr.Expr) expr.Expr {
		if leaf.Op() != expr.OpCoord {
			return leaf
		}
		return expr.Add(leaf, expr.Scale(domain.Reach(leaf.ID()), expr.Column(p.PieceColumn()+1+leaf.ID())))
	})
}

var anyOffset = interval{-1, 1}

func isOffset(p *problems.Problem, leaf expr.Expr) bool {
	return leaf.Op() == expr.OpColumn && leaf.ID() > p.PieceColumn()
}

// rimsOf cuts a part down to each rim of the box that a hole, or the piece's surface, may reach.
func rimsOf(m part, piece problems.Piece) (rims []part) {
	p, domain := m.Problem, m.Problem.Domain()
	box, ok := pinned(m.ranges, piece)
	if !ok {
		return nil
	}
	for c := range box {
		along := slices.DeleteFunc(domain.Levels(), func(level expr.Expr) bool { return !expr.DependsOn(level, c) })
		if piece.Surface.Exists() && expr.DependsOn(piece.Surface, c) {
			along = append(along, expr.Sub(expr.Apply(expr.OpAbs, withinReach(p, piece.Surface)), expr.Const(tiny)))
		}
		for _, r := range domain.Rims(c) {
			rim := m
			rim.rim, rim.ranges = true, slices.Clone(box)
			rim.ranges[c] = box[c].meet(interval{r.Min, r.Max})
			mayBeNegative := func(span interval) bool { return signsOf(span)&negative != 0 }
			if len(along) > 0 && rim.ranges[c].lo <= rim.ranges[c].hi && slices.ContainsFunc(spansOver(p, rim.ranges, along...), mayBeNegative) {
				rims = append(rims, rim)
			}
		}
	}
	return rims
}

// pinned narrows a box to a piece's fixed pins. It is false if one lies outside.
func pinned(box []interval, piece problems.Piece) ([]interval, bool) {
	box = slices.Clone(box)
	for _, pin := range piece.Pins {
		if value, fixed := pin.Value.Number(); fixed {
			if !box[pin.Coordinate].holds(value) {
				return nil, false
			}
			box[pin.Coordinate] = point(value)
		}
	}
	return box, true
}

// spansOver encloses expressions of the coordinates and their offsets.
func spansOver(p *problems.Problem, box []interval, values ...expr.Expr) []interval {
	return newPlain(func(leaf expr.Expr) interval {
		switch {
		case leaf.Op() == expr.OpCoord:
			return box[leaf.ID()]
		case isOffset(p, leaf):
			return anyOffset
		}
		return unknown
	}, values...).spans()
}

// onPiece puts the normal and the number of a term's k-th piece for the columns that hold them.
func onPiece(p *problems.Problem, term *problems.Term, k int) func(expr.Expr) expr.Expr {
	columns := append(points.Normal(p, term.Region.Pieces[k]), expr.Const(float64(k)))
	return func(e expr.Expr) expr.Expr {
		return expr.Replace(e, func(leaf expr.Expr) expr.Expr {
			if leaf.Op() == expr.OpColumn && leaf.ID() < len(columns) {
				return columns[leaf.ID()]
			}
			return leaf
		})
	}
}
