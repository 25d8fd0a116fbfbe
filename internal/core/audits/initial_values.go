package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// An evolution, or an ordinary differential equation, has a solution for every start of as many values as its order. That
// is so however fast they oscillate, which polynomials could not follow.

// startOf tells whether a face is such a start, and counts the conditions at other times, which may stand in for its own.
func (a *auditor) startOf(face problems.Piece) (isStart bool, elsewhere int) {
	p := a.problem
	if len(face.Pins) != 1 || face.Pins[0].Outward > 0 || face.Pins[0].Coordinate != p.Time() && len(p.Coordinates) > 1 {
		return false, 0
	}
	start := face.Pins[0]
	for _, term := range p.Terms {
		if !analysis.IsPhysics(term) || term.Joins {
			continue
		}
		for _, piece := range term.Region.Pieces {
			pin, fixed := piece.Pinned(start.Coordinate)
			switch {
			case piece.Surface.Exists() && expr.DependsOn(piece.Surface, start.Coordinate):
				return false, 0
			case fixed && pin.Value != start.Value:
				elsewhere += len(term.Rows)
			}
		}
	}
	return true, elsewhere
}

// isRegular tells whether every equation holds all along a coordinate, and has no singular point there. Being finite at
// such a point can take the place of a condition.
func (a *auditor) isRegular(c int) bool {
	return !slices.ContainsFunc(a.problem.Terms, func(term *problems.Term) bool { return analysis.IsEquation(term) && !a.isRegularIn(term, c) })
}

func (a *auditor) isRegularIn(term *problems.Term, c int) bool {
	const count, ends, vanishing = 100, 8, 1e-3
	if slices.ContainsFunc(term.Region.Pieces, func(piece problems.Piece) bool {
		return piece.Filter.Test.Exists() && expr.DependsOn(piece.Filter.Test, c)
	}) {
		return false
	}
	inside := residuals.InsidePoints(a.problem)
	if inside.Len() < count {
		return false
	}
	set := points.Join(inside.Slice(0, count))
	for i := range ends {
		set.Coordinates[c][i] = []float64{a.problem.Coordinates[c].Min, a.problem.Coordinates[c].Max}[i%2]
	}
	for _, row := range a.linearise(term, term.Rows, set) {
		order := analysis.OrderAlong(c, row.leaves...)
		for k, slopes := range row.slopes {
			low, high := slices.Min(slopes), slices.Max(slopes)
			leads := order > 0 && analysis.OrderAlong(c, row.leaves[k]) == order
			vanishes := low < vanishing*high && high > vanishing*low
			hasPole := vanishing*floats.Norm(slopes[:ends], math.Inf(1)) > floats.Norm(slopes[ends:], math.Inf(1))
			if !numbers.IsFinite(low+high) || hasPole || leads && vanishes {
				return false
			}
		}
	}
	return true
}

// startsEveryField tells whether each field evolves and is in a condition, and there are as many conditions as their orders add up to.
func (a *auditor) startsEveryField() bool {
	p := a.problem
	orders, started, given := make([]int, len(p.Fields)), make([]bool, len(p.Fields)), 0
	for _, term := range p.Terms {
		leaves := expr.Leaves(expr.OpField, term.Rows...)
		if !analysis.IsPhysics(term) || term.Joins {
			continue
		}
		if !analysis.IsEquation(term) {
			given += len(term.Rows)
		}
		for _, leaf := range leaves {
			if analysis.IsEquation(term) {
				orders[leaf.ID()] = max(orders[leaf.ID()], leaf.Index().Order())
			} else {
				started[leaf.ID()] = true
			}
		}
	}
	for _, order := range orders {
		given -= order
	}
	return given >= 0 && !slices.Contains(started, false) && !slices.Contains(orders, 0)
}
