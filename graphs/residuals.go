package graphs

import (
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/core/networks"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// evaluation is a batch's rows on one tile of points.
type evaluation struct {
	*emitter
	ansatz     *networks.Ansatz
	tiling     *tiling
	passes     []pass             // nil for a network that the batch does not use
	ofGathered map[expr.Expr]node // the cotangents of the gathered leaves, once there is a gradient
}

// evaluate takes the split parameters and a tile [leaves, width].
func (e *Engine) evaluate(b builder, ansatz *networks.Ansatz, t *tiling, parameters []node, tile node) *evaluation {
	v := &evaluation{ofGathered: map[expr.Expr]node{}, ansatz: ansatz, tiling: t, passes: make([]pass, len(ansatz.Networks))}
	unknowns := parameters[len(parameters)-len(ansatz.UnknownScales):]
	drawn := b.emitter(func(leaf expr.Expr) node {
		if leaf.Op() == expr.OpUnknown {
			return unknowns[leaf.ID()]
		}
		return row(tile, slices.Index(t.leaves, leaf))
	})
	v.emitter = b.emitter(func(leaf expr.Expr) node {
		if leaf.Op() == expr.OpOutput {
			network, r := ansatz.Locate(leaf.ID())
			return v.passes[network].output(r, leaf.Index())
		}
		return drawn.emit(leaf)
	})
	for i, known := range t.leaves {
		if known.Op().Arity() > 0 {
			v.emitted[known] = row(tile, i)
		}
	}
	for _, move := range t.Moves {
		v.emitted[expr.Coord(move.Coordinate)] = graph.BroadcastToDims(drawn.emit(move.Value), 1, t.width)
	}
	for k, network := range ansatz.Networks {
		own := parameters[:2*(len(network.Hidden)+1)]
		parameters = parameters[len(own):]
		switch {
		case len(t.wanted[k]) == 0:
		case e.Nested:
			v.passes[k] = newNestedPass(v.emitter, network, own, len(t.Points.Coordinates), t.width)
		default:
			v.passes[k] = newTaylorPass(v.emitter, network, own, t.wanted[k], t.findTwins(ansatz, k), t.width)
		}
	}
	return v
}

// residuals is the matrix [rows, width].
func (v *evaluation) residuals() node {
	rows := make([]node, len(v.tiling.Rows))
	for r, residual := range v.tiling.Rows {
		rows[r] = v.emit(residual)
	}
	return v.stack(rows, v.tiling.width)
}

// pullBack turns cotangents of the rows into seeds for each network, and a cotangent at each point for each unknown.
func (v *evaluation) pullBack(ofRows node) (seeds [][]seed, ofUnknowns []node) {
	sums := map[expr.Expr]node{}
	var leaves []expr.Expr
	for r, sensitivities := range v.tiling.sensitivities {
		cotangent := row(ofRows, r)
		for _, s := range sensitivities {
			if sums[s.Leaf] == nil {
				leaves = append(leaves, s.Leaf)
			}
			part := graph.Mul(cotangent, v.emit(s.Slope))
			if s.Slope.Op() != expr.OpConst {
				// A row that has no weight, or is met exactly, adds nothing even where its slope is infinite.
				part = graph.Where(graph.Equal(cotangent, v.number(0)), cotangent, part)
			}
			sums[s.Leaf] = add(sums[s.Leaf], part)
		}
	}
	seeds, ofUnknowns = make([][]seed, len(v.passes)), make([]node, len(v.ansatz.UnknownScales))
	for _, leaf := range leaves {
		if leaf.Op() == expr.OpUnknown {
			ofUnknowns[leaf.ID()] = sums[leaf]
			continue
		}
		if leaf.IsNonlocal() {
			v.ofGathered[leaf] = sums[leaf]
			continue
		}
		network, r := v.ansatz.Locate(leaf.ID())
		seeds[network] = append(seeds[network], seed{r, leaf.Index(), sums[leaf]})
	}
	return seeds, ofUnknowns
}

// gradient differentiates Σ cotangent·row by the split parameters. A gradient of zero is nil.
func (v *evaluation) gradient(ofRows node) []node {
	seeds, ofUnknowns := v.pullBack(ofRows)
	var gradients []node
	for k, network := range v.ansatz.Networks {
		if len(seeds[k]) == 0 {
			gradients = append(gradients, make([]node, 2*(len(network.Hidden)+1))...)
		} else {
			gradients = append(gradients, v.passes[k].gradient(seeds[k])...)
		}
	}
	for _, cotangent := range ofUnknowns {
		if cotangent != nil {
			cotangent = v.sumPoints(cotangent)
		}
		gradients = append(gradients, cotangent)
	}
	return gradients
}
