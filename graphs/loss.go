package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/base/xlaflags"
	"github.com/dcpinn/dcpinn/internal/core/networks"
)

// Weights give the loss Σ Quadratic·r² + Linear·r over every row r at every point. All of the paper's methods have
// this form: Quadratic is λm²/N, and Linear holds Lagrange multipliers.
type Weights struct{ Quadratic, Linear Values }

// loss is the part of a graph that finds the residuals of all batches and the gradient of their weighted sum.
type loss struct {
	engine  *Engine
	ansatz  *networks.Ansatz
	tilings []*tiling
	remotes []*remote // of all the tilings, and of each other
}

func (e *Engine) newLoss(ansatz *networks.Ansatz, batches []Batch) *loss {
	// Floats of one layer in a tile: on a CPU they should fit the cache, on an accelerator only its memory.
	floats, vector := 50_000, xlaflags.VectorFloats()
	if e.Backend.Kind != "cpu" {
		floats, vector = 100_000_000, 8
	}
	l := &loss{engine: e, ansatz: ansatz}
	for _, batch := range batches {
		t := newTiling(batch, ansatz)
		t.cut(floats/t.floatsPerPoint(ansatz), vector, e.devices())
		l.tilings = append(l.tilings, t)
	}
	return l
}

// Each batch has these inputs. After the last batch's come the points of each remote, and perhaps the starts of the
// parameters' spans.
const (
	pointsInput  = iota // [tiles, leaves, width]
	weightsInput        // [tiles, 2·rows, width]
	tilesInput          // how many of the tiles to visit
	batchInputs
)

// build returns the gradient, and writes each batch's residuals [tiles, rows, width] over the given ones.
func (l *loss) build(b builder, flat node, inputs, residuals []node) node {
	later := inputs[len(l.tilings)*batchInputs:]
	parameters := split(flat, parameterSpans(l.ansatz), later[len(l.remotes):])
	turned := make([]node, len(parameters)) // XLA drops those that are not used
	for j, part := range parameters {
		turned[j] = transposed(part)
	}
	var total node
	reach := l.newReach(b, parameters, turned, later)
	for k, t := range l.tilings {
		own := slices.Clone(inputs[k*batchInputs:][:batchInputs])
		var scatter func(cotangents node) []node
		own[pointsInput], scatter = reach.gather(t, own[pointsInput])
		state := []node{residuals[k]}
		for _, part := range parameters {
			state = append(state, b.filled(0, part.Shape().Dimensions...))
		}
		if scatter != nil {
			state = append(state, b.filled(0, t.tiles, len(t.gathered), t.width))
		}
		visit := func(i node, state, fixed []node) []node {
			b, parts := b, fixed[batchInputs:][:len(parameters)]
			b.turned = map[node]node{}
			for j, part := range parts {
				b.turned[part] = fixed[batchInputs+len(parts)+j]
			}
			v := l.engine.evaluate(b, l.ansatz, t, parts, b.tile(fixed[pointsInput], i))
			r, weights, rows := v.residuals(), b.tile(fixed[weightsInput], i), len(t.Rows)
			ofRows := graph.Add(graph.Mul(b.scale(2, slice(weights, 0, 0, rows)), r), slice(weights, 0, rows, 2*rows))
			state[0] = b.withTile(state[0], i, r)
			for j, gradient := range v.gradient(ofRows) {
				state[1+j] = add(state[1+j], gradient)
			}
			if scatter != nil {
				state[len(state)-1] = b.withTile(state[len(state)-1], i, v.cotangentsOfGathered())
			}
			return state
		}
		if fixed := slices.Concat(own, parameters, turned); t.tiles == 1 && l.engine.Backend.Kind != "cpu" {
			state = visit(b.integer(0), state, fixed)
		} else {
			state = b.repeat(b.integer(0), own[tilesInput], state, fixed, visit)
		}
		gradients := state[1:][:len(parameters)]
		if scatter != nil {
			gradients = addAll(gradients, scatter(state[len(state)-1]))
		}
		residuals[k], total = state[0], add(total, join(gradients))
	}
	return b.sumDevices(total)
}
