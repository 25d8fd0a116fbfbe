package proofs

import (
	"context"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// plain encloses expressions in plain intervals. That is loose, but quick in any number of coordinates.
type plain struct {
	machine *machine
	roots   []int
}

func newPlain(leaf func(expr.Expr) interval, roots ...expr.Expr) *plain {
	p, t := &plain{}, newTape()
	for _, root := range roots {
		p.roots = append(p.roots, t.add(root))
	}
	p.machine = newMachine(t, newAlgebra(newBasis(0, 2)), func(out *enclosure, e expr.Expr) { p.machine.flatten(out, leaf(e), doubt{}) })
	return p
}

func (p *plain) spans() []interval {
	p.machine.start(nil)
	spans := make([]interval, len(p.roots))
	for k, root := range p.roots {
		spans[k] = p.machine.enclosure(root).span
	}
	return spans
}

// crudeBound bounds a term's excess over a part's whole box in one pass.
func crudeBound(ctx context.Context, m part, term *problems.Term) float64 {
	p := m.Problem
	var excesses []expr.Expr
	for _, excess := range excessesOf(term) {
		excesses = append(excesses, lower(m, excess))
	}
	curved := slices.ContainsFunc(term.Region.Pieces, func(piece problems.Piece) bool { return piece.OnHole })
	wanted, outputs := m.Ansatz.Wanted(excesses...), make([]map[expr.Index][]interval, len(m.layers))
	leaf := func(leaf expr.Expr) interval {
		switch id := leaf.ID(); {
		case leaf.Op() == expr.OpCoord:
			return m.ranges[id]
		case leaf.Op() == expr.OpOutput:
			if network, output := m.Ansatz.Locate(id); outputs[network] != nil {
				return outputs[network][leaf.Index()][output]
			}
		case leaf.Op() == expr.OpColumn && id == p.PieceColumn():
			return interval{0, float64(len(term.Region.Pieces) - 1)}
		case leaf.Op() == expr.OpColumn && id < p.PieceColumn() && !curved: // a curved edge may have no normal somewhere
			return interval{-1, 1}
		}
		return unknown
	}
	for k, shape := range m.Ansatz.Networks {
		if len(wanted[k]) > 0 {
			outputs[k] = crudeOutputs(ctx, shape, m.layers[k], networks.Streams(wanted[k]), leaf)
		}
	}
	bound := 0.0
	for _, span := range newPlain(leaf, excesses...).spans() {
		bound = max(bound, span.hi)
		if !span.known() {
			return math.Inf(1)
		}
	}
	return bound
}

// crudeOutputs encloses each stream of each output. It returns nil if ctx ends first.
func crudeOutputs(ctx context.Context, shape networks.Network, layers []layer, streams []expr.Index, coordinate func(expr.Expr) interval) map[expr.Index][]interval {
	h, z := map[expr.Index][]interval{}, make([]interval, len(streams))
	jet := shape.NewJet(streams, func(int) bool { return false })
	var activated []expr.Expr
	for _, index := range streams {
		if ctx.Err() != nil {
			return nil
		}
		inputs := slices.Clone(shape.Inputs)
		for i, input := range inputs {
			inputs[i] = expr.Derive(input, index)
		}
		h[index], activated = newPlain(coordinate, inputs...).spans(), append(activated, jet.Value(index))
	}
	activation := newPlain(func(leaf expr.Expr) interval { return z[leaf.ID()] }, activated...)
	for depth, l := range layers {
		next := map[expr.Index][]interval{}
		for neuron, bias := range l.biases {
			if ctx.Err() != nil {
				return nil
			}
			clear(z)
			z[0] = point(bias)
			for s, index := range streams {
				for i, value := range h[index] {
					z[s] = z[s].add(value.scale(row(l.weights, neuron)[i]))
				}
			}
			values := z
			if depth < len(layers)-1 {
				values = activation.spans()
			}
			for s, index := range streams {
				next[index] = append(next[index], values[s])
			}
		}
		h = next
	}
	return h
}
