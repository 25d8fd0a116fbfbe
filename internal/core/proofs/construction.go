package proofs

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// Terms lists all that a certificate may speak of: the problem's terms, and then a constraint with no rows for each shape.
func Terms(p *problems.Problem) []*problems.Term {
	terms := slices.Clone(p.Terms)
	for _, claim := range p.ShapeClaims() {
		terms = append(terms, &problems.Term{Name: claim.Name, Text: claim.Text, Kind: problems.Constraint, Inequality: true, Region: points.Whole()})
	}
	return terms
}

// addConstructed adds the findings of the shapes, and of the inequalities that follow from them. It returns the other terms.
func (c *Certificate) addConstructed(m *models.Model, terms []*problems.Term) []*problems.Term {
	if !m.Problem.HasShapes() {
		return terms
	}
	built, claims := NewConstruction(m), m.Problem.ShapeClaims()
	return slices.DeleteFunc(terms, func(term *problems.Term) bool {
		k := slices.IndexFunc(claims, func(claim problems.ShapeClaim) bool { return claim.Name == term.Name && term.Rows == nil })
		switch {
		case k >= 0 && built.Has(claims[k].Field, claims[k].Shape), k < 0 && built.implies(term):
			c.add(term, Finding{Status: Proved, Reason: "it holds by construction", Worst: Figure(math.NaN()), ProvedShare: 1})
		case k >= 0:
			c.add(term, Finding{Status: Undecided, Reason: "the model's weights do not show this shape; train it again", Bound: Figure(math.Inf(1)), Worst: Figure(math.NaN())})
		default:
			return false
		}
		return true
	})
}

// Construction proves shapes over the whole box, from the formula of each field and the signs of the weights in it. It takes
// nothing on trust from how the model was built.
type Construction struct {
	model  *models.Model
	fields []expr.Expr // written out in the coordinates; nil for patches
	box    []interval
	spans  map[expr.Expr]interval
}

// NewConstruction writes a model's networks out.
func NewConstruction(m *models.Model) *Construction {
	c := &Construction{model: m, box: rangesOf(m.Problem), spans: map[expr.Expr]interval{}}
	if m.Ansatz.Patches == nil && len(m.Ansatz.Clamps) == 0 {
		for _, field := range m.Ansatz.Written(m.Parameters) {
			c.fields = append(c.fields, expr.Substitute(field, nil, expr.Constants(m.Unknowns())))
		}
	}
	return c
}

func (c *Construction) span(e expr.Expr) interval {
	if value, ok := e.Number(); ok {
		return point(value)
	}
	if _, known := c.spans[e]; !known {
		c.spans[e] = spansOver(c.model.Problem, c.box, e)[0]
	}
	return c.spans[e]
}

func (c *Construction) trendOfField(field int, along expr.Index) trend {
	if c.fields == nil || !c.span(c.fields[field]).known() {
		return trend{}
	}
	return c.trend(c.fields[field], along)
}

// Has tells whether a field is shown to have a shape.
func (c *Construction) Has(field int, s problems.Shape) bool {
	// Each coordinate goes alone, since a product may rise along two for different reasons.
	for _, x := range (s.Increasing + s.Decreasing).Coordinates() {
		if t := c.trendOfField(field, expr.IndexOf(x)); s.Increasing.Has(x) && !t.rises || s.Decreasing.Has(x) && !t.falls {
			return false
		}
	}
	return (s.Convex == "" || c.trendOfField(field, s.Convex).convex) && (s.Concave == "" || c.trendOfField(field, s.Concave).concave)
}

// implies tells an inequality that holds on the whole box, given only the signs of the derivatives in it.
func (c *Construction) implies(term *problems.Term) bool {
	if !term.Inequality || term.IsNonlocal() || c.fields == nil {
		return false
	}
	ofLeaf := func(leaf expr.Expr) interval {
		switch leaf.Op() {
		case expr.OpCoord:
			return c.box[leaf.ID()]
		case expr.OpUnknown:
			return point(c.model.Unknowns()[leaf.ID()])
		case expr.OpField:
			return c.derivative(leaf)
		}
		return unknown
	}
	for k := range term.Region.Pieces {
		for _, excess := range excessesOf(term) {
			excess = onPiece(c.model.Problem, term, k)(excess)
			if span := newPlain(ofLeaf, excess).spans()[0]; !span.known() || span.hi > 0 && !c.isNegatedMinor(excess) {
				return false
			}
		}
	}
	return true
}

// derivative encloses a derivative of a field, with the sign that the field's shape gives it.
func (c *Construction) derivative(leaf expr.Expr) interval {
	shape, along := c.model.Problem.Fields[leaf.ID()].Shape, leaf.Index().Coordinates()
	if !shape.Exists() || len(along) > 2 {
		return unknown
	}
	span := c.span(expr.Derive(c.fields[leaf.ID()], leaf.Index()))
	if len(along) == 0 || along[0] != along[len(along)-1] {
		return span
	}
	t := c.trendOfField(leaf.ID(), expr.IndexOf(along[0]))
	if len(along) == 1 && t.rises || len(along) == 2 && t.convex {
		span.lo = max(span.lo, 0)
	}
	if len(along) == 1 && t.falls || len(along) == 2 && t.concave {
		span.hi = min(span.hi, 0)
	}
	return span
}

// isNegatedMinor tells u_ab² - u_aa·u_bb, of a field that is jointly convex or concave in a and b.
func (c *Construction) isNegatedMinor(excess expr.Expr) bool {
	for _, mixed := range expr.Leaves(expr.OpField, excess) {
		along, u := mixed.Index().Coordinates(), expr.Field(mixed.ID(), mixed.Of())
		if len(along) != 2 || along[0] == along[1] {
			continue
		}
		aa, bb := expr.Derive(u, expr.IndexOf(along[0], along[0])), expr.Derive(u, expr.IndexOf(along[1], along[1]))
		for _, product := range []expr.Expr{expr.Mul(aa, bb), expr.Mul(bb, aa)} {
			for _, square := range []expr.Expr{expr.Square(mixed), expr.Apply(expr.OpPow, mixed, expr.Const(2))} {
				if excess == expr.Sub(square, product) || excess == expr.Neg(expr.Sub(product, square)) {
					t := c.trendOfField(mixed.ID(), mixed.Index())
					return t.convex || t.concave
				}
			}
		}
	}
	return false
}
