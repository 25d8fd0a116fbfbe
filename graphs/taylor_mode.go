package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// pass is one network, evaluated on a tile of points.
type pass interface {
	// output is a derivative of one output, of shape [1, points].
	output(row int, index expr.Index) node
	// gradient of Σ seed·output by each layer's weights and then its biases.
	gradient(seeds []seed) []node
}

// seed is the cotangent of a derivative of one output.
type seed struct {
	row   int
	index expr.Index
	value node
}

// taylorPass carries the needed derivatives forward through the layers. A stream is a matrix [neurons, points],
// or nil where it is zero. One that is the same at every point has a single column.
type taylorPass struct {
	builder
	lanes   lanes
	twins   twins
	streams []expr.Index
	width   int
	layers  []taylorLayer
}

type taylorLayer struct {
	weights node
	in, out []node // the streams before and after the affine map
	jet     *networks.Jet
	emitter *emitter
}

// newTaylorPass takes each layer's weights [out, in] and biases [out, 1], and the emitter of the coordinates.
func newTaylorPass(at *emitter, network networks.Network, parameters []node, wanted []expr.Index, twins twins, width int) pass {
	p := &taylorPass{builder: at.builder, lanes: chooseLanes(wanted), twins: twins, width: width}
	folded := make([]expr.Index, len(wanted))
	for i, index := range wanted {
		folded[i], _ = p.lanes.fold(index)
	}
	p.streams = networks.Streams(folded)
	h := make([]node, len(p.streams))
	for s, index := range p.streams {
		h[s] = p.inputStream(at, network.Inputs, index)
	}
	p.merge(h)
	if p.aim == quickCompile && isDeep(network) {
		return newLoopedPass(p, network, parameters, h)
	}
	p.forward(network, parameters, h)
	return p
}

// forward carries the input streams h through the layers.
func (p *taylorPass) forward(network networks.Network, parameters, h []node) {
	for affine := range slices.Chunk(parameters, 2) {
		layer := taylorLayer{weights: affine[0], in: h, out: p.affine(affine[0], 1, affine[1], h)}
		if len(p.layers) < len(network.Hidden) {
			h = p.activate(network, &layer)
		}
		p.layers = append(p.layers, layer)
	}
}

// affine maps the streams h, summing over the given axis of the weights.
func (p *taylorPass) affine(weights node, axis int, biases node, h []node) []node {
	z := make([]node, len(h))
	for s := range h {
		if h[s] != nil {
			z[s] = p.apply(weights, axis, h[s])
		}
	}
	z[0] = graph.Add(z[0], biases)
	return z
}

// activate gives the streams of a layer's activation, and leaves in the layer what the reverse pass needs.
func (p *taylorPass) activate(network networks.Network, layer *taylorLayer) []node {
	z, h := layer.out, make([]node, len(p.streams))
	layer.jet = network.NewJet(p.streams, func(s int) bool { return z[s] == nil })
	layer.emitter = p.emitter(func(leaf expr.Expr) node { return z[leaf.ID()] })
	for s, index := range p.streams {
		if value := layer.jet.Value(index); !value.Is(0) {
			h[s] = layer.emitter.emit(value)
		}
	}
	p.merge(h)
	// The reverse pass uses twins only through their sum too, so it can read the one that is stored.
	for twin, first := range p.twins {
		if sum := h[p.streamOf(first)]; sum != nil {
			stored := expr.Column(len(z) + p.streamOf(first))
			layer.emitter.emitted[stored] = sum
			layer.jet.SetValue(first, stored)
			layer.jet.SetValue(twin, expr.Const(0))
		}
	}
	return h
}

func (p *taylorPass) inputStream(at *emitter, inputs []expr.Expr, index expr.Index) node {
	unfolded := p.lanes.unfold(index)
	var slopes []expr.Expr
	for _, input := range inputs {
		for _, each := range unfolded {
			slopes = append(slopes, expr.Derive(input, each))
		}
	}
	if !slices.ContainsFunc(slopes, func(e expr.Expr) bool { return !e.Is(0) }) {
		return nil
	}
	var stream node
	if slices.ContainsFunc(slopes, func(e expr.Expr) bool { return e.Op() != expr.OpConst }) {
		rows := make([]node, len(slopes))
		for i, slope := range slopes {
			rows[i] = at.emit(slope)
		}
		stream = p.stack(rows, p.width)
	} else {
		values := make([]float64, len(slopes))
		for i, slope := range slopes {
			values[i], _ = slope.Number()
		}
		stream = graph.Reshape(p.vector(values), -1, 1)
		if p.aim == quickCompile && !index.Has(lane) { // the first layer can then share more kernels with the others
			stream = graph.BroadcastToDims(stream, len(values), p.width)
		}
	}
	if index.Has(lane) {
		return graph.Reshape(stream, len(inputs), len(unfolded), -1)
	}
	return stream
}

func (p *taylorPass) outputs() int { return p.layers[len(p.layers)-1].weights.Shape().Dim(0) }

// streamOf finds the stream that carries a derivative.
func (p *taylorPass) streamOf(index expr.Index) int {
	folded, _ := p.lanes.fold(index)
	return slices.Index(p.streams, folded)
}

func (p *taylorPass) output(r int, index expr.Index) node {
	_, position := p.lanes.fold(index)
	stream := p.layers[len(p.layers)-1].out[p.streamOf(index)]
	if stream == nil {
		return p.number(0)
	}
	if position < 0 {
		return row(stream, r)
	}
	return graph.Reshape(slice(row(stream, r), 1, position, position+1), 1, -1)
}
