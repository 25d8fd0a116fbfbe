package analysis

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// edge is a face or curved surface on which a field's value is given.
type edge struct {
	at    float64
	level expr.Expr
	value expr.Expr
}

// mostPlaces is the number of values along one coordinate, or of holes, that a transform interpolates.
const mostPlaces = 8

const curved = math.MaxInt // stands for a coordinate, so that curved edges sort last

// distanceForm meets all the conditions at once, or says why it cannot.
func distanceForm(p *problems.Problem, field int, conditions []*problems.Term, probe residuals.Sample) (form hardForm, why string) {
	const mostParts = 5000
	if f := p.Fields[field]; f.Min.Exists() || f.Max.Exists() {
		return form, "the field's bounds hold by construction instead"
	}
	if p.Fields[field].Shape.Exists() {
		return form, "the field's shape holds by construction instead"
	}
	edges := map[int][]edge{}
	for _, term := range conditions {
		if why := collectEdges(p, term, edges); why != "" {
			return form, why
		}
	}
	form = hardForm{onEdges: expr.Const(0), distance: expr.Const(1)}
	for _, c := range slices.Sorted(maps.Keys(edges)) {
		if c == curved && len(edges[c]) > mostPlaces {
			return form, "the transform would be too large for so many holes"
		}
		if c == curved {
			form.meetSurfaces(p, edges[c])
		} else {
			form.meetFaces(c, p.Coordinates[c], edges[c])
		}
		if len(expr.Sorted(form.onEdges)) > mostParts {
			return form, "the transform would be too large in so many coordinates"
		}
	}
	for c := range p.Coordinates {
		if !p.Fields[field].Of.Has(c) && expr.DependsOn(expr.Add(form.onEdges, form.distance), c) {
			return form, "the transform would have to vary with " + p.Coordinates[c].Name
		}
		if p.Coordinates[c].Periodic && (!wraps(p, form.onEdges, c) || !wraps(p, form.distance, c)) {
			return form, "the transform would not be periodic in " + p.Coordinates[c].Name
		}
	}
	starts := expr.Constants(p.Starts())
	size := floats.Norm(residuals.InsidePoints(p).Evaluate(expr.Substitute(form.onEdges, nil, starts))[0], math.Inf(1))
	for _, term := range conditions {
		_, value, _ := givenValue(term)
		both := probe[term].Evaluate(expr.Substitute(value, nil, starts), expr.Substitute(form.onEdges, nil, starts))
		if !(floats.Distance(both[0], both[1], math.Inf(1)) <= 1e-10*size) {
			return form, "it disagrees with another condition where their places meet"
		}
	}
	return form, ""
}

// wraps tells whether e and its derivatives agree at the two ends of a coordinate.
func wraps(p *problems.Problem, e expr.Expr, c int) bool {
	e, inside := expr.Substitute(e, nil, expr.Constants(p.Starts())), residuals.InsidePoints(p)
	for range problems.MaxOrder {
		values := inside.Evaluate(e, expr.Sub(Pinned(e, c, p.Coordinates[c].Min), Pinned(e, c, p.Coordinates[c].Max)))
		if !(numbers.RMS(values[1]) <= 1e-10*numbers.RMS(values[0])) {
			return false
		}
		e = expr.Derive(e, expr.IndexOf(c))
	}
	return true
}

func collectEdges(p *problems.Problem, term *problems.Term, edges map[int][]edge) (why string) {
	_, value, _ := givenValue(term)
	for k, piece := range term.Region.Pieces {
		e := edge{level: piece.Surface, value: expr.WithValue(value, expr.Column(p.PieceColumn()), float64(k))}
		switch {
		case piece.Filter.Test.Exists() || term.HasMovingPlace() || expr.Uses(e.value, expr.OpColumn):
			return "its place is only part of a face, or moves"
		case piece.OnHole && expr.Uses(piece.Surface, expr.OpCall):
			return "the distance from a polygon or a solid is not smooth"
		case piece.OnHole && len(piece.Pins) == 0:
			edges[curved] = append(edges[curved], e)
		case !piece.Surface.Exists() && len(piece.Pins) == 1:
			c := piece.Pins[0].Coordinate
			e.at, _ = piece.Pins[0].Value.Number()
			if !slices.ContainsFunc(edges[c], func(other edge) bool { return other.at == e.at }) {
				edges[c] = append(edges[c], e)
			}
			if len(edges[c]) > mostPlaces {
				return "a polynomial through so many places would swing between them"
			}
		default:
			return "its place is not a whole face or a hole's edge"
		}
	}
	return ""
}

// meetFaces corrects the form along one coordinate by Lagrange interpolation (a Coons patch, over all coordinates).
func (form *hardForm) meetFaces(c int, coordinate problems.Coordinate, faces []edge) {
	x, before, vanishing := expr.Coord(c), form.onEdges, expr.Const(1)
	for _, face := range faces {
		correction := Pinned(expr.Sub(face.value, before), c, face.at)
		for _, other := range faces {
			if other.at != face.at {
				correction = expr.Mul(correction, expr.Div(expr.Sub(x, expr.Const(other.at)), expr.Const(face.at-other.at)))
			}
		}
		form.onEdges, vanishing = expr.Add(form.onEdges, correction), expr.Mul(vanishing, expr.Sub(x, expr.Const(face.at)))
	}
	along := points.Set{Coordinates: slices.Repeat([][]float64{points.Spaced(coordinate.Min, coordinate.Max, 101)}, c+1)}
	form.distance = expr.Mul(form.distance, normalised(vanishing, along))
}

// meetSurfaces blends each surface's value in with weights that vanish on the other edges (Shepard's method).
func (form *hardForm) meetSurfaces(p *problems.Problem, surfaces []edge) {
	inside := residuals.InsidePoints(p)
	for _, surface := range surfaces {
		level, others := normalised(surface.level, inside), expr.Square(form.distance)
		share := expr.Div(others, expr.Add(others, level))
		form.onEdges = expr.Add(form.onEdges, expr.Mul(share, expr.Sub(surface.value, form.onEdges)))
		form.distance = expr.Mul(form.distance, level)
	}
}

// Pinned is e with a coordinate fixed.
func Pinned(e expr.Expr, coordinate int, value float64) expr.Expr {
	return expr.WithValue(e, expr.Coord(coordinate), value)
}

// normalised scales e so that its largest size on the points is 1.
func normalised(e expr.Expr, set points.Set) expr.Expr {
	return expr.Scale(1/floats.Norm(set.Evaluate(e)[0], math.Inf(1)), e)
}
