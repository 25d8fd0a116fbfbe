package points

import (
	"math"
	"slices"
	"strconv"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// drawSurface projects random points onto a surface, and keeps n of them that lie far apart.
func (s Sampler) drawSurface(domain *problems.Domain, piece problems.Piece, b box, n int) Set {
	const surplus, usual, fewHoles, mostThinned = 6, 2000, 4, 3000
	// Many holes share the candidates, and only one that proves hard to find gets more.
	fewest := usual * fewHoles / max(len(s.Problem.Holes), fewHoles)
	var found Set
	for range 8 {
		drawn := s.fill(piece, b, unitCube(Uniform, max(surplus*n, fewest), len(b.free), s.Random))
		found = Join(found, s.inside(domain, piece, project(domain, drawn, piece.Surface, b)))
		if found.Len() >= 2*n {
			break
		}
		fewest = min(4*fewest+1, usual)
	}
	if n > mostThinned {
		return found.Pick(distinct(found, b, n))
	}
	return found.Pick(farApart(found, b, n))
}

// project moves points to the zeros of level by Newton's method, in units of the box, and drops those that fail.
func project(domain *problems.Domain, set Set, level expr.Expr, b box) Set {
	var widths []float64
	for _, c := range b.free {
		widths = append(widths, b.high[c]-b.low[c])
	}
	arrived := domain.Project(set.Coordinates, level, b.free, widths)
	return set.Where(func(i int) bool { return arrived[i] })
}

// farApart picks up to n distinct points, each the farthest from those before it.
func farApart(set Set, b box, n int) []int {
	nearest := slices.Repeat([]float64{math.Inf(1)}, set.Len())
	var picked []int
	for next := 0; len(picked) < n && next < set.Len() && nearest[next] > 1e-18; {
		picked = append(picked, next)
		last := next
		for i := range nearest {
			distance := 0.0
			for _, c := range b.free {
				d := (set.Coordinates[c][i] - set.Coordinates[c][last]) / b.width(c)
				distance += d * d
			}
			nearest[i] = min(nearest[i], distance)
		}
		next = slices.Index(nearest, slices.Max(nearest))
	}
	return picked
}

// distinct picks the first n points that differ. Projection piles points up on a surface's corners.
func distinct(set Set, b box, n int) []int {
	var picked []int
	seen := map[string]bool{}
	for i := 0; i < set.Len() && len(picked) < n; i++ {
		var key []byte
		for _, c := range b.free {
			key = strconv.AppendFloat(key, (set.Coordinates[c][i]-b.low[c])/b.width(c), 'f', 9, 64)
		}
		if !seen[string(key)] {
			seen[string(key)], picked = true, append(picked, i)
		}
	}
	return picked
}
