package graphs

import (
	"fmt"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
	"github.com/gomlx/gomlx/pkg/core/tensors"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// JacobianWidth is the number of rows in a tile of a Jacobian.
const JacobianWidth = leastsquares.BlockRows

// Jacobian differentiates by the weights, at each point on its own, a combination of the outputs' derivatives.
//
// Points are independent, so one reverse pass gives every point's cotangents at each layer, and a point's row is
// the sum over streams of their outer products with the layer's inputs. The graph holds nothing of the problem but
// the networks' shapes, so every term shares it. It is always in float64, on one device.
type Jacobian struct {
	graph  *graph.Graph
	inputs []expr.Expr // of each network, stream and input
}

// NewJacobian prepares the Jacobian of Σ seed·leaf over the given output leaves.
func (e *Engine) NewJacobian(ansatz *networks.Ansatz, leaves []expr.Expr) (*Jacobian, error) {
	if err := e.Backend.Load(); err != nil {
		return nil, err
	}
	streams, inputs, key := streamsOf(ansatz, leaves)
	j := &Jacobian{inputs: inputs}
	j.graph = e.jacobians[key]
	if j.graph != nil {
		return j, nil
	}
	err := guard("compiling the Jacobian", func() {
		all := []shapes.Shape{shapes.Make(dtypes.Float64, ansatz.Weights()), shapes.Make(dtypes.Float64, len(j.inputs)+len(leaves), JacobianWidth)}
		j.graph = e.compileOn(1, dtypes.Float64, "jacobian", all, func(b builder, in []node) []node {
			return b.jacobian(ansatz, streams, leaves, in[0], in[1])
		})
		if e.jacobians == nil {
			e.jacobians = map[string]*graph.Graph{}
		}
		e.jacobians[key] = j.graph
	})
	return j, err
}

// streamsOf gives the streams that each network carries for some output leaves, and their inputs. Ansatzes with the same key
// can share a graph that takes those inputs.
func streamsOf(ansatz *networks.Ansatz, leaves []expr.Expr) (streams [][]expr.Index, inputs []expr.Expr, key string) {
	streams, key = ansatz.Wanted(leaves...), fmt.Sprint(ansatz.Layers())
	for k, network := range ansatz.Networks {
		streams[k], key = networks.Streams(streams[k]), key+network.Activation
		for _, index := range streams[k] {
			for _, input := range network.Inputs {
				inputs = append(inputs, expr.Derive(input, index))
			}
		}
	}
	for _, leaf := range leaves {
		key += fmt.Sprint(leaf.ID(), leaf.Index().Coordinates())
	}
	return streams, inputs, key
}

// plainPasses takes the weights, and a tile that begins with the input streams.
func (b builder) plainPasses(ansatz *networks.Ansatz, streams [][]expr.Index, flat, tile node) (passes []*taylorPass) {
	parameters, next := split(flat, layerSpans(ansatz), nil), 0
	for k, network := range ansatz.Networks {
		p := &taylorPass{builder: b, streams: streams[k], width: tile.Shape().Dim(1)}
		var inputs []node
		for range p.streams {
			inputs, next = append(inputs, slice(tile, 0, next, next+len(network.Inputs))), next+len(network.Inputs)
		}
		p.forward(network, parameters[:2*(len(network.Hidden)+1)], inputs)
		passes, parameters = append(passes, p), parameters[2*len(p.layers):]
	}
	return passes
}

// jacobian takes the weights, and a tile that holds the input streams and then the seeds.
func (b builder) jacobian(ansatz *networks.Ansatz, streams [][]expr.Index, leaves []expr.Expr, flat, tile node) (blocks []node) {
	firstSeed := tile.Shape().Dim(0) - len(leaves)
	for k, p := range b.plainPasses(ansatz, streams, flat, tile) {
		var seeds []seed
		for i, leaf := range leaves {
			if owner, r := ansatz.Locate(leaf.ID()); owner == k {
				seeds = append(seeds, seed{r, leaf.Index(), row(tile, firstSeed+i)})
			}
		}
		for _, layer := range p.reverse(seeds) {
			var ofWeights node
			for _, f := range layer.factors {
				ofWeights = add(ofWeights, graph.Mul(graph.InsertAxes(f.cotangent, 1), graph.InsertAxes(f.in, 0)))
			}
			blocks = append(blocks, ofWeights, layer.ofBiases)
		}
	}
	return blocks
}

// Tile writes the matrix [weights, JacobianWidth] into out, for at most that many points with a column of seeds for
// each leaf. The leaves must include each network's value. Tiles may be asked for from many goroutines.
func (j *Jacobian) Tile(out, weights []float64, set points.Set, seeds [][]float64) error {
	rows := slices.Concat(set.Evaluate(j.inputs...), seeds)
	packed := make([]float64, len(rows)*JacobianWidth)
	for i, values := range rows {
		copy(packed[i*JacobianWidth:], values[:set.Len()])
	}
	return guard("taking the Jacobian", func() {
		inputs := []array{{tensors.FromFlatDataAndDimensions(weights, len(weights))}, {tensors.FromFlatDataAndDimensions(packed, len(rows), JacobianWidth)}}
		blocks := run(j.graph, inputs...)
		for _, block := range blocks {
			tensors.MustConstFlatData(block[0], func(flat []float64) { out = out[copy(out, flat):] })
		}
		free(slices.Concat(inputs, blocks)...)
	})
}
