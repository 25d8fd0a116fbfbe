package trainers

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// newAnsatz gives the fields that have the same arguments one network, with an output each.
func newAnsatz(p *problems.Problem, hidden []int, s scales, hard hardForms) *networks.Ansatz {
	a := &networks.Ansatz{Fields: make([]expr.Expr, len(p.Fields)), UnknownScales: s.unknowns}
	output := 0
	for first, f := range p.Fields {
		if a.Fields[first].Exists() {
			continue
		}
		network := networks.Network{Inputs: inputs(p, f.Of), Hidden: slices.Clone(hidden), Activation: p.Settings.Activation}
		for k, other := range p.Fields {
			if other.Of == f.Of {
				a.Fields[k] = fieldForm(p, k, expr.Output(output, f.Of), s.fields[k], hard)
				output, network.Outputs = output+1, network.Outputs+1
			}
		}
		a.Networks = append(a.Networks, network)
	}
	return a
}

// unknownBounds are those of an unknown's parameter.
func unknownBounds(p *problems.Problem, a *networks.Ansatz, k int) (low, high float64) {
	return p.Unknowns[k].Min / a.UnknownScales[k], p.Unknowns[k].Max / a.UnknownScales[k]
}

// withinBounds is a copy of the parameters with each unknown moved inside its bounds.
func withinBounds(p *problems.Problem, a *networks.Ansatz, parameters []float64) []float64 {
	inside := slices.Clone(parameters)
	for k, value := range inside[a.Weights():] {
		low, high := unknownBounds(p, a, k)
		inside[a.Weights()+k] = min(max(value, low), high)
	}
	return inside
}

// inputs maps each coordinate onto [-1, 1], or a periodic one onto a circle, which makes every field periodic.
func inputs(p *problems.Problem, of expr.Index) []expr.Expr {
	var features []expr.Expr
	for _, i := range of.Coordinates() {
		c, x := p.Coordinates[i], expr.Coord(i)
		centred := expr.Scale(2/c.Width(), expr.Sub(x, expr.Const(c.Min+c.Width()/2)))
		switch {
		case c.Periodic:
			angle := expr.Scale(math.Pi, centred)
			features = append(features, expr.Apply(expr.OpCos, angle), expr.Apply(expr.OpSin, angle))
		case p.Settings.Scale == "none":
			features = append(features, x)
		default:
			features = append(features, centred)
		}
	}
	return features
}

// fieldForm makes a field of a network's output. A field's bounds come before the output setting.
func fieldForm(p *problems.Problem, k int, output expr.Expr, s fieldScale, hard hardForms) expr.Expr {
	low, high := p.Fields[k].Min, p.Fields[k].Max
	if form, ok := hard.fields[k]; ok {
		if form.distance.Exists() {
			return expr.Add(form.onEdges, expr.Mul(form.distance, expr.Scale(s.spread, output)))
		}
		low, high = form.low, form.high
	}
	positive := func(bound expr.Expr) expr.Expr {
		// The output 0 gives the field's offset, if that is within the bound.
		room, size := 1.0, s.spread
		if value, ok := bound.Number(); ok && (value < s.offset) == low.Exists() {
			room = max(math.Abs(s.offset-value)/size, room)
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
		return expr.Apply(expr.OpAbs, expr.Affine(s.offset, s.spread, output))
	case p.Settings.Output == "softplus":
		return expr.Scale(s.spread, expr.Apply(expr.OpSoftplus, expr.Affine(s.offset/s.spread, 1, output)))
	}
	return expr.Affine(s.offset, s.spread, output)
}

// logit is the output at which a field with two bounds has its offset, if that lies between them.
func (s fieldScale) logit(low, high expr.Expr) float64 {
	a, lowIsNumber := low.Number()
	b, highIsNumber := high.Number()
	if !lowIsNumber || !highIsNumber || s.offset <= a || s.offset >= b {
		return 0
	}
	return math.Log((s.offset - a) / (b - s.offset))
}
