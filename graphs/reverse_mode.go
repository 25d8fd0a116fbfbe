package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// layerCotangents gives a layer's gradient at each point: by its weights Σ cotangent·inᵀ over the factors.
type layerCotangents struct {
	factors  []factor
	ofBiases node
}

type factor struct {
	cotangent, in node
	mixed         bool // in is a bundle's
}

// bundle is the top streams of one output: those that no other stream is a derivative of. They pass linearly through
// the network, by the same Jacobian, so each one's cotangent is its seed times the output's own. One stream can then go
// back for them all.
type bundle struct {
	streams   []int
	seeds     []node // of each stream
	cotangent node   // of the output, at the layer in hand
}

// reverse takes the seeds back through the layers.
func (p *taylorPass) reverse(seeds []seed) []layerCotangents {
	bundles, seeds := p.bundles(seeds)
	cotangents := p.seedStreams(seeds)
	found := make([]layerCotangents, len(p.layers))
	for depth, layer := range slices.Backward(p.layers) {
		if depth < len(p.layers)-1 {
			cotangents = p.pullBack(layer, p.layers[depth+1].weights, cotangents, bundles)
		}
		found[depth] = layer.cotangents(cotangents, bundles)
	}
	return found
}

// pullBack takes cotangents from the layer above, whose weights are given, to this one's out streams.
func (p *taylorPass) pullBack(layer taylorLayer, weights node, above []node, bundles []bundle) []node {
	// spread adds what a cotangent of the activation's stream s gives to the lowest streams, up to an order.
	spread := func(sums []node, s int, ofValue node, order int) {
		for _, split := range p.streams[s].Splits() {
			target, slope := slices.Index(p.streams, split.Left), layer.jet.Slope(split.Right)
			if layer.out[target] != nil && !slope.Is(0) && split.Left.Order() <= order {
				sums[target] = add(sums[target], sumLanes(multiply(layer.emitter.emit(slope), p.scale(split.Count, ofValue)), split.Left))
			}
		}
	}
	sums := make([]node, len(p.streams))
	for s, cotangent := range above {
		if cotangent != nil {
			spread(sums, s, p.apply(weights, 0, cotangent), p.streams[s].Order())
		}
	}
	for k, b := range bundles {
		ofValue, shares := p.apply(weights, 0, b.cotangent), make([]node, len(p.streams))
		for i, s := range b.streams {
			spread(shares, s, b.seeds[i], p.streams[s].Order()-1)
		}
		for s, share := range shares {
			if share != nil {
				sums[s] = add(sums[s], multiply(share, ofValue))
			}
		}
		bundles[k].cotangent = multiply(layer.emitter.emit(layer.jet.Slope("")), ofValue)
	}
	return sums
}

// cotangents pairs those of the layer's out streams with its in streams.
func (l taylorLayer) cotangents(cotangents []node, bundles []bundle) layerCotangents {
	var factors []factor
	for s, in := range l.in {
		if cotangents[s] != nil && in != nil {
			factors = append(factors, factor{cotangents[s], in, false})
		}
	}
	for _, b := range bundles {
		var mixed node
		for i, s := range b.streams {
			if l.in[s] != nil {
				mixed = add(mixed, sumLanes(multiply(b.seeds[i], l.in[s]), ""))
			}
		}
		if mixed != nil {
			factors = append(factors, factor{b.cotangent, mixed, true})
		}
	}
	return layerCotangents{factors, cotangents[0]}
}

// bundles gathers the top streams that only one output has seeds for, and returns the other seeds.
func (p *taylorPass) bundles(seeds []seed) (bundles []bundle, rest []seed) {
	outputs := p.outputs()
	for r := range outputs {
		var b bundle
		var own []seed
		for _, each := range seeds {
			stream := p.streamOf(each.index)
			shared := slices.ContainsFunc(seeds, func(other seed) bool { return other.row != r && p.streamOf(other.index) == stream })
			if each.row == r && !shared && isTop(p.streams[stream], p.streams) {
				own = append(own, each)
			} else if each.row == r {
				rest = append(rest, each)
			}
		}
		if len(own) < 2 {
			rest = append(rest, own...)
			continue
		}
		for s, index := range p.streams {
			if rows := p.seedRows(own, index, r); rows != nil {
				b.streams, b.seeds = append(b.streams, s), append(b.seeds, p.inLanes(p.materialise(rows, p.width), index))
			}
		}
		b.cotangent = p.unit(r)
		bundles = append(bundles, b)
	}
	return bundles, rest
}

// unit is the cotangent of one output at every point.
func (p *taylorPass) unit(output int) node {
	if p.aim == anyForm { // a TPU's compiler fails on a product with the constant below
		rows := make([]node, p.outputs())
		rows[output] = p.number(1)
		return p.stack(rows, p.width)
	}
	column := make([]float64, p.outputs())
	column[output] = 1
	return graph.BroadcastToDims(graph.Reshape(p.vector(column), -1, 1), p.outputs(), p.width)
}

// seedRows gives an output's seed for each derivative that a stream carries, or nil if it has none.
func (p *taylorPass) seedRows(seeds []seed, stream expr.Index, output int) []node {
	var rows []node
	for _, seed := range seeds {
		if folded, position := p.lanes.fold(seed.index); folded == stream && seed.row == output {
			if rows == nil {
				rows = make([]node, len(p.lanes.unfold(stream)))
			}
			rows[max(position, 0)] = seed.value
		}
	}
	return rows
}

func (p *taylorPass) inLanes(rows node, stream expr.Index) node {
	if !stream.Has(lane) {
		return rows
	}
	return graph.Reshape(rows, -1, len(p.lanes), p.width)
}

func (p *taylorPass) seedStreams(seeds []seed) []node {
	streams := make([]node, len(p.streams))
	for s, index := range p.streams {
		count := len(p.lanes.unfold(index))
		rows := make([]node, p.outputs()*count)
		for r := range p.outputs() {
			copy(rows[r*count:], p.seedRows(seeds, index, r))
		}
		switch {
		case !slices.ContainsFunc(rows, func(r node) bool { return r != nil }):
		case p.outputs() == 1: // the next product is then a plain multiplication, which XLA would fuse the seeds into
			streams[s] = p.inLanes(p.materialise(rows, p.width), index)
		default:
			streams[s] = p.inLanes(p.stack(rows, p.width), index)
		}
	}
	return streams
}

func (p *taylorPass) gradient(seeds []seed) []node {
	var gradients []node
	for _, layer := range p.reverse(seeds) {
		gradients = append(gradients, p.sumOverPoints(layer)...)
	}
	return gradients
}

// sumOverPoints gives a layer's gradient by its weights, and that by its biases.
func (p *taylorPass) sumOverPoints(layer layerCotangents) []node {
	var ofWeights, ofBiases node
	for _, f := range layer.factors {
		if f.in.Shape().Dim(-1) < p.width {
			f.cotangent = p.sumPoints(f.cotangent)
		}
		if f.mixed && f.in.Shape().Dim(0) <= manyRows {
			// Turning the mixture would fuse its formula into a loop that is not vectorised; a small gradient is turned faster.
			ofWeights = transposed(add(transposed(ofWeights), p.outer(f.in, f.cotangent)))
		} else {
			ofWeights = add(ofWeights, p.outer(flatten(f.cotangent), flatten(f.in)))
		}
	}
	if layer.ofBiases != nil {
		ofBiases = p.sumPoints(layer.ofBiases)
	}
	return []node{ofWeights, ofBiases}
}
