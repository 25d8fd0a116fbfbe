package variational

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Grid has the knots of each coordinate, in rising order from one end of its range to the other.
type Grid [][]float64

// Toward adds to a first grid every other one of the knots that a model of patches has between its own. Halving every cell then
// gives about the model's grid.
func (g Grid) Toward(ends [][]float64) (finer Grid) {
	for c, knots := range g {
		finer = append(finer, slices.Clone(knots))
		for i, end := range knots[1:] {
			room := 1e-9 * (end - knots[i])
			between := slices.DeleteFunc(slices.Clone(ends[c]), func(x float64) bool { return x < knots[i]+room || x > end-room })
			for k := 1; k < len(between); k += 2 {
				finer[c] = append(finer[c], between[k])
			}
		}
		slices.Sort(finer[c])
	}
	return finer
}

// Fits tells whether a grid from a checkpoint spans the problem's domain, with rising knots.
func (g Grid) Fits(p *problems.Problem) bool {
	if len(g) != len(p.Coordinates) {
		return false
	}
	for c, knots := range g {
		if len(knots) < 2 || knots[0] != p.Coordinates[c].Min || knots[len(knots)-1] != p.Coordinates[c].Max {
			return false
		}
		for i, knot := range knots[1:] {
			if !(knot > knots[i]) {
				return false
			}
		}
	}
	return true
}

// Cells is the number of cells in the grid.
func (g Grid) Cells() int {
	counts := g.counts()
	return counts[0] * counts[1] * counts[2]
}

func (g Grid) counts() cell {
	counts := cell{1, 1, 1}
	for c, knots := range g {
		counts[c] = len(knots) - 1
	}
	return counts
}

func (g Grid) cellOf(set points.Set, point int) (at cell) {
	for c, knots := range g {
		at[c] = cellAmong(knots, set.Coordinates[c][point])
	}
	return at
}

// share is the part of an axis that a cell takes.
func (g Grid) share(axis, index int) float64 {
	knots := g[axis]
	return (knots[index+1] - knots[index]) / (knots[len(knots)-1] - knots[0])
}

// volume is the part of the box that a cell takes.
func (g Grid) volume(at cell) float64 {
	volume := 1.0
	for c := range g {
		volume *= g.share(c, at[c])
	}
	return volume
}

// rules has a quadrature for each axis. Where one has no nodes, a single point at the start of the axis stands for all of it.
type rules [legendre.MostAxes]legendre.Rule

func gaussRules(nodes cell) (all rules) {
	for c, count := range nodes {
		if count > 0 {
			all[c] = legendre.Gauss(count)
		}
	}
	return all
}

// closedRule has Chebyshev's points, which include both ends, and the weights of the trapezoidal rule.
func closedRule(intervals int) legendre.Rule {
	rule := legendre.Rule{Weights: make([]float64, intervals+1)}
	for i := range intervals + 1 {
		rule.Nodes = append(rule.Nodes, -math.Cos(math.Pi*float64(i)/float64(intervals)))
		if i > 0 {
			floats.AddConst((rule.Nodes[i]-rule.Nodes[i-1])/4, rule.Weights[i-1:i+1])
		}
	}
	return rule
}

// points lists the quadrature points of each cell in turn. Their weights add up to 1.
func (g Grid) points(along rules) (set points.Set, weights []float64) {
	counts, each := g.counts(), cell{1, 1, 1}
	for c := range g {
		each[c] = max(len(along[c].Nodes), 1)
		if along[c].Nodes == nil {
			counts[c] = 1
		}
	}
	set.Coordinates = make([][]float64, len(g))
	for _, at := range below(counts) {
		for _, node := range below(each) {
			weight := 1.0
			for c, knots := range g {
				x := knots[at[c]]
				if along[c].Nodes != nil {
					share := (along[c].Nodes[node[c]] + 1) / 2
					x, weight = (1-share)*x+share*knots[at[c]+1], weight*along[c].Weights[node[c]]*g.share(c, at[c])
				}
				set.Coordinates[c] = append(set.Coordinates[c], x)
			}
			weights = append(weights, weight)
		}
	}
	return set, weights
}
