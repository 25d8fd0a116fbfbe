package analysis

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// IsInitial tells whether all of a term lies at the start of time, and whether some of it lies at any fixed time.
func IsInitial(p *problems.Problem, term *problems.Term) (all, some bool) {
	all = true
	for _, piece := range term.Region.Pieces {
		pin, fixed := piece.Pinned(p.Time())
		all, some = all && fixed && pin.Value.Is(p.Coordinates[p.Time()].Min), some || fixed
	}
	return all, some
}

// CanMarch tells whether all that is given at a fixed time is given at the start, no term looks at another time, and no shape must
// hold across the joins.
func CanMarch(p *problems.Problem) bool {
	if t := p.Time(); t < 0 || p.Coordinates[t].Periodic || len(p.Unknowns)+len(p.Data) > 0 || p.ReachesAlong(t) ||
		slices.ContainsFunc(p.Fields, func(f problems.Field) bool { return !f.Of.Has(t) || f.Shape.Has(t) }) {
		return false
	}
	started := false
	for _, term := range p.Terms {
		all, some := IsInitial(p, term)
		varies := func(piece problems.Piece) bool {
			return piece.Filter.Test.Exists() && expr.DependsOn(piece.Filter.Test, p.Time())
		}
		if some && !all || slices.ContainsFunc(term.Region.Pieces, varies) {
			return false
		}
		started = started || all
	}
	return started
}

// OrdersInTime gives each field's highest derivative by time in the equations.
func OrdersInTime(p *problems.Problem) []int {
	orders := make([]int, len(p.Fields))
	for _, term := range p.Terms {
		if term.Kind == problems.Equation {
			for _, leaf := range expr.Leaves(expr.OpField, term.Rows...) {
				orders[leaf.ID()] = max(orders[leaf.ID()], OrderAlong(p.Time(), leaf))
			}
		}
	}
	return orders
}

// LooksOnlyBack tells an evolution with delays, memory or impulses in which nothing depends on a later time, or on data. A solver that
// keeps the past can march through it.
func LooksOnlyBack(p *problems.Problem) bool {
	const count = 100
	t, sampler := p.Time(), points.Sampler{Problem: p, Random: residuals.NewRandom(p, residuals.ScaleStream)}
	if t < 0 || p.Coordinates[t].Periodic || len(p.Unknowns)+len(p.Data) > 0 {
		return false
	}
	return !slices.ContainsFunc(p.Terms, func(term *problems.Term) bool {
		all, some := IsInitial(p, term)
		return !term.Joins && (some && !all || term.IsNonlocal() && points.LooksAhead(p, sampler.Draw(term.Region, points.Edged, points.Each(count)), term.Rows...))
	})
}
