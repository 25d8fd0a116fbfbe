package analysis

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// A network whose activation rises, and whose weights after the first layer are not negative, rises with each input whose
// own weights are not negative (Archer and Wang, 1993). If the activation is also convex, so is the network (Amos, Xu
// and Kolter, 2017). This file makes a function of any shape from such networks.

// A Part is a function of some of a field's coordinates, with networks of its own.
type Part struct {
	Of         expr.Index
	Shape      problems.Shape
	Hidden     []int
	Activation string // unless the shape needs another
}

// ComposedAnsatz has compose make each field's output, of about unit size, from parts that it adds.
func ComposedAnsatz(p *problems.Problem, s Scales, compose func(f problems.Field, add func(Part) expr.Expr) expr.Expr) *networks.Ansatz {
	a := &networks.Ansatz{UnknownScales: s.Unknowns}
	for k, f := range p.Fields {
		output := compose(f, func(part Part) expr.Expr { return addPart(a, p, part) })
		a.Fields = append(a.Fields, softlyBounded(p, k, output, s.Fields[k]))
	}
	return a
}

// addPart adds the networks of a part, and returns it as an expression of their outputs.
func addPart(a *networks.Ansatz, p *problems.Problem, part Part) expr.Expr {
	b, shape := partBuilder{a, p, part, part.Shape.Direction}, part.Shape
	convex, concave := b.among(shape.Convex.Has), b.among(shape.Concave.Has)
	others := b.among(func(c int) bool { return !shape.Convex.Has(c) && !shape.Concave.Has(c) })
	if len(convex)+len(concave) == 0 {
		return b.monotone(others, 1)[0]
	}
	return expr.Sub(b.convex(convex, concave, others), b.mirrored().convex(concave, convex, others))
}

type partBuilder struct {
	ansatz    *networks.Ansatz
	problem   *problems.Problem
	part      Part
	direction func(coordinate int) int
}

func (b partBuilder) among(chosen func(coordinate int) bool) []int {
	return slices.DeleteFunc(b.part.Of.Coordinates(), func(c int) bool { return !chosen(c) })
}

// mirrored is a builder with every direction reversed, for a function that is to be subtracted.
func (b partBuilder) mirrored() partBuilder {
	direction := b.direction
	b.direction = func(c int) int { return -direction(c) }
	return b
}

// withLayers keeps at most so many hidden layers.
func (b partBuilder) withLayers(count int) partBuilder {
	b.part.Hidden = b.part.Hidden[:min(count, len(b.part.Hidden))]
	return b
}

// signed adds a network that rises and falls with some coordinates as the shape does, and returns its outputs.
func (b partBuilder) signed(coordinates []int, activation string, count int) (outputs []expr.Expr) {
	n, first := networks.Network{Hidden: slices.Clone(b.part.Hidden), Outputs: count, Activation: activation}, 0
	for _, c := range coordinates {
		inputs := coordinateInputs(b.problem, c)
		n.Inputs, n.Signs = append(n.Inputs, inputs...), append(n.Signs, slices.Repeat([]int{b.direction(c)}, len(inputs))...)
	}
	if len(coordinates) == 0 { // its biases are all that it has
		n.Inputs, n.Signs = []expr.Expr{expr.Const(0)}, []int{0}
	}
	for _, earlier := range b.ansatz.Networks {
		first += earlier.Outputs
	}
	b.ansatz.Networks = append(b.ansatz.Networks, n)
	for k := range count {
		outputs = append(outputs, expr.Output(first+k, expr.IndexOf(coordinates...)))
	}
	return outputs
}

// monotone adds a network as signed does, for a part that need not be convex. With no direction to keep, its weights are free.
func (b partBuilder) monotone(coordinates []int, count int) []expr.Expr {
	outputs := b.signed(coordinates, b.part.Activation, count)
	if n := &b.ansatz.Networks[len(b.ansatz.Networks)-1]; !slices.ContainsFunc(n.Signs, func(sign int) bool { return sign != 0 }) {
		n.Signs = nil
	}
	return outputs
}

// convex gives a function that is jointly convex in some coordinates, concave in the opposed ones, and only monotone, if that, in
// the others. It is a convex network, plus further outputs of that network made positive, each times a positive factor in
// which its own coordinates have no part, plus planes that move with the others.
func (b partBuilder) convex(coordinates, opposed, others []int) expr.Expr {
	const learntFactors, arches = 2, 6
	var factors []expr.Expr
	for _, c := range opposed {
		factors = append(factors, b.concaveFactors(c, max(arches/len(opposed), 1))...)
	}
	// A function of few coordinates needs few layers, and the cost of a step grows with the cube of the weights.
	helper, sum := b.withLayers(len(others)), expr.Const(0)
	switch {
	case len(coordinates)+len(others) == 0:
		return sum
	case len(coordinates) == 0:
		return positiveSum(factors, helper.monotone(others, len(factors)))
	case len(others) > 0:
		outputs := helper.monotone(others, 1+learntFactors+movingOutputs)
		sum = expr.Add(outputs[0], b.movingPlanes(coordinates, outputs[1+learntFactors:]))
		for _, output := range outputs[1:][:learntFactors] {
			factors = append(factors, expr.Apply(expr.OpSigmoid, output))
		}
	}
	outputs := b.signed(slices.Concat(coordinates, others), "softplus", 1+len(factors))
	return expr.Fold(expr.OpAdd, sum, outputs[0], positiveSum(factors, outputs[1:]), b.highestPlane(coordinates))
}

// The planes that move, and the outputs that they take: one to shift each, and a width for each hinge and for the maximum.
const (
	hinges, planesInMaximum = 2, 4
	movingOutputs           = 2*hinges + planesInMaximum + 1
)

