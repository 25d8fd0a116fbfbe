package solver

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/core/solutions"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/models"
)

// A run may start from an earlier model of the same fields and coordinates. Its data, its constants, its terms and the
// ranges of its coordinates may all differ.

// CheckEarlier refuses a model that a problem cannot start from, and names the difference.
func CheckEarlier(p *problems.Problem, earlier *models.Model) error {
	was := earlier.Problem
	difference := ""
	switch own, other := p.DeclaredFields(), was.DeclaredFields(); {
	case !slices.EqualFunc(p.CoordinateNames(), was.CoordinateNames(), syntax.SameName):
		difference = differing("coordinate", p.CoordinateNames(), was.CoordinateNames())
	case len(lacking(own, other))+len(lacking(other, own)) > 0:
		difference = differing("field", own, other)
	default:
		return nil
	}
	return p.Fault(0, "it cannot start from the model of %s, which %s; start from a model of the same fields and coordinates, or from none", was.Name, difference)
}

func differing(kind string, own, other []string) string {
	var parts []string
	if names := lacking(other, own); len(names) > 0 {
		parts = append(parts, fmt.Sprintf("has no %s %s", kind, strings.Join(names, " or ")))
	}
	if names := lacking(own, other); len(names) > 0 {
		parts = append(parts, fmt.Sprintf("has the %s %s that this problem lacks", kind, strings.Join(names, " and ")))
	}
	if parts == nil {
		return fmt.Sprintf("has its %ss in the order %s, not %s", kind, strings.Join(other, ", "), strings.Join(own, ", "))
	}
	return strings.Join(parts, ", and ")
}

// lacking lists the wanted names that are not among some others.
func lacking(names, wanted []string) []string {
	return slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return indexOf(names, name) >= 0 })
}

func indexOf(names []string, name string) int {
	return slices.IndexFunc(names, func(other string) bool { return syntax.SameName(other, name) })
}

// Guess gives the fields to start from: those of the earlier model, or else their starts, or else constants. A point is
// taken to the same place in the earlier ranges, so that their edges match.
func (t Task) Guess() solutions.Evaluator {
	p, fields := t.Problem, t.Rest()
	if t.From == nil {
		return func(set points.Set) [][]float64 { return set.Evaluate(fields...) }
	}
	was, places := t.From.Problem, make([]expr.Expr, len(p.Coordinates))
	back := expr.Point{}
	for c, own := range p.Coordinates {
		places[c], back[c] = stretched(c, own, was.Coordinates[c]), stretched(c, was.Coordinates[c], own)
	}
	for k, f := range p.Fields {
		fields[k] = expr.Moved(fields[k], back)
		if other := slices.Index(was.FieldNames(), f.Name); other >= 0 {
			fields[k] = was.FieldValue(other)
		}
	}
	evaluate := t.From.Evaluator(fields...)
	return func(set points.Set) [][]float64 { return evaluate(points.Set{Coordinates: set.Evaluate(places...)}) }
}

// stretched maps a coordinate from one range onto another.
func stretched(c int, from, to problems.Coordinate) expr.Expr {
	if from.Min == to.Min && from.Max == to.Max {
		return expr.Coord(c)
	}
	return expr.Affine(to.Min, to.Width()/from.Width(), expr.Sub(expr.Coord(c), expr.Const(from.Min)))
}

// Starts gives the unknowns to start from. Those of the earlier model are found by name, and so are its laws.
func (t Task) Starts() []float64 {
	p, starts := t.Problem, t.Profile.Starts()
	if t.From != nil {
		was, values := t.From.Problem, t.From.Unknowns()
		for k, u := range p.NamedUnknowns() {
			if other := slices.IndexFunc(was.NamedUnknowns(), func(other problems.Unknown) bool { return other.Name == u.Name }); other >= 0 && numbers.IsFinite(values[other]) {
				starts[k] = min(max(values[other], u.Min), u.Max)
			}
		}
		for _, l := range p.Laws {
			if other := slices.IndexFunc(was.Laws, func(other *problems.Law) bool { return other.Name == l.Name && len(other.Ranges) == len(l.Ranges) }); other >= 0 {
				copy(l.Coefficients(starts), l.Through(l.Sample(expr.Substitute(was.Laws[other].Anywhere(), nil, expr.Constants(values)))))
			}
		}
	}
	if len(p.Laws) == 0 {
		return starts
	}
	return laws.NewFitter(p, t.Scales.Unknowns).Feasible(starts)
}
