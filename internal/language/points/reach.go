package points

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Strays lists the points at which some expressions take a field from outside the domain, for these values of the unknowns. A
// branch that is not taken there does not count.
func Strays(p *problems.Problem, set Set, unknowns []float64, values ...expr.Expr) []int {
	return reaching(set, unknowns, values, func(field expr.Expr, to expr.Point) expr.Expr { return expr.Moved(p.Domain().Outside(field.Of()), to) })
}

// LooksAhead tells whether some expressions, which hold no unknown, take a field from a later time at any point of a set.
func LooksAhead(p *problems.Problem, set Set, values ...expr.Expr) bool {
	const rounding = 1e-13
	now := expr.Coord(p.Time())
	return len(reaching(set, nil, values, func(_ expr.Expr, to expr.Point) expr.Expr {
		return expr.Affine(-rounding*p.Coordinates[p.Time()].Width(), 1, expr.Sub(expr.Moved(now, to), now))
	})) > 0
}

// reaching lists the points at which a field is taken where a test is positive. It puts NaN for the field there, and sees where that spreads.
func reaching(set Set, unknowns []float64, values []expr.Expr, test func(field expr.Expr, to expr.Point) expr.Expr) (strays []int) {
	values = slices.DeleteFunc(slices.Clone(values), func(e expr.Expr) bool { return !expr.Uses(e, expr.OpAt) })
	if len(values) == 0 {
		return nil
	}
	const usual = 0.7
	var marked func(e expr.Expr, outside float64) expr.Expr
	marked = func(e expr.Expr, outside float64) expr.Expr {
		return expr.Replace(e, func(leaf expr.Expr) expr.Expr {
			switch field, point := leaf.At(); leaf.Op() {
			case expr.OpField:
				return expr.Const(usual)
			case expr.OpAt:
				return expr.Select(test(field, point), expr.Const(outside), expr.Const(usual))
			case expr.OpIntegral:
				in := leaf.Integral()
				in.Body = marked(in.Body, outside)
				return in.Expr()
			}
			return leaf
		})
	}
	sum, g := expr.Fold(expr.OpAdd, values...), &Gatherer{Unknowns: unknowns, IsCoarse: true}
	both := g.Evaluate(set, marked(sum, math.NaN()), marked(sum, usual))
	for i := range both[0] {
		if math.IsNaN(both[0][i]) && !math.IsNaN(both[1][i]) {
			strays = append(strays, i)
		}
	}
	return strays
}

// CheckReach refuses a problem in which a term takes a field from outside the domain.
func (s Sampler) CheckReach(unknowns []float64) error {
	const most, fewest, nodes = 200, 16, 1e5
	p := s.Problem
	for _, term := range p.Terms {
		if term.Joins || !term.IsNonlocal() || term.Data != nil && term.Data.Rows() == 0 {
			continue
		}
		var set Set
		if term.Data != nil {
			set = OfData(p, term.Data)
		} else {
			count := max(min(int(nodes/(1+NodesPerPoint(term.Rows...))), most), fewest)
			set = Join(s.Draw(term.Region, Grid, Each(count)), s.Draw(term.Region, Edged, Each(count))).Moved(term.Region.Moves, unknowns)
		}
		if strays := Strays(p, set, unknowns, term.Rows...); len(strays) > 0 {
			return p.Fault(term.Line, "%s: at %s it takes a field from outside the domain; widen the domain, and state the past there with \"where\", "+
				"as in \"u = 1 where t <= 0\" beside an equation that ends with \"where t > 0\"", term.Name, set.Describe(p, strays[0]))
		}
	}
	for _, objective := range p.Objectives {
		if len(Strays(p, Anywhere(p), unknowns, objective.Rows...)) > 0 {
			return p.Fault(objective.Line, "%s: it takes a field from outside the domain; check its points and limits, or widen the domain", objective.Name)
		}
	}
	return nil
}

// Anywhere is one point, at which to evaluate what depends on no coordinate.
func Anywhere(p *problems.Problem) (set Set) {
	for _, c := range p.Coordinates {
		set.Coordinates = append(set.Coordinates, []float64{c.Min})
	}
	return set
}
