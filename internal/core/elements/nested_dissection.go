package elements

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/core/dissection"
)

// dissect orders the elements by nested dissection. It halves them again and again, each time across the fewest unknowns for
// the evenness of the halves. The mesh's own tree follows the order of splitting, which may cut a long strip lengthwise.
func (d *Discretisation) dissect(some []*element, leaves []*dissection.Leaf) *dissection.Node {
	if len(some) == 1 {
		return &dissection.Node{Leaf: leaves[some[0].number]}
	}
	sortAlong := func(axis int) {
		slices.SortFunc(some, func(a, b *element) int { return cmp.Or(cmp.Compare(a.low[axis], b.low[axis]), a.number-b.number) })
	}
	least, axis, half := math.Inf(1), 0, len(some)/2
	for c := range d.system.axes {
		sortAlong(c)
		places := make(map[*element]int, len(some))
		for k, e := range some {
			places[e] = k
		}
		crossed := 0
		for k, e := range some[:len(some)-1] {
			for _, each := range e.contacts {
				f := d.faces[each.face]
				if place, isAmong := places[f.elements[1-each.side]]; isAmong {
					crossed += cmp.Compare(place, k) * f.size
				}
			}
			if cost := float64(crossed) / float64((k+1)*(len(some)-k-1)); cost < least && e.low[c] < some[k+1].low[c] {
				least, axis, half = cost, c, k+1
			}
		}
	}
	sortAlong(axis)
	return &dissection.Node{Children: []*dissection.Node{d.dissect(some[:half], leaves), d.dissect(some[half:], leaves)}}
}
