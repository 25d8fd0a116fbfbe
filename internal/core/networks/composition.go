package networks

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// Written gives the fields with the networks written out in full, as expressions of the coordinates alone.
func (a *Ansatz) Written(parameters []float64) []expr.Expr {
	var outputs []expr.Expr
	for k, layers := range a.Layers() {
		h := a.Networks[k].Inputs
		for depth, l := range layers {
			next := make([]expr.Expr, l.Out)
			for neuron := range next {
				parts := []expr.Expr{expr.Const(parameters[l.Biases()+neuron])}
				for i, input := range h {
					parts = append(parts, expr.Scale(parameters[l.Start+neuron*l.In+i], input))
				}
				next[neuron] = expr.Fold(expr.OpAdd, parts...)
				if depth < len(layers)-1 {
					next[neuron] = a.Networks[k].Activate(next[neuron])
				}
			}
			h = next
		}
		outputs = append(outputs, h...)
	}
	return a.withOutputs(func(leaf expr.Expr) expr.Expr { return outputs[leaf.ID()] })
}

func (a *Ansatz) withOutputs(replace func(expr.Expr) expr.Expr) []expr.Expr {
	fields := make([]expr.Expr, len(a.Fields))
	for k, field := range a.Fields {
		fields[k] = expr.Replace(field, func(leaf expr.Expr) expr.Expr {
			if leaf.Op() == expr.OpOutput {
				return replace(leaf)
			}
			return leaf
		})
	}
	return fields
}

// fieldsAfter gives the fields, with their outputs numbered on from those of an earlier ansatz.
func (a *Ansatz) fieldsAfter(earlier *Ansatz) []expr.Expr {
	first := earlier.networkOutputs()
	return a.withOutputs(func(leaf expr.Expr) expr.Expr { return expr.Output(first+leaf.ID(), leaf.Of()) })
}

// Then is the ansatz that follows a until past turns positive, and later from there on. Neither may have unknowns;
// its parameters are those of a, then those of later.
func (a *Ansatz) Then(past expr.Expr, later *Ansatz) *Ansatz {
	fields := later.fieldsAfter(a)
	for k := range fields {
		fields[k] = expr.Select(past, fields[k], a.Fields[k])
	}
	return &Ansatz{Networks: slices.Concat(a.Networks, later.Networks), Fields: fields, UnknownScales: a.UnknownScales}
}

// Sum is the ansatz whose fields are weighted sums of those of others. None may have unknowns; its parameters are theirs in turn.
func Sum(members []*Ansatz, weights []float64) *Ansatz {
	sum := &Ansatz{Fields: slices.Repeat([]expr.Expr{expr.Const(0)}, len(members[0].Fields)), UnknownScales: members[0].UnknownScales}
	for m, member := range members {
		for k, field := range member.fieldsAfter(sum) {
			sum.Fields[k] = expr.Add(sum.Fields[k], expr.Scale(weights[m], field))
		}
		sum.Networks = append(sum.Networks, member.Networks...)
	}
	return sum
}
