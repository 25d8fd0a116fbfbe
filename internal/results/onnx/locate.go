package onnx

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/networks"
)

// tree is the cuts of some patches as tables, by node. The patches come first, and each leads to itself.
type tree struct {
	*graph
	point                    []tensor
	boxes                    []networks.Box
	coordinate, below, above []int
	at                       []float64
	depth                    int
}

// branch is a node with all below it.
type branch struct {
	node  int
	solid networks.Box // the box that its patches fill, or nil if they leave a gap
	// With a gap, these give each point's nearest solid branch, and how far away that is.
	nearest, distance tensor
}

// locate is Patches.Locate: the index of each point's patch. Where holes leave gaps, it first finds the nearest branch that
// has none. From there every point goes down the tree together, a level at a time.
func (g *graph) locate(p *networks.Patches, point []tensor) tensor {
	t := tree{graph: g, point: point, boxes: p.Boxes}
	for patch := range p.Boxes {
		t.addNode(networks.Cut{}, patch, patch)
	}
	root := t.branch(p.Cuts, 0, 0)
	node := root.nearest
	if root.solid != nil {
		node = g.spread(g.integers(root.node))
	}
	for range t.depth {
		pick := func(table []int) tensor { return g.op("Gather", g.integers(table...), node) }
		x := g.opWith(attribute{"axis", 1}, "GatherElements", g.matrix(point), pick(t.coordinate))
		node = g.ifAbove(x, g.lookUp(t.at, node), pick(t.above), pick(t.below))
	}
	return node
}

func (t *tree) addNode(cut networks.Cut, below, above int) int {
	t.coordinate, t.at = append(t.coordinate, cut.Coordinate), append(t.at, cut.At)
	t.below, t.above = append(t.below, below), append(t.above, above)
	return len(t.at) - 1
}

func (t *tree) branch(cuts []networks.Cut, first, depth int) branch {
	if len(cuts) == 0 {
		t.depth = max(t.depth, depth)
		return branch{node: first, solid: t.boxes[first]}
	}
	cut := cuts[0]
	below, above := t.branch(cuts[1:cut.Below], first, depth+1), t.branch(cuts[cut.Below:], first+cut.Below, depth+1)
	if solid := joined(below.solid, above.solid, cut); solid != nil {
		return branch{node: t.addNode(cut, below.node, above.node), solid: solid}
	}
	below, above = t.measured(below), t.measured(above)
	// Of two that are equally near, the one on the point's side of the cut wins.
	isOnTop := t.op("Greater", t.point[cut.Coordinate], t.number(cut.At))
	if cut.Coordinate >= len(t.boxes[0]) { // no patch serves across a curved surface
		return branch{nearest: t.op("Where", isOnTop, above.nearest, below.nearest), distance: t.op("Where", isOnTop, above.distance, below.distance)}
	}
	takesAbove := t.op("Or", t.op("Less", above.distance, below.distance), t.op("And", isOnTop, t.op("LessOrEqual", above.distance, below.distance)))
	return branch{nearest: t.op("Where", takesAbove, above.nearest, below.nearest), distance: t.op("Min", below.distance, above.distance)}
}

// joined is the box that two make if they share a whole face on the cut, and else nil.
func joined(below, above networks.Box, cut networks.Cut) networks.Box {
	if below == nil || above == nil || cut.Coordinate >= len(below) || below[cut.Coordinate][1] != cut.At || above[cut.Coordinate][0] != cut.At {
		return nil
	}
	both, other := slices.Clone(below), slices.Clone(above)
	both[cut.Coordinate][1], other[cut.Coordinate][0] = above[cut.Coordinate][1], below[cut.Coordinate][0]
	if !slices.Equal(both, other) {
		return nil
	}
	return both
}

// measured gives a solid branch its distance, which is summed over the coordinates.
func (t *tree) measured(b branch) branch {
	if b.solid == nil {
		return b
	}
	b.nearest, b.distance = t.integers(b.node), t.number(0)
	for c, ends := range b.solid {
		b.distance = t.add(b.distance, t.op("Max", t.sub(t.number(ends[0]), t.point[c]), t.sub(t.point[c], t.number(ends[1])), t.number(0)))
	}
	return b
}
