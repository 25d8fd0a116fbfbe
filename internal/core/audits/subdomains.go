package audits

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Where "where" ends an equation's place, a field that no other equation takes on has an edge too. A network, or a
// polynomial, would carry it smoothly across, and hide that nothing holds it there.

func (a *auditor) surveyBorders() (edges []edge) {
	const most, count = 12, 32
	var levels []expr.Expr
	for _, term := range a.problem.Terms {
		for _, piece := range term.Region.Pieces {
			level := piece.Filter.Level
			if !analysis.IsEquation(term) || !level.Exists() || !expr.IsOfCoordinates(level) || slices.Contains(levels, level) || len(levels) == most {
				continue
			}
			levels = append(levels, level)
			edges = append(edges, a.surveyBorder("the edge of the place of "+term.Name, level, count))
		}
	}
	return edges
}

// surveyBorder adds up what the two sides need, at the points where they share no field.
func (a *auditor) surveyBorder(name string, level expr.Expr, count int) edge {
	p, piece := a.problem, problems.Piece{Surface: expr.Neg(level), OnHole: true}
	set := a.drawOnce(piece, count)
	set = set.Where(func(i int) bool { return !slices.ContainsFunc(a.inward(set, i), math.IsNaN) })
	if set.Len() == 0 {
		return edge{name: name}
	}
	mirrored := points.Join(set)
	for _, column := range mirrored.Columns[:len(p.Coordinates)] {
		floats.Scale(-1, column)
	}
	given, needed, sides := a.countConditions(set), make([]int, set.Len()), make([][]frozenEquation, 2)
	for k, side := range []points.Set{set, mirrored} {
		sides[k] = a.equationsBehind(side)
		for i, own := range a.conditionsNeeded(sides[k], piece, side, make([]int, set.Len())) {
			needed[i] += own
		}
	}
	uses := func(side []frozenEquation, field, i int) bool {
		return slices.ContainsFunc(side, func(each frozenEquation) bool { return each.holds[i] && analysis.UsesField(each.term, field) })
	}
	for i := range needed {
		for field := range p.Fields {
			if needed[i] > 0 && uses(sides[0], field, i) && uses(sides[1], field, i) {
				needed[i] = 0
			}
		}
	}
	return edge{name: name, opening: openingOf(name, needed, given)}
}

// surveyIntervals counts the conditions of an ordinary differential equation whose domain falls into several intervals.
func (a *auditor) surveyIntervals() edge {
	const count = 4000
	p := a.problem
	if len(p.Fields) > 1 {
		return edge{}
	}
	line := points.Set{Coordinates: [][]float64{points.Spaced(p.Coordinates[0].Min, p.Coordinates[0].Max, count)}}
	orders, given := make([]int, count), 0
	for _, term := range p.Terms {
		if !analysis.IsPhysics(term) || term.Joins {
			continue
		}
		if !analysis.IsEquation(term) {
			given += len(term.Rows) * points.Sampler{Problem: p, Random: a.random}.Draw(term.Region, points.Even, points.Each(8)).Len()
			continue
		}
		order := analysis.OrderOf(term)
		for i, holds := range a.inPlace(term, line) {
			if holds {
				orders[i] = max(orders[i], order)
			}
		}
	}
	intervals, needed := 0, 0
	for i := 2; i < count; i++ {
		if orders[i] > 0 && (i == 2 || orders[i-1]+orders[i-2] == 0) { // one point may fall between two places that touch
			intervals, needed = intervals+1, needed+orders[i]
		}
	}
	if intervals < 2 || given >= needed || p.Coordinates[0].Periodic {
		return edge{}
	}
	return edge{opening: &Opening{Place: fmt.Sprintf("the ends of their %d intervals", intervals), Needed: needed, Given: given}}
}
