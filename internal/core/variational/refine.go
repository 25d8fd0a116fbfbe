package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// tails has the sum of squares of a cell's top modes along each axis. The next ones count a little, as a function may be even or odd.
func (s *space) tails(series []float64) []float64 {
	const ofNext = 0.01
	squares, widths := make([]float64, len(s.lines)), s.widths()
	for k, mode := range below(widths) {
		for c, degree := range mode {
			if degree > 0 && degree == widths[c]-1 {
				squares[c] += series[k] * series[k]
			} else if degree > 1 && degree == widths[c]-2 {
				squares[c] += ofNext * series[k] * series[k]
			}
		}
	}
	return squares
}

// fillCutRoughness gives a slab with a cut cell, whose own modes say little, the roughness of its roughest neighbour.
func (sol *Solution) fillCutRoughness(cut []cell) {
	for c, slabs := range sol.roughness {
		own := slices.Clone(slabs)
		for _, at := range cut {
			slabs[at[c]] = floats.Max(own[max(at[c]-1, 0):min(at[c]+2, len(own))])
		}
	}
}

// Refined halves the roughest slabs of cells, which hold nearly all the roughness between them. So the change to the next grid
// is nearly all the error on this one. It halves every slab if it is asked to be even, and those along a curved edge while the terms are
// missed there.
func (pr *Programme) Refined(sol *Solution, isEven bool) (finer Grid) {
	const left, felt = 0.01, 1e-5
	var all []float64
	for c, slabs := range sol.roughness {
		for i, roughness := range slabs {
			if pr.canHalve(c, i) {
				all = append(all, roughness)
			}
		}
	}
	slices.Sort(all)
	least, allowed := 0.0, left*floats.Sum(all)
	for _, roughness := range all {
		least, allowed = roughness, allowed-roughness
		if allowed <= 0 {
			break
		}
	}
	for c, knots := range pr.grid {
		finer = append(finer, []float64{knots[0]})
		for i, end := range knots[1:] {
			// Slabs that mirror each other differ by rounding.
			if pr.canHalve(c, i) && (isEven || sol.Violation > felt && pr.cut.crossed[[2]int{c, i}] || sol.roughness[c][i] >= 0.9*least) {
				finer[c] = append(finer[c], (knots[i]+end)/2)
			}
			finer[c] = append(finer[c], end)
		}
	}
	return finer
}

// canHalve keeps cells long enough that their stiffness does not drown the others in rounding.
func (pr *Programme) canHalve(axis, slab int) bool {
	const precision, shortest = 1e-11, 1e-8
	order, knots := 1, pr.grid[axis]
	for _, s := range pr.spaces {
		order = max(order, s.lines[axis].order)
	}
	return pr.grid.share(axis, slab) > 2*max(math.Pow(precision, 1/float64(2*order-1)), shortest) && knots[slab+1]-knots[slab] > 1e-10*math.Abs(knots[slab])
}
