package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/core/networks"
)

// isDeep tells a network for which a loop over the layers compiles much sooner than all of them in a row.
func isDeep(n networks.Network) bool { return len(n.Hidden) > 4 }

// loopedPass is a taylorPass whose graph has one size for any depth. A turn of its loops takes an activation and the
// affine map after it. To make the turns alike, every layer is filled up to the widest with weights of zero, and every
// stream is held in full.
type loopedPass struct {
	*taylorPass // whose layers are only the first and the last
	network     networks.Network
	parameters  []node
	neurons     int
	weights     []node // filled up, of every layer but the first
	stored      []node // each stream before each activation, along a first axis
}

func newLoopedPass(p *taylorPass, network networks.Network, parameters, inputs []node) *loopedPass {
	l := &loopedPass{taylorPass: p, network: network, parameters: parameters, neurons: max(widest(network), network.Outputs)}
	var turned, biases []node
	for affine := range slices.Chunk(parameters[2:], 2) {
		weights := p.padded(affine[0], l.neurons, l.neurons)
		l.weights, turned, biases = append(l.weights, weights), append(turned, transposed(weights)), append(biases, p.padded(affine[1], l.neurons))
	}
	z := p.affine(parameters[0], 1, parameters[1], inputs)
	l.stored = make([]node, len(z))
	for s, index := range p.streams {
		if _, merged := p.twins[index]; !merged {
			z[s], l.stored[s] = l.inFull(z[s], s), p.filled(0, append([]int{len(l.weights)}, l.dimensions(s)...)...)
		}
	}
	end := p.loop(len(l.weights), [][]node{z, l.stored, turned, biases}, func(i node, state [][]node) [][]node {
		z, stored, turned, biases := state[0], state[1], state[2], state[3]
		for s := range z {
			if z[s] != nil {
				stored[s] = p.withTile(stored[s], i, z[s])
			}
		}
		h := p.activate(network, &taylorLayer{out: z})
		return [][]node{p.affine(turned[0], 0, biases[0], h), stored, rotated(turned), rotated(biases)}
	})
	p.layers, l.stored = []taylorLayer{{in: inputs}, {weights: parameters[len(parameters)-2], out: end[0]}}, end[1]
	return l
}

func (l *loopedPass) gradient(seeds []seed) []node {
	bundles, seeds := l.bundles(seeds)
	cotangents := l.seedStreams(seeds)
	for s := range cotangents {
		if l.stored[s] != nil && !slices.ContainsFunc(bundles, func(b bundle) bool { return slices.Contains(b.streams, s) }) {
			cotangents[s] = l.inFull(cotangents[s], s)
		}
	}
	// The last layer's weights lead a queue, and its gradients end up behind all the others.
	depth, queue := len(l.weights), slices.Clone(l.weights)
	slices.Reverse(queue)
	gradients := slices.Repeat([]node{l.filled(0, l.neurons, l.neurons), l.filled(0, l.neurons, 1)}, depth)
	state := [][]node{cotangents, l.stored, queue, gradients}
	for _, b := range bundles {
		state = append(state, append([]node{l.padded(b.cotangent, l.neurons)}, b.seeds...))
	}
	readBundles := func(state [][]node) {
		for k, own := range state[4:] {
			bundles[k].cotangent, bundles[k].seeds = own[0], own[1:]
		}
	}
	end := l.loop(depth, state, func(i node, state [][]node) [][]node {
		readBundles(state)
		cotangents, stored, queue, gradients := state[0], state[1], state[2], state[3]
		below, at := taylorLayer{out: make([]node, len(stored))}, graph.Sub(l.integer(depth-1), i)
		for s := range stored {
			if stored[s] != nil {
				below.out[s] = l.tile(stored[s], at)
			}
		}
		above := taylorLayer{in: l.activate(l.network, &below)}
		state[3] = slices.Concat(l.sumOverPoints(above.cotangents(cotangents, bundles)), gradients[:2*depth-2])
		state[0], state[2] = l.pullBack(below, queue[0], cotangents, bundles), rotated(queue)
		for k, b := range bundles {
			state[4+k][0] = b.cotangent
		}
		return state
	})
	readBundles(end)
	gradients = slices.Concat(l.sumOverPoints(l.layers[0].cotangents(end[0], bundles)), end[3])
	for j, part := range l.parameters {
		if gradients[j] != nil {
			gradients[j] = slice(slice(gradients[j], 0, 0, part.Shape().Dim(0)), 1, 0, part.Shape().Dim(1))
		}
	}
	return gradients
}

// dimensions are those of a stream in full.
func (l *loopedPass) dimensions(stream int) []int {
	if l.streams[stream].Has(lane) {
		return []int{l.neurons, len(l.lanes), l.width}
	}
	return []int{l.neurons, l.width}
}

// inFull gives x, where nil stands for zero, the dimensions of a stream.
func (l *loopedPass) inFull(x node, stream int) node {
	if x == nil {
		return l.filled(0, l.dimensions(stream)...)
	}
	return graph.BroadcastToDims(l.padded(x, l.neurons), l.dimensions(stream)...)
}

func rotated(queue []node) []node { return slices.Concat(queue[1:], queue[:1]) }
