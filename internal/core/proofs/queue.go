package proofs

import (
	"container/heap"
	"slices"
)

// queue holds the cells that are still open. The highest bound comes first, which lowers the overall bound soonest and
// leads to a violation; among equals, the deepest. Past a size it turns to depth first, which needs no more memory.
type queue struct {
	byBound byBound
	stack   []*cell
}

const mostByBound = 1 << 15

func (q *queue) push(c *cell) {
	if len(q.byBound) < mostByBound {
		heap.Push(&q.byBound, c)
	} else {
		q.stack = append(q.stack, c)
	}
}

// pop returns nil if there is no cell.
func (q *queue) pop() *cell {
	if last := len(q.stack) - 1; last >= 0 {
		c := q.stack[last]
		q.stack[last], q.stack = nil, q.stack[:last]
		return c
	}
	if len(q.byBound) == 0 {
		return nil
	}
	return heap.Pop(&q.byBound).(*cell)
}

func (q *queue) len() int { return len(q.byBound) + len(q.stack) }

func (q *queue) hasPiece(piece int) bool {
	isOfPiece := func(c *cell) bool { return c.claim.piece == piece }
	return slices.ContainsFunc(q.byBound, isOfPiece) || slices.ContainsFunc(q.stack, isOfPiece)
}

// highest is the highest of floor and the cells' bounds.
func (q *queue) highest(floor float64) float64 {
	for _, c := range q.stack {
		floor = max(floor, c.bound)
	}
	if len(q.byBound) > 0 {
		floor = max(floor, q.byBound[0].bound)
	}
	return floor
}

type byBound []*cell

func (h byBound) Len() int      { return len(h) }
func (h byBound) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byBound) Push(c any)   { *h = append(*h, c.(*cell)) }

func (h byBound) Less(i, j int) bool {
	return h[i].bound > h[j].bound || h[i].bound == h[j].bound && h[i].depth > h[j].depth
}

func (h *byBound) Pop() any {
	last := len(*h) - 1
	c := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return c
}
