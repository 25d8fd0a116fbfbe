package trainers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// neighbours pairs some of a table's rows with the rows nearest to them.
type neighbours [][2]int

func findNeighbours(p *problems.Problem, set points.Set) neighbours {
	const mostPairs = 1500
	var pairs neighbours
	distances := make([]float64, set.Len())
	for i := 0; i < set.Len() && set.Len() > 1; i += set.Len()/mostPairs + 1 {
		clear(distances)
		for c, column := range set.Coordinates {
			perWidth := 1 / p.Coordinates[c].Width()
			for j, value := range column {
				distances[j] += (value - column[i]) * (value - column[i]) * perWidth * perWidth
			}
		}
		distances[i] = math.Inf(1)
		pairs = append(pairs, [2]int{i, floats.MinIdx(distances)})
	}
	return pairs
}

// looksLikeNoise tells whether residuals are unlike their neighbours. What a model fails to follow is smooth, so it
// is alike at points that are close; noise is not.
func (pairs neighbours) looksLikeNoise(residuals []float64) bool {
	var products, squares float64
	for _, pair := range pairs {
		a, b := residuals[pair[0]], residuals[pair[1]]
		products, squares = products+a*b, squares+(a*a+b*b)/2
	}
	const alike = 0.15
	allowed := min(alike+2/math.Sqrt(float64(len(pairs))), 0.5)
	return products < allowed*squares
}

// missesOf is a term's residuals or, for an inequality, its violations.
func missesOf(term *problems.Term, residuals []float64) []float64 {
	if !term.Inequality {
		return residuals
	}
	misses := slices.Clone(residuals)
	for i, value := range misses {
		misses[i] = max(value, 0)
	}
	return misses
}
