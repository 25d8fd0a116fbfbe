package dissection

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// Solve takes a right-hand side for each leaf. It gives the least-squares solution: the part of each
// leaf's own columns, and that of each group.
func (f *Factors) Solve(sides [][]float64) (own, shared [][]float64) {
	const worthSharing = 16
	p := f.plan
	reflected, solved := map[*step]*[]float64{}, map[*step]*[]float64{}
	for _, s := range slices.Concat(p.levels...) {
		reflected[s], solved[s] = new([]float64), new([]float64)
	}
	for k, s := range p.leaves {
		*reflected[s] = sides[k]
	}
	for _, level := range p.levels {
		linear.Share(len(level), len(p.leaves) >= worthSharing, func(i int) {
			s := level[i]
			side, sorted := *reflected[s], make([]float64, s.front.Rows())
			for _, child := range s.children {
				side = append(side, (*reflected[child])[child.own:child.columns]...)
			}
			for row, place := range s.front.rows {
				if place >= 0 {
					sorted[place] = side[row]
				}
			}
			s.front.Reflect(sorted)
			*reflected[s] = sorted
		})
	}
	shared = make([][]float64, len(p.sizes))
	for _, level := range slices.Backward(p.levels) {
		linear.Share(len(level), len(p.leaves) >= worthSharing, func(i int) {
			s := level[i]
			x := make([]float64, s.own, s.columns)
			for _, g := range s.groups[s.ownGroups:] {
				x = append(x, shared[g]...)
			}
			s.front.BackSubstitute(x, (*reflected[s])[:s.own])
			*solved[s] = x[:s.own]
			for _, g := range s.groups[:s.ownGroups] {
				shared[g], x = x[:p.sizes[g]], x[p.sizes[g]:]
			}
		})
	}
	for _, s := range p.leaves {
		own = append(own, *solved[s])
	}
	return own, shared
}
