package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// nestedPass takes each derivative as the gradient of the one below it. Points are independent, so the gradient
// of a sum over points holds each point's derivative. It is slower than Taylor mode, and shares no formula with it.
type nestedPass struct {
	builder
	width                   int
	coordinates, parameters []*traced
	outputs                 *traced
	gradients               map[seed][]*traced
}

func newNestedPass(at *emitter, network networks.Network, parameters []node, coordinates, width int) *nestedPass {
	p := &nestedPass{builder: at.builder, width: width, gradients: map[seed][]*traced{}}
	for c := range coordinates {
		p.coordinates = append(p.coordinates, &traced{node: at.emit(expr.Coord(c))})
	}
	var h *traced
	for i, input := range network.Inputs {
		h = tracedSum(h, tracedContract(p.unit(i, len(network.Inputs)), 0, p.function(input, at, p.coordinates, 1), 0))
	}
	for affine := range slices.Chunk(parameters, 2) {
		weights, biases := &traced{node: affine[0]}, &traced{node: affine[1]}
		p.parameters = append(p.parameters, weights, biases)
		z := tracedSum(tracedContract(weights, 1, h, 0), tracedContract(biases, 1, p.ones(), 0))
		p.outputs = z
		h = p.function(network.Activate(expr.Coord(0)), p.emitter(func(expr.Expr) node { return z.node }), []*traced{z}, z.node.Shape().Dim(0))
	}
	return p
}

func (p *nestedPass) ones() *traced { return &traced{node: p.filled(1, 1, p.width)} }

// unit is the row vector that picks the i-th of n rows.
func (p *nestedPass) unit(i, n int) *traced {
	values := make([]float64, n)
	values[i] = 1
	return &traced{node: graph.ConstAsDType(p.g, p.dtype, [][]float64{values})}
}

// function applies f, element by element, to the arguments that its coordinates stand for.
func (p *nestedPass) function(f expr.Expr, at *emitter, arguments []*traced, rows int) *traced {
	leaves := expr.Leaves(expr.OpCoord, f)
	t := &traced{node: graph.BroadcastToDims(at.emit(f), rows, p.width), pull: func(i int, c *traced) *traced {
		return tracedProduct(c, p.function(expr.Partial(f, leaves[i]), at, arguments, rows))
	}}
	for _, leaf := range leaves {
		t.inputs = append(t.inputs, arguments[leaf.ID()])
	}
	return t
}

func (p *nestedPass) derivative(r int, index expr.Index) *traced {
	if index == "" {
		return tracedContract(p.unit(r, p.outputs.node.Shape().Dim(0)), 1, p.outputs, 0)
	}
	coordinates := index.Coordinates()
	below := seed{row: r, index: expr.IndexOf(coordinates[:len(coordinates)-1]...)}
	if p.gradients[below] == nil {
		p.gradients[below] = tracedGradient([]*traced{p.derivative(r, below.index)}, []*traced{p.ones()}, p.coordinates)
	}
	if gradient := p.gradients[below][coordinates[len(coordinates)-1]]; gradient != nil {
		return gradient
	}
	return &traced{node: p.filled(0, 1, p.width)}
}

func (p *nestedPass) output(r int, index expr.Index) node { return p.derivative(r, index).node }

func (p *nestedPass) gradient(seeds []seed) []node {
	var roots, cotangents []*traced
	for _, s := range seeds {
		roots = append(roots, p.derivative(s.row, s.index))
		cotangents = append(cotangents, &traced{node: graph.BroadcastToDims(s.value, 1, p.width)})
	}
	gradients := make([]node, len(p.parameters))
	for i, gradient := range tracedGradient(roots, cotangents, p.parameters) {
		if gradient != nil {
			gradients[i] = gradient.node
		}
	}
	return gradients
}
