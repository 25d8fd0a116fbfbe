package networks

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// pass carries streams through one network. A stream is a matrix with a row a neuron and a column a point.
type pass struct {
	layers             []Layer
	streams            []expr.Index
	inputs, activation *expr.Program
	z                  [][]float64 // the streams after the latest affine map
}

func (a *Ansatz) passes(lowered []expr.Expr) []*pass {
	passes, layers := make([]*pass, len(a.Networks)), a.Layers()
	for k, wanted := range a.Wanted(lowered...) {
		p := &pass{layers: layers[k], streams: Streams(wanted)}
		jet := a.Networks[k].NewJet(p.streams, func(int) bool { return false })
		var inputs, values []expr.Expr
		for _, index := range p.streams {
			values = append(values, jet.Value(index))
			for _, input := range a.Networks[k].Inputs {
				inputs = append(inputs, expr.Derive(input, index))
			}
		}
		p.inputs, p.activation, p.z = expr.Compile(inputs...), expr.Compile(values...), make([][]float64, len(p.streams))
		passes[k] = p
	}
	return passes
}

func (p *pass) run(parameters []float64, part points.Set) {
	if len(p.streams) == 0 {
		return
	}
	n, h := part.Len(), p.inputStreams(part)
	for depth, l := range p.layers {
		if p.affine(l, parameters, h, n); depth < len(p.layers)-1 {
			h = p.activation.Run(l.Out*n, func(leaf expr.Expr) []float64 { return p.z[leaf.ID()] })
		}
	}
}

func (p *pass) inputStreams(part points.Set) (h [][]float64) {
	for rows := range slices.Chunk(p.inputs.Run(part.Len(), part.Leaf), p.layers[0].In) {
		h = append(h, slices.Concat(rows...))
	}
	return h
}

// affine sets z to a layer's map of the streams h, at n points.
func (p *pass) affine(l Layer, parameters []float64, h [][]float64, n int) {
	p.multiply(l.matrix(parameters), h, n)
	for neuron, bias := range parameters[l.Biases():l.End()] {
		floats.AddConst(bias, p.z[0][neuron*n:][:n])
	}
}

// multiply sets z to a matrix times each of the streams h.
func (p *pass) multiply(matrix linear.Matrix, h [][]float64, n int) {
	for s := range p.streams {
		p.z[s] = zeroed(p.z[s], matrix.Rows*n)
		linear.AddProduct(linear.Dense(matrix.Rows, n, p.z[s]), 1, matrix, linear.Dense(matrix.Columns, n, h[s]))
	}
}

func (l Layer) matrix(parameters []float64) linear.Matrix {
	return linear.Dense(l.Out, l.In, parameters[l.Start:])
}

// zeroed gives n zeros, in the memory of spare if that is enough.
func zeroed(spare []float64, n int) []float64 {
	spare = slices.Grow(spare[:0], n)[:n]
	clear(spare)
	return spare
}
