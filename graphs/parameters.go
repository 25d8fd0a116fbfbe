package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/core/networks"
)

// span is a matrix within the vector of parameters.
type span struct{ start, rows, columns int }

// layerSpans lists each layer's weights [out, in] and biases [out, 1].
func layerSpans(ansatz *networks.Ansatz) []span {
	var spans []span
	for _, l := range slices.Concat(ansatz.Layers()...) {
		spans = append(spans, span{l.Start, l.Out, l.In}, span{l.Biases(), l.Out, 1})
	}
	return spans
}

// parameterSpans lists the layers, then each unknown [1, 1].
func parameterSpans(ansatz *networks.Ansatz) []span {
	spans := layerSpans(ansatz)
	for i := ansatz.Weights(); i < ansatz.Size(); i++ {
		spans = append(spans, span{i, 1, 1})
	}
	return spans
}

// split cuts the spans from the parameters. If their starts are given as nodes, which XLA cannot see into, it compiles
// one kernel for all the spans of a shape.
func split(flat node, spans []span, starts []node) []node {
	parts := make([]node, len(spans))
	for i, s := range spans {
		if size := s.rows * s.columns; len(starts) > 0 {
			parts[i] = graph.DynamicSlice(flat, starts[i:i+1], []int{size})
		} else {
			parts[i] = slice(flat, 0, s.start, s.start+size)
		}
		parts[i] = graph.Reshape(parts[i], s.rows, s.columns)
	}
	return parts
}

func join(parts []node) node {
	flat := make([]node, len(parts))
	for i, part := range parts {
		flat[i] = graph.Reshape(part, -1)
	}
	return graph.Concatenate(flat, 0)
}
