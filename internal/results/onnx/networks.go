package onnx

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// networkOutputs writes a pass of each network that some expressions use, and gives the column of an output's derivative.
func (s solution) networkOutputs(at []tensor, lowered []expr.Expr) (func(expr.Expr) tensor, error) {
	layers, wanted := s.ansatz.Layers(), s.ansatz.Wanted(lowered...)
	streams, last := make([][]expr.Index, len(wanted)), make([][]tensor, len(wanted))
	for k, network := range s.ansatz.Networks {
		var err error
		streams[k] = networks.Streams(wanted[k])
		if last[k], err = s.pass(network, layers[k], streams[k], at); err != nil {
			return nil, err
		}
	}
	return func(leaf expr.Expr) tensor {
		k, row := s.ansatz.Locate(leaf.ID())
		if stream := last[k][slices.Index(streams[k], leaf.Index())]; stream != vanishing {
			return s.column(stream, row)
		}
		return s.spread(s.number(0))
	}, nil
}

// vanishing stands for a stream that is 0 everywhere.
const vanishing tensor = ""

// pass carries derivatives through a network in Taylor mode. Each is a stream: a matrix with a row for each point and a
// column for each unit. It gives those of the last layer.
func (s solution) pass(network networks.Network, layers []networks.Layer, streams []expr.Index, at []tensor) ([]tensor, error) {
	h := make([]tensor, len(streams))
	for i, index := range streams {
		var inputs []expr.Expr
		for _, input := range network.Inputs {
			inputs = append(inputs, expr.Derive(input, index))
		}
		if index != "" && !slices.ContainsFunc(inputs, func(input expr.Expr) bool { return !input.Is(0) }) {
			continue
		}
		columns, err := s.formulas(at, inputs...)
		if err != nil {
			return nil, err
		}
		h[i] = s.matrix(columns)
	}
	for _, layer := range layers[:len(layers)-1] {
		var err error
		if h, err = s.activate(network, streams, s.affine(layer, h)); err != nil {
			return nil, err
		}
	}
	return s.affine(layers[len(layers)-1], h), nil
}

// affine adds the biases to the first stream alone, which is the value. It uses Gemm, as ONNX Runtime would fold a factor
// beside a MatMul into it in float32.
func (s solution) affine(l networks.Layer, h []tensor) []tensor {
	z := make([]tensor, len(h))
	for i, stream := range h {
		if stream == vanishing {
			continue
		}
		inputs := []tensor{stream, s.floats(s.parameters[l.Start:l.Biases()], l.Out, l.In)}
		if i == 0 {
			inputs = append(inputs, s.floats(s.parameters[l.Biases():l.End()], l.Out))
		}
		z[i] = s.opWith(attribute{"transB", 1}, "Gemm", inputs...)
	}
	return z
}

func (s solution) activate(network networks.Network, streams []expr.Index, z []tensor) ([]tensor, error) {
	jet, h := network.NewJet(streams, func(i int) bool { return z[i] == vanishing }), make([]tensor, len(z))
	for i, index := range streams {
		if value := jet.Value(index); !value.Is(0) {
			emitted, err := s.emit(only(expr.OpColumn, z), value)
			if err != nil {
				return nil, err
			}
			h[i] = emitted[0]
		}
	}
	return h, nil
}
