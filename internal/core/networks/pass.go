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
	position           map[expr.Index]int // among the streams
	varying            [][]int            // for each stream, the inputs whose derivative is not 0, which are all that the program gives
	inputs, activation *expr.Program
	z                  [][]float64 // the streams after the latest affine map
}

func (a *Ansatz) passes(lowered []expr.Expr) []*pass {
	passes, layers := make([]*pass, len(a.Networks)), a.Layers()
	for k, wanted := range a.Wanted(lowered...) {
		p := &pass{layers: layers[k], streams: Streams(wanted)}
		jet := a.Networks[k].NewJet(p.streams, func(int) bool { return false })
		p.position, p.varying = map[expr.Index]int{}, make([][]int, len(p.streams))
		var values []expr.Expr
		for s, index := range p.streams {
			p.position[index], values = s, append(values, jet.Value(index))
		}
		inputs := make([][]expr.Expr, len(p.streams))
		for i, input := range a.Networks[k].Inputs {
			for s, derivative := range expr.Derivatives(input, p.streams) {
				if !derivative.Is(0) {
					p.varying[s], inputs[s] = append(p.varying[s], i), append(inputs[s], derivative)
				}
			}
		}
		p.inputs, p.activation, p.z = expr.Compile(slices.Concat(inputs...)...), expr.Compile(values...), make([][]float64, len(p.streams))
		passes[k] = p
	}
	return passes
}

func (p *pass) run(parameters []float64, part points.Set) {
	if len(p.streams) == 0 {
		return
	}
	const manyInputs = 64
	n := part.Len()
	if first := p.layers[0]; first.In > manyInputs {
		p.sparseAffine(first, parameters, part)
	} else {
		p.affine(first, parameters, p.inputStreams(part), n)
	}
	for _, l := range p.layers[1:] {
		p.affine(l, parameters, p.activation.Run(l.In*n, func(leaf expr.Expr) []float64 { return p.z[leaf.ID()] }), n)
	}
}

// sparseAffine is affine for the first layer. In many coordinates nearly every derivative of an input is 0.
func (p *pass) sparseAffine(l Layer, parameters []float64, part points.Set) {
	n, rows := part.Len(), p.inputs.Run(part.Len(), part.Leaf)
	var weights, h []float64
	for s, inputs := range p.varying {
		p.z[s] = zeroed(p.z[s], l.Out*n)
		if len(inputs) == 0 {
			continue
		}
		weights, h = weights[:0], h[:0]
		for neuron := range l.Out {
			for _, i := range inputs {
				weights = append(weights, parameters[l.Start+neuron*l.In+i])
			}
		}
		for _, row := range rows[:len(inputs)] {
			h = append(h, row...)
		}
		rows = rows[len(inputs):]
		linear.AddProduct(linear.Dense(l.Out, n, p.z[s]), 1, linear.Dense(l.Out, len(inputs), weights), linear.Dense(len(inputs), n, h))
	}
	p.addBiases(l, parameters, n)
}

func (p *pass) inputStreams(part points.Set) (h [][]float64) {
	n, rows := part.Len(), p.inputs.Run(part.Len(), part.Leaf)
	for _, inputs := range p.varying {
		stream := make([]float64, p.layers[0].In*n)
		for k, i := range inputs {
			copy(stream[i*n:], rows[k])
		}
		h, rows = append(h, stream), rows[len(inputs):]
	}
	return h
}

// affine sets z to a layer's map of the streams h, at n points.
func (p *pass) affine(l Layer, parameters []float64, h [][]float64, n int) {
	p.multiply(l.matrix(parameters), h, n)
	p.addBiases(l, parameters, n)
}

func (p *pass) addBiases(l Layer, parameters []float64, n int) {
	for neuron, bias := range parameters[l.Biases():l.End()] {
		floats.AddConst(bias, p.z[0][neuron*n:][:n])
	}
}

// multiply sets z to a matrix times each of the streams h.
func (p *pass) multiply(matrix linear.Matrix, h [][]float64, n int) {
	for s := range p.streams {
		p.z[s] = zeroed(p.z[s], matrix.Rows*n)
		if matrix.Rows == 1 && matrix.ColumnStep == 1 { // which would fill only one row of a product's tile
			linear.AddTransposedTimes(p.z[s], 1, h[s], matrix.Row(0))
			continue
		}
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
