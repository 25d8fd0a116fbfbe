package dissection

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// Solve takes a right-hand side for each leaf: for its rows, and then for its dampings unless those are all 0. It gives the
// least-squares solution in each leaf's own columns, and in the common ones.
func (f *Factors) Solve(sides [][]float64) (own [][]float64, common []float64) {
	p, total := f.plan, 0
	for _, s := range p.steps {
		total += s.columns
	}
	vectors, all := make([][]float64, len(p.steps)), make([]float64, total)
	for k, s := range p.steps {
		vectors[k], all = all[:s.columns:s.columns], all[s.columns:]
	}
	f.tally.addSolve(p)
	p.forward(p.root(), sides, vectors)
	p.backward(p.root(), vectors)
	for _, s := range p.leaves {
		own = append(own, vectors[s.number][:s.own])
	}
	return own, vectors[p.root().number][p.root().columns-p.sizes[len(p.sizes)-1]:]
}

// forward gives each node of a subtree the right-hand side of its triangle.
func (p *Plan) forward(s *step, sides, vectors [][]float64) {
	p.eachChild(s, func(k int) { p.forward(s.children[k], sides, vectors) })
	x, f := vectors[s.number], s.front
	switch {
	case s.leaf == nil && p.orthogonal:
		var side []float64
		for _, child := range s.children {
			side = append(side, vectors[child.number][child.own:]...)
		}
		f.reflect(x, side)
	case s.leaf == nil:
		for k, child := range s.children {
			for _, r := range s.runs[k] {
				linear.AddScaled(x[r.to:][:r.length], 1, vectors[child.number][child.own+r.from:])
			}
		}
		f.normal.Forward(x, s.own)
	case f.qr == nil:
		s.pullOfLeaf(x, sides[s.leaf.Number])
		f.normal.Forward(x, s.own)
	default:
		f.reflect(x, sides[s.leaf.Number])
		if p.orthogonal {
			return
		}
		// The parent works in the normal equations, so it takes Rᵀ times what the leaf passes on.
		for j := s.columns - 1; j >= s.own; j-- {
			x[j] = linear.Dot(f.qr.Column(j)[s.own:], x[s.own:])
		}
	}
}

// backward solves a subtree whose root has the values of the columns that it passes on.
func (p *Plan) backward(s *step, vectors [][]float64) {
	x := vectors[s.number]
	if qr := s.front.qr; qr != nil {
		qr.BackSubstitute(x, slices.Clone(x[:s.own]))
	} else {
		s.front.normal.Backward(x, s.own)
	}
	for k, child := range s.children {
		shared := vectors[child.number][child.own:]
		for _, r := range s.runs[k] {
			copy(shared[r.from:], x[r.to:][:r.length])
		}
	}
	p.eachChild(s, func(k int) { p.backward(s.children[k], vectors) })
}
