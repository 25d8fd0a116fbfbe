// Package dissection solves sparse least squares by nested dissection: a small dense factorisation for each node of a tree.
//
// It takes a tree whose leaves are dense blocks of rows. Each has columns of its own, groups of columns that it shares with
// other leaves, and some columns that all have. It gives [Factors], which solve for any right-hand side. A group is
// eliminated at the lowest node that holds all its users, in the normal equations (normal_equations.go) or by QR (qr.go).
// Subtrees that are alike are factored once, also from one call to the next.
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

// Leaf is a block of rows, which is dense in its own columns and the common ones. Its last rows are ties: one for each
// column of its groups in turn, with -1 in that column.
type Leaf struct {
	Number    int // its place among the right-hand sides and the solutions
	Key       Key
	Rows, Own int
	Groups    []int // none is listed twice
	// Dampings has, for each dense column, the one element of a further row that asks it to stay 0.
	Dampings []float64
	// Fill writes the dense columns one after another, over zeros.
	Fill func(matrix []float64)
	// Pull adds their products with a vector to out.
	Pull func(out, vector []float64)
}

// Plan is the order of elimination.
type Plan struct {
	steps, leaves []*step // the root is the last step
	sizes         []int   // of the groups, and then of the common columns
	orthogonal    bool
}

// step is the work of one node. The columns that it eliminates come first.
type step struct {
	number       int
	key          Key
	leaf         *Leaf
	children     []*step
	groups       []int // that it passes on
	own, columns int
	runs         [][]run // for each child, or for the leaf, where the columns go that it does not eliminate
	leaves       int     // under it
	// sheds tells a node whose Schur complement is not kept for later plans. Those of large nodes take most of the memory,
	// so every other level does without, and makes it again from its children's if need be.
	sheds bool
	front *front
}

// run is some columns that stay together from a child to its parent.
type run struct{ from, to, length int }

// NewPlan takes the number of columns in each group, and of common ones. The normal equations are several times faster
// than an orthogonal plan, but Factor refuses them where squaring the matrix would lose too many digits.
func NewPlan(root *Node, sizes []int, common int, orthogonal bool) *Plan {
	p, top := &Plan{sizes: append(slices.Clip(sizes), common), orthogonal: orthogonal}, &Node{Children: []*Node{root}}
	p.add(top, 0, append(homeDepths(top, len(sizes)), 0))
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

func (p *Plan) add(n *Node, depth int, homes []int) *step {
	s := &step{leaf: n.Leaf}
	var sources [][]int // the groups of the leaf, or those that each child passes on
	if n.Leaf != nil {
		s.own, s.leaves, sources, p.leaves = n.Leaf.Own, 1, [][]int{append(slices.Clip(n.Leaf.Groups), len(p.sizes)-1)}, append(p.leaves, s)
	}
	for _, node := range n.Children {
		child := p.add(node, depth+1, homes)
		s.children, sources, s.leaves = append(s.children, child), append(sources, child.groups), s.leaves+child.leaves
	}
	// QR needs all the groups in the order of elimination, so that what a child passes on stays triangular. Otherwise they
	// keep their order, which is the same in subtrees that are alike.
	groups := slices.Concat(sources...)
	slices.SortStableFunc(groups, func(a, b int) int {
		if p.orthogonal {
			return cmp.Or(homes[b]-homes[a], a-b)
		}
		return max(homes[b], depth-1) - max(homes[a], depth-1)
	})
	starts := map[int]int{}
	s.columns = s.own
	for _, g := range groups {
		if _, isPlaced := starts[g]; isPlaced {
			continue
		}
		starts[g], s.columns = s.columns, s.columns+p.sizes[g]
		if homes[g] == depth {
			s.own = s.columns
		} else {
			s.groups = append(s.groups, g)
		}
	}
	for _, groups := range sources {
		s.runs = append(s.runs, p.runsOf(groups, starts))
	}
	const large = 16 // leaves
	s.sheds = !p.orthogonal && s.leaves > large && !slices.ContainsFunc(s.children, func(child *step) bool { return child.sheds })
	s.number, s.key, p.steps = len(p.steps), s.identify(p.orthogonal), append(p.steps, s)
	return s
}

func (p *Plan) runsOf(groups []int, starts map[int]int) (runs []run) {
	from := 0
	for _, g := range groups {
		switch last := len(runs) - 1; {
		case p.sizes[g] == 0:
		case last >= 0 && runs[last].to+runs[last].length == starts[g]:
			runs[last].length += p.sizes[g]
		default:
			runs = append(runs, run{from, starts[g], p.sizes[g]})
		}
		from += p.sizes[g]
	}
	return runs
}

// identify hashes all that a node's front depends on, so that nodes that are alike share one factorisation.
func (s *step) identify(orthogonal bool) Key {
	identity, _ := binary.Append(binary.AppendUvarint(nil, uint64(s.own)), binary.LittleEndian, orthogonal)
	for k, runs := range s.runs {
		if s.leaf != nil {
			identity = append(identity, s.leaf.Key[:]...)
		} else {
			identity = append(identity, s.children[k].key[:]...)
		}
		for _, r := range runs {
			identity = binary.AppendUvarint(binary.AppendUvarint(identity, uint64(r.to)), uint64(r.length))
		}
	}
	return sha256.Sum256(identity)
}

// Cost is what factoring takes, if nothing is left from an earlier call.
type Cost struct{ Operations, Bytes float64 }

// Cost counts each kind of node once.
func (p *Plan) Cost() (cost Cost) {
	seen, largest := map[Key]bool{}, 0.0
	for _, s := range p.steps {
		if seen[s.key] {
			continue
		}
		seen[s.key] = true
		own := s.normalCost()
		if p.orthogonal {
			own = s.orthogonalCost()
		}
		cost.Operations, cost.Bytes, largest = cost.Operations+own.Operations, cost.Bytes+own.Bytes, max(largest, own.Bytes)
	}
	cost.Bytes += 4 * largest // to work in
	return cost
}
