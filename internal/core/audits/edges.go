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
	// isWholeStart tells the start of an ordinary differential equation that is given all its values there. Its solution is
	// unique, however stiff it is.
	isWholeStart bool
}

// surveyEdges compares, on each edge, the conditions that are given with those that the equations need. It finds nothing where data,
// a place that moves or a tie to other points may stand in for a condition.
func (a *auditor) surveyEdges() (edges []edge) {
	p := a.problem
	if p.IsMeasured() || slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		isLocalEquation := term.Region.IsInterior() && len(expr.Leaves(expr.OpField, term.Rows...)) > 0
		return len(term.Region.Moves) > 0 || term.IsNonlocal() && analysis.IsPhysics(term) && !term.Joins && !isLocalEquation
	}) {
		return nil
	}
	count := max(256/(2*len(p.Coordinates)+len(p.Edges)), 4)
	for c, coordinate := range p.Coordinates {
		for side, value := range []float64{coordinate.Min, coordinate.Max} {
			if !coordinate.Periodic && !coordinate.IsParameter {
				face := problems.Piece{Pins: []problems.Pin{{Coordinate: c, Value: expr.Const(value), Outward: float64(2*side - 1)}}}
				edges = append(edges, a.survey(fmt.Sprintf("%s = %.10g", coordinate.Name, value), face, count))
			}
			// An evolution that is given its start is to have no condition at its end.
			if coordinate.IsTime() && side == 1 && !coordinate.Periodic && analysis.CanMarch(p) {
				edges[len(edges)-1].bare = points.Set{}
			}
		}
	}
	for _, own := range p.Edges {
		edges = append(edges, a.survey("the edge of "+own.Name, own.Piece, count))
	}
	if len(p.Coordinates) == 1 {
		return append(edges, a.surveyIntervals())
	}
	return append(edges, a.surveyBorders()...)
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
	set := a.drawOnce(piece, count)
	if set.Len() == 0 {
		return edge{name: name}
	}
	equations, given := a.equationsBehind(set), a.countConditions(set)
	e := edge{name: name, opening: openingOf(name, a.conditionsNeeded(equations, piece, set, given), given)}
	e.bare = set.Where(func(i int) bool {
		return given[i] == 0 && slices.ContainsFunc(equations, func(each frozenEquation) bool { return each.holds[i] })
	})
	if len(a.problem.Coordinates) == 1 && len(a.problem.Unknowns) == 0 && e.opening == nil && given[0] > 0 {
		isStart, elsewhere := a.startOf(piece)
		e.isWholeStart = isStart && elsewhere == 0 && a.startsEveryField() && a.isRegular(0)
	}
	return e
}

// equationsBehind says of each equation at which points of an edge it holds just inside.
func (a *auditor) equationsBehind(set points.Set) (equations []frozenEquation) {
	const depth = 1e-7
	inside := a.behind(set, depth)
	inDomain := a.problem.Domain().Admits(inside.Coordinates, nil)
	for _, term := range a.problem.Terms {
		if !analysis.IsEquation(term) {
			continue
		}
		holds := a.holdsAt(term, inside)
		for i := range holds {
			holds[i] = holds[i] && inDomain[i]
		}
		equations = append(equations, frozenEquation{term: term, holds: holds})
	}
	return equations
}

func (a *auditor) countConditions(set points.Set) []int {
	given := make([]int, set.Len())
	for _, term := range a.problem.Terms {
		if !analysis.IsPhysics(term) || analysis.IsEquation(term) || term.Joins {
			continue
		}
		for i, holds := range a.holdsAt(term, set) {
			if holds {
				given[i] += len(term.Rows)
			}
		}
	}
	return given
}

// openingOf takes the counts at each point of an edge, and gives nil if it has enough conditions.
func openingOf(name string, needed, given []int) *Opening {
	const fewest = 2 // points that are short, as one may lie in a corner
	var short []Opening
	for i := range needed {
		if needed[i] > given[i] {
			short = append(short, Opening{Place: name, Needed: needed[i], Given: given[i]})
		}
	}
	if len(short) < min(fewest, len(needed)) {
		return nil
	}
	short[0].Partly = 10*len(short) < 9*len(needed)
	return &short[0]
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
