package audits

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Opening is an edge on which the equations need more conditions than they are given.
type Opening struct {
	Place         string // such as "y = 1" or "the edge of notch"
	Needed, Given int
	Partly        bool // the rest of the edge has enough
}

// edge is a face of the box or the edge of a hole.
type edge struct {
	name    string
	bare    points.Set // where an equation reaches it and no condition holds
	opening *Opening
}

// surveyEdges finds nothing where data or a place that moves may stand in for a condition.
func (a *auditor) surveyEdges() (edges []edge) {
	p := a.problem
	if len(p.Data) > 0 || slices.ContainsFunc(p.Terms, func(term *problems.Term) bool { return len(term.Region.Moves) > 0 }) {
		return nil
	}
	count := max(256/(2*len(p.Coordinates)+len(p.Holes)), 4)
	for c, coordinate := range p.Coordinates {
		for side, value := range []float64{coordinate.Min, coordinate.Max} {
			if !coordinate.Periodic {
				face := problems.Piece{Pins: []problems.Pin{{Coordinate: c, Value: expr.Const(value), Outward: float64(2*side - 1)}}}
				edges = append(edges, a.survey(fmt.Sprintf("%s = %.10g", coordinate.Name, value), face, count))
			}
			// An evolution that is given its start is to have no condition at its end.
			if coordinate.IsTime() && side == 1 && !coordinate.Periodic && analysis.CanMarch(p) {
				edges[len(edges)-1].bare = points.Set{}
			}
		}
	}
	for _, hole := range p.Holes {
		edges = append(edges, a.survey("the edge of "+hole.Name, problems.Piece{Surface: hole.Level, OnHole: true}, count))
	}
	return edges
}

func firstOpening(edges []edge) *Opening {
	for _, e := range edges {
		if e.opening != nil {
			return e.opening
		}
	}
	return nil
}

func (a *auditor) survey(name string, piece problems.Piece, count int) edge {
	const fewest = 2 // points that are short, as one may lie in a corner
	p := a.problem
	set := a.drawOnce(piece, count)
	e, given := edge{name: name}, make([]int, set.Len())
	if set.Len() == 0 {
		return e
	}
	var equations []frozenEquation
	for _, term := range p.Terms {
		switch {
		case isEquation(term):
			equations = append(equations, frozenEquation{term: term, holds: a.holdsAt(term, a.behind(set, 1e-7))})
		case analysis.IsLaw(term):
			for i, holds := range a.holdsAt(term, set) {
				if holds {
					given[i] += len(term.Rows)
				}
			}
		}
	}
	e.bare = set.Where(func(i int) bool {
		return given[i] == 0 && slices.ContainsFunc(equations, func(each frozenEquation) bool { return each.holds[i] })
	})
	var short []Opening
	for i, needed := range a.conditionsNeeded(equations, piece, set, given) {
		if needed > given[i] {
			short = append(short, Opening{Place: name, Needed: needed, Given: given[i]})
		}
	}
	if len(short) >= min(fewest, set.Len()) {
		e.opening = &short[0]
		e.opening.Partly = 10*len(short) < 9*set.Len()
	}
	return e
}

// drawOnce keeps those of so many points of a piece that are in no hole, and does not search for more.
func (a *auditor) drawOnce(piece problems.Piece, count int) points.Set {
	solid := *a.problem
	if !piece.OnHole {
		solid.Holes = nil
	}
	set := points.Sampler{Problem: &solid, Random: a.random}.Draw(&problems.Region{Pieces: []problems.Piece{piece}}, points.Even, points.Each(count))
	return points.Sampler{Problem: a.problem}.Inside(piece, set)
}

// inward is the unit normal at a point of an edge, with each coordinate in units of its range.
func (a *auditor) inward(set points.Set, i int) []float64 {
	normal, squares := make([]float64, len(set.Coordinates)), 0.0
	for c, column := range set.Columns[:len(normal)] {
		if column != nil {
			normal[c] = -column[i] * a.problem.Coordinates[c].Width()
		}
		squares += normal[c] * normal[c]
	}
	for c := range normal {
		normal[c] /= math.Sqrt(squares)
	}
	return normal
}

// behind moves points of an edge into the domain, by a share of its size.
func (a *auditor) behind(set points.Set, depth float64) points.Set {
	moved := points.Join(set)
	for i := range set.Len() {
		for c, part := range a.inward(set, i) {
			moved.Coordinates[c][i] += depth * part * a.problem.Coordinates[c].Width()
		}
	}
	return moved
}

// holdsAt tells which points lie in a term's place, or within rounding of it.
func (a *auditor) holdsAt(term *problems.Term, set points.Set) []bool {
	const rounding = 1e-5 // of the domain's size
	holds := make([]bool, set.Len())
	for _, piece := range term.Region.Pieces {
		var excesses []expr.Expr // each is at most 0 on the piece
		near := func(level expr.Expr) {
			excess := expr.Apply(expr.OpAbs, level)
			for _, s := range expr.Sensitivities(level, expr.OpCoord) {
				excess = expr.Sub(excess, expr.Scale(rounding*a.problem.Coordinates[s.Leaf.ID()].Width(), expr.Apply(expr.OpAbs, s.Slope)))
			}
			excesses = append(excesses, excess)
		}
		if slices.ContainsFunc(piece.Pins, func(pin problems.Pin) bool {
			value, _ := pin.Value.Number()
			reach := rounding * a.problem.Coordinates[pin.Coordinate].Width()
			return !slices.ContainsFunc(set.Coordinates[pin.Coordinate], func(at float64) bool { return math.Abs(at-value) <= reach })
		}) {
			continue
		}
		for _, pin := range piece.Pins {
			near(expr.Sub(expr.Coord(pin.Coordinate), pin.Value))
		}
		if piece.Surface.Exists() {
			near(piece.Surface)
		}
		if piece.Filter.Test.Exists() {
			excesses = append(excesses, expr.Sub(expr.Const(1), piece.Filter.Test))
		}
		excess := expr.Substitute(expr.Fold(expr.OpMax, append(excesses, expr.Const(0))...), nil, expr.Constants(a.model.Unknowns()))
		for i, value := range set.Evaluate(excess)[0] {
			holds[i] = holds[i] || value <= 0
		}
	}
	return holds
}
