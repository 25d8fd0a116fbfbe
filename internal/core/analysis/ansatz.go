package analysis

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// NewAnsatz gives the fields that have the same arguments one network, with an output each. A field has one more for
// the far side of each interface that an unknown moves, as no input can follow that. A field with a shape has networks of its own.
func NewAnsatz(p *problems.Problem, hidden []int, s Scales, hard HardForms) *networks.Ansatz {
	a := &networks.Ansatz{Fields: make([]expr.Expr, len(p.Fields)), UnknownScales: s.Unknowns}
	output := 0
	for first, f := range p.Fields {
		if a.Fields[first].Exists() || f.Shape.Exists() {
			continue
		}
		network := networks.Network{Inputs: Inputs(p, f.Of), Hidden: slices.Clone(hidden), Activation: p.Settings.Activation}
		for k, other := range p.Fields {
			if other.Of == f.Of && !other.Shape.Exists() {
				own, moving := expr.Output(output, f.Of), sides(p, f.Of, true)
				for j, side := range moving {
					own = expr.Add(own, expr.Select(side, expr.Output(output+1+j, f.Of), expr.Const(0)))
				}
				a.Fields[k] = fieldForm(p, k, own, s.Fields[k], hard)
				output, network.Outputs = output+1+len(moving), network.Outputs+1+len(moving)
			}
		}
		a.Networks = append(a.Networks, network)
	}
	for k, f := range p.Fields {
		if f.Shape.Exists() {
			a.Fields[k] = softlyBounded(p, k, addPart(a, p, Part{f.Of, f.Shape, hidden, p.Settings.Activation}), s.Fields[k])
		}
	}
	return a
}

// PlainAnsatz has the shape that NewAnsatz gives, with no scales and no hard forms. It serves to count parameters.
func PlainAnsatz(p *problems.Problem, hidden []int) *networks.Ansatz {
	return NewAnsatz(p, hidden, UnitScales(p), HardForms{})
}

// Inputs maps each coordinate onto [-1, 1], or a periodic one onto a circle, which makes every field periodic. A step
// at each interface lets the fields be other smooth functions on its two sides.
func Inputs(p *problems.Problem, of expr.Index) []expr.Expr {
	var features []expr.Expr
	for _, c := range of.Coordinates() {
		features = append(features, coordinateInputs(p, c)...)
	}
	for _, side := range sides(p, of, false) {
		features = append(features, expr.Select(side, expr.Const(0.5), expr.Const(-0.5)))
	}
	return features
}

func coordinateInputs(p *problems.Problem, c int) []expr.Expr {
	switch {
	case p.Coordinates[c].Periodic:
		angle := expr.Scale(math.Pi, centred(p, c))
		return []expr.Expr{expr.Apply(expr.OpCos, angle), expr.Apply(expr.OpSin, angle)}
	case p.Settings.Scale == "none":
		return []expr.Expr{expr.Coord(c)}
	}
	return []expr.Expr{centred(p, c)}
}

func centred(p *problems.Problem, coordinate int) expr.Expr {
	c := p.Coordinates[coordinate]
	return expr.Scale(2/c.Width(), expr.Sub(expr.Coord(coordinate), expr.Const(c.Min+c.Width()/2)))
}

// sides has a level for each interface that a function of some coordinates can jump on, of those that unknowns move or of the others.
func sides(p *problems.Problem, of expr.Index, moving bool) (levels []expr.Expr) {
	for _, f := range p.Interfaces {
		if side := p.Side(f); side.Exists() && expr.Uses(side, expr.OpUnknown) == moving && expr.CoordinatesOf(side, expr.Field(0, of)) == of {
			levels = append(levels, side)
		}
	}
	return levels
}

// fieldForm makes a field of a network's output. A field's bounds come before the output setting.
func fieldForm(p *problems.Problem, k int, output expr.Expr, s FieldScale, hard HardForms) expr.Expr {
	low, high := p.Fields[k].Min, p.Fields[k].Max
	if form, ok := hard.fields[k]; ok {
		if form.distance.Exists() {
			return expr.Add(form.onEdges, expr.Mul(form.distance, expr.Scale(s.Spread, output)))
		}
		low, high = form.low, form.high
	}
	positive := func(bound expr.Expr) expr.Expr {
		// The output 0 gives the field's offset, if that is within the bound.
		room, size := 1.0, s.Spread
		if value, ok := bound.Number(); ok && (value < s.Offset) == low.Exists() {
			room = max(math.Abs(s.Offset-value)/size, room)
		}
		return expr.Scale(size, expr.Apply(expr.OpSoftplus, expr.Affine(room+math.Log(-math.Expm1(-room)), 1, output)))
	}
	switch {
	case low.Exists() && high.Exists():
		inside := expr.Add(low, expr.Mul(expr.Sub(high, low), expr.Apply(expr.OpSigmoid, expr.Affine(s.logit(low, high), 1, output))))
		return expr.Apply(expr.OpMin, inside, high) // rounding could pass it
	case low.Exists():
		return expr.Add(low, positive(low))
	case high.Exists():
		return expr.Sub(high, positive(high))
	case p.Settings.Output == "abs":
		return expr.Apply(expr.OpAbs, expr.Affine(s.Offset, s.Spread, output))
	case p.Settings.Output == "softplus":
		return expr.Scale(s.Spread, expr.Apply(expr.OpSoftplus, expr.Affine(s.Offset/s.Spread, 1, output)))
	}
	return expr.Affine(s.Offset, s.Spread, output)
}

// logit is the output at which a field with two bounds has its offset, if that lies between them.
func (s FieldScale) logit(low, high expr.Expr) float64 {
	a, lowIsNumber := low.Number()
	b, highIsNumber := high.Number()
	if !lowIsNumber || !highIsNumber || s.Offset <= a || s.Offset >= b {
		return 0
	}
	return math.Log((s.Offset - a) / (b - s.Offset))
}
