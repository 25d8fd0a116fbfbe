package regression

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/analysis"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
)

// design is the layout of a candidate: how each field is made of networks, and the width of their layers.
type design struct {
	Form  form `cbor:"form"`
	Width int  `cbor:"width"` // 0 leaves the networks linear
}

// form is one guess at the structure of the truth. Every form keeps the field's shape.
type form string

const (
	joint           form = "joint"            // one layer, of all the coordinates
	deep            form = "deep"             // two layers
	additive        form = "additive"         // a function of each coordinate alone
	interacting     form = "interacting"      // additive, plus one layer
	deepInteracting form = "deep-interacting" // additive, plus two layers
	hinges          form = "hinges"           // additive, plus a convex and a concave network, which have sharp bends
	product         form = "product"          // additive, plus a product of functions of each coordinate
	negativeProduct form = "negative-product" // additive, less such a product
	earlier         form = "earlier"          // that of a model to start from, which cannot be drawn afresh
)

// firstDesigns has each form at a small size.
func firstDesigns(p *problems.Problem) []design {
	designs := []design{{joint, 4}, {deep, 5}, {hinges, 4}, {joint, 1}}
	if slices.ContainsFunc(p.Fields, func(f problems.Field) bool { return f.Of.Order() > 1 }) {
		designs = append(designs, design{additive, 3}, design{interacting, 6}, design{deepInteracting, 4},
			design{product, 0}, design{product, 2}, design{negativeProduct, 0}, design{negativeProduct, 2})
	}
	return designs
}

func (d design) wider() design { return design{d.Form, d.Width + d.Width*2/3 + 1} }

// composition makes one field of parts.
type composition struct {
	field problems.Field
	add   func(analysis.Part) expr.Expr
}

func (c composition) part(of expr.Index, shape problems.Shape, hidden ...int) expr.Expr {
	return c.add(analysis.Part{Of: of, Shape: shape, Hidden: slices.DeleteFunc(hidden, func(width int) bool { return width == 0 }), Activation: "tanh"})
}

// sum adds a part for each set of coordinates.
func (c composition) sum(sets []expr.Index, hidden ...int) expr.Expr {
	sum := expr.Const(0)
	for _, of := range sets {
		sum = expr.Add(sum, c.part(of, c.field.Shape, slices.Clone(hidden)...))
	}
	return sum
}

func singles(of expr.Index) (sets []expr.Index) {
	for _, c := range of.Coordinates() {
		sets = append(sets, expr.IndexOf(c))
	}
	return sets
}

// byCurvature lists the coordinates in which the field is convex, those in which it is concave, and the sets that split makes of the rest.
func (c composition) byCurvature(split func(expr.Index) []expr.Index) []expr.Index {
	s := c.field.Shape
	rest := slices.DeleteFunc(c.field.Of.Coordinates(), func(x int) bool { return s.Convex.Has(x) || s.Concave.Has(x) })
	return slices.DeleteFunc(append(split(expr.IndexOf(rest...)), s.Convex, s.Concave), func(of expr.Index) bool { return of == "" })
}

// product is 0 for a concave shape, which a positive function of a network would not keep.
func (c composition) product(shape problems.Shape, width int) expr.Expr {
	if shape.Concave != "" {
		return expr.Const(0)
	}
	product := expr.Const(1)
	for _, of := range c.byCurvature(singles) {
		factor := expr.Affine(1, 0.5, c.part(of, shape, width))
		if shape.Exists() { // which a negative factor would turn round
			factor = networks.SoftMax(expr.Const(0), factor, 1.0/64)
		}
		product = expr.Mul(product, factor)
	}
	return expr.Affine(-2, 2, product)
}

// bends is a convex plus a concave function of all the coordinates, as far as the field's shape allows each.
func (c composition) bends(width int) expr.Expr {
	sum, s := expr.Const(0), c.field.Shape
	if s.Concave == "" {
		sum = c.part(c.field.Of, problems.Shape{Increasing: s.Increasing, Decreasing: s.Decreasing, Convex: c.field.Of}, width)
	}
	if s.Convex == "" {
		sum = expr.Add(sum, c.part(c.field.Of, problems.Shape{Increasing: s.Increasing, Decreasing: s.Decreasing, Concave: c.field.Of}, width))
	}
	return sum
}

func (d design) compose(f problems.Field, add func(analysis.Part) expr.Expr) expr.Expr {
	c, w := composition{f, add}, d.Width
	whole := func(of expr.Index) []expr.Index { return []expr.Index{of} }
	alone := func(width int) expr.Expr { return c.sum(singles(f.Of), width) }
	switch d.Form {
	case joint:
		return c.sum(whole(f.Of), w)
	case deep:
		return c.sum(whole(f.Of), w, w)
	case interacting:
		return expr.Add(c.sum(c.byCurvature(whole), w), alone(w/2))
	case deepInteracting:
		return expr.Add(c.sum(c.byCurvature(whole), w, w), alone(w/2))
	case hinges:
		return expr.Add(c.bends(w), alone(w/2))
	case product:
		return expr.Add(c.product(f.Shape, w), alone(w))
	case negativeProduct:
		return expr.Sub(alone(w), c.product(f.Shape.Negated(), w))
	}
	return alone(w)
}

func (d design) ansatz(profile *analysis.Profile) *networks.Ansatz {
	a := analysis.ComposedAnsatz(profile.Problem, profile.Scales, d.compose)
	profile.AddFeatures(a)
	return a
}

// draw starts every field near its offset, with the first layer's transitions spread over the domain. How sharp they are is
// drawn too, so that two candidates of one design differ the more.
func (d design) draw(profile *analysis.Profile, random *rand.Rand) *models.Model {
	p, a, sharpness := profile.Problem, d.ansatz(profile), 1.5*math.Exp2(random.Float64())
	parameters := a.Glorot(random, p.Starts())
	for _, layers := range a.Layers() {
		for depth, l := range layers {
			gain := 1.0
			if depth == len(layers)-1 {
				gain = 0.3
			} else if depth == 0 {
				gain = sharpness
			}
			for i := l.Start; i < l.End(); i++ {
				parameters[i] = gain * (2*random.Float64() - 1)
				if i < l.Biases() {
					parameters[i] *= math.Sqrt(3 / float64(l.In))
				}
			}
		}
	}
	a.Conform(parameters, networks.EveryNeuron)
	return &models.Model{Problem: p, Ansatz: a, Parameters: parameters}
}
