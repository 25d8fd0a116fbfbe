// Package dissection solves sparse least squares by nested dissection: a QR factorisation for each node of a tree.
//
// It takes a tree whose leaves are dense blocks of rows. Each has columns of its own, and groups of columns that it shares
// with other leaves. It gives [Factors], which solve for any right-hand side. A group is eliminated at the lowest node that
// holds all its users. Subtrees that are alike are factored once, also from one call to the next.
package dissection

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
)

// Key stands for the contents of a matrix. Equal keys must mean equal matrices.
type Key = [sha256.Size]byte

// Node is a leaf, or else has children.
type Node struct {
	Leaf     *Leaf
	Children []*Node
}

// Leaf is a block of rows. Its own columns come first, and then those of each group, of which none is listed twice.
type Leaf struct {
	Number    int // its place among the right-hand sides and the solutions
	Key       Key
	Rows, Own int
	Groups    []int
	// Fill writes the block, column after column, over zeros.
	Fill func(matrix []float64)
}

// Plan is the order of elimination.
type Plan struct {
	levels [][]*step // by height, from the leaves up
	leaves []*step
	sizes  []int
}

// step is the work of one node. Its columns are in the order of elimination, so what a child leaves over stays triangular.
type step struct {
	key          Key
	leaf         *Leaf
	children     []*step
	groups       []int // that it has columns of
	ownGroups    int   // how many of them it eliminates
	own, columns int
	places       [][]int // for each child, or for the leaf, where its columns go
	front        *front
}

// NewPlan takes the number of columns in each group.
func NewPlan(root *Node, sizes []int) *Plan {
	p, top := &Plan{sizes: sizes}, &Node{Children: []*Node{root}}
	p.add(top, 0, homeDepths(top, len(sizes)))
	slices.SortFunc(p.leaves, func(a, b *step) int { return a.leaf.Number - b.leaf.Number })
	return p
}

// homeDepths gives the depth of the node that eliminates each group.
func homeDepths(top *Node, groups int) []int {
	homes := make([][]*Node, groups) // the path to it
	var visit func(n *Node, path []*Node)
	visit = func(n *Node, path []*Node) {
		for _, child := range n.Children {
			visit(child, append(path[:len(path):len(path)], n))
		}
		if n.Leaf == nil {
			return
		}
		for _, g := range n.Leaf.Groups {
			if homes[g] == nil {
				homes[g] = path
			}
			common := 0
			for common < min(len(path), len(homes[g])) && path[common] == homes[g][common] {
				common++
			}
			homes[g] = path[:common]
		}
	}
	visit(top, nil)
	depths := make([]int, groups)
	for g, path := range homes {
		depths[g] = len(path) - 1
	}
	return depths
}

func (p *Plan) add(n *Node, depth int, homes []int) (s *step, height int) {
	s = &step{leaf: n.Leaf}
	var sources [][]int // the groups of the leaf, or those that each child leaves over
	if n.Leaf != nil {
		s.own, sources, p.leaves = n.Leaf.Own, [][]int{n.Leaf.Groups}, append(p.leaves, s)
	}
	for _, node := range n.Children {
		child, below := p.add(node, depth+1, homes)
		s.children, sources, height = append(s.children, child), append(sources, child.groups[child.ownGroups:]), max(height, below+1)
	}
	s.groups = slices.Concat(sources...)
	slices.SortFunc(s.groups, func(a, b int) int { return cmp.Or(homes[b]-homes[a], a-b) })
	s.groups, s.columns = slices.Compact(s.groups), s.own
	starts := map[int]int{}
	for _, g := range s.groups {
		starts[g], s.columns = s.columns, s.columns+p.sizes[g]
		if homes[g] == depth {
			s.own, s.ownGroups = s.columns, s.ownGroups+1
		}
	}
	identity := binary.AppendUvarint(nil, uint64(s.own))
	for k, groups := range sources {
		var places []int
		if s.leaf != nil {
			identity = append(identity, s.leaf.Key[:]...)
			places = appendRange(places, 0, s.own)
		} else {
			identity = append(identity, s.children[k].key[:]...)
		}
		for _, g := range groups {
			identity = binary.AppendUvarint(identity, uint64(starts[g]))
			places = appendRange(places, starts[g], p.sizes[g])
		}
		s.places = append(s.places, places)
	}
	s.key = sha256.Sum256(identity)
	if height == len(p.levels) {
		p.levels = append(p.levels, nil)
	}
	p.levels[height] = append(p.levels[height], s)
	return s, height
}

func appendRange(list []int, first, count int) []int {
	for i := range count {
		list = append(list, first+i)
	}
	return list
}

// Cost is what factoring takes, if nothing is left from an earlier call.
type Cost struct{ Operations, Bytes float64 }

// Cost takes the rows of a leaf to be dense.
func (p *Plan) Cost() (cost Cost) {
	seen, largest := map[Key]bool{}, 0.0
	for _, s := range slices.Concat(p.levels...) {
		if seen[s.key] {
			continue
		}
		seen[s.key] = true
		rows := 0
		if s.leaf != nil {
			rows = s.leaf.Rows - s.own
		}
		for _, child := range s.children {
			rows += child.columns - child.own
		}
		n, below := float64(s.columns), float64(max(rows-s.columns/2, 1))
		if s.leaf == nil {
			below = float64(max(rows-s.columns, 0)+s.own) / 2
		}
		cost.Operations += 2 * below * n * n
		cost.Bytes += 8 * n * (below + n/2)
		largest = max(largest, 8*n*float64(max(rows, s.columns)))
	}
	cost.Bytes += 2 * largest
	return cost
}