// movingPlanes is a sum of hinges and of a soft maximum of planes, which some outputs shift and widen. So a bend can
// spread as heat does, and lean to one side.
func (b partBuilder) movingPlanes(coordinates []int, outputs []expr.Expr) expr.Expr {
	planes := b.withLayers(0).signed(coordinates, "softplus", hinges+planesInMaximum)
	for k, plane := range planes {
		planes[k] = expr.Add(plane, expr.Scale(0.3, outputs[k]))
	}
	width := func(k int) expr.Expr { return expr.Apply(expr.OpSoftplus, expr.Affine(-3, 1, outputs[len(planes)+k])) }
	sum := planes[hinges]
	for _, plane := range planes[hinges+1:] {
		sum = expr.Add(sum, networks.SoftHinge(expr.Sub(plane, sum), width(hinges)))
	}
	for k, plane := range planes[:hinges] {
		sum = expr.Add(sum, networks.SoftHinge(plane, width(k)))
	}
	return sum
}

// highestPlane is a soft maximum of monotone planes, times a positive number that is learnt. In a convex network that rises
// with two coordinates, each can only steepen the other's slope. This has the rest, such as max(x, y).
func (b partBuilder) highestPlane(coordinates []int) expr.Expr {
	if len(slices.DeleteFunc(slices.Clone(coordinates), func(c int) bool { return b.direction(c) == 0 })) < 2 || len(b.part.Hidden) == 0 {
		return expr.Const(0)
	}
	planes := b.withLayers(0).signed(coordinates, "softplus", b.part.Hidden[0])
	for k, plane := range planes {
		planes[k] = expr.Scale(4, plane)
	}
	for len(planes) > 1 {
		planes = append(planes[2:], networks.SoftMax(planes[0], planes[1], 1))
	}
	size := expr.Apply(expr.OpSoftplus, expr.Affine(-1.5, 1, b.withLayers(0).signed(nil, "softplus", 1)[0]))
	return expr.Mul(size, expr.Sub(planes[0], expr.Const(math.Log(float64(b.part.Hidden[0])))))
}

// positiveSum multiplies each factor by an output that is made positive. For outputs of 0 the sum is small.
func positiveSum(factors, outputs []expr.Expr) expr.Expr {
	sum := expr.Const(0)
	for k, factor := range factors {
		sum = expr.Add(sum, expr.Mul(factor, expr.Apply(expr.OpSoftplus, expr.Affine(-math.Log(float64(2*len(factors))), 2, outputs[k]))))
	}
	return sum
}

// concaveFactors are positive, and rise and fall as the shape does: straight ramps, and so many arches with their bends
// spread evenly. Each comes down to 0 at a face. Sums of them come near any such function.
func (b partBuilder) concaveFactors(c, arches int) (factors []expr.Expr) {
	const end = 1.001 // a hair past the face, as points may lie
	x, direction := centred(b.problem, c), float64(b.direction(c))
	for _, slope := range []float64{0.5, -0.5} {
		if slope*direction >= 0 {
			factors = append(factors, expr.Affine(end/2, slope, x))
		}
	}
	for k := range arches {
		sharpness, bend := float64(arches), float64(2*k+1)/float64(arches)-1
		hinge := func(x expr.Expr) expr.Expr {
			return expr.Scale(1/sharpness, expr.Apply(expr.OpSoftplus, expr.Affine(-sharpness*bend, sharpness, x)))
		}
		low, _ := hinge(expr.Const(-end)).Number()
		high, _ := hinge(expr.Const(end)).Number()
		if direction == 0 {
			factors = append(factors, expr.Sub(expr.Affine((low+high)/2, (high-low)/(2*end), x), hinge(x)))
		} else {
			factors = append(factors, expr.Sub(expr.Const(high), hinge(expr.Scale(-direction, x))))
		}
	}
	return factors
}

// softlyBounded scales an output, and cuts it off at the field's bounds with a rounded corner. Unlike fieldForm it leaves
// the shape alone away from them: through a softplus, only what is log-convex could come near a lower bound.
func softlyBounded(p *problems.Problem, k int, output expr.Expr, s FieldScale) expr.Expr {
	const cornersInSpread = 64
	f, width := p.Fields[k], math.Exp2(math.Round(math.Log2(s.Spread/cornersInSpread)))
	// Training gets no slope from beyond a bound, so the output 0 is put well inside, at least at the middle of the domain.
	low, high := atMiddle(p, f.Min, math.Inf(-1)), atMiddle(p, f.Max, math.Inf(1))
	room := min(s.Spread, high-low) / 2
	value := expr.Affine(min(max(s.Offset, low+room), high-room), s.Spread, output)
	if f.Min.Exists() {
		value = networks.SoftMax(f.Min, value, width)
	}
	if f.Max.Exists() {
		value = networks.SoftMin(f.Max, value, width)
	}
	if f.Min.Exists() && f.Max.Exists() {
		value = expr.Apply(expr.OpMax, value, f.Min) // the upper corner takes a hair off every value
	}
	return value
}

// atMiddle is a bound's value at the middle of the domain, with the unknowns at their starts.
func atMiddle(p *problems.Problem, bound expr.Expr, otherwise float64) float64 {
	if !bound.Exists() {
		return otherwise
	}
	var middle []float64
	for _, c := range p.Coordinates {
		middle = append(middle, c.Min+c.Width()/2)
	}
	if value := expr.Compile(expr.Substitute(bound, nil, expr.Constants(p.Starts()))).At(middle)[0]; numbers.IsFinite(value) {
		return value
	}
	return otherwise
}
