package analysis

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// Neighbours pairs some of a table's rows with the rows nearest to them.
type Neighbours [][2]int

// FindNeighbours measures distance in units of the domain. Rows of two experiments are far apart.
func FindNeighbours(p *problems.Problem, set points.Set) Neighbours {
	const mostPairs = 1500
	var pairs Neighbours
	distances := make([]float64, set.Len())
	for i := 0; i < set.Len() && set.Len() > 1; i += set.Len()/mostPairs + 1 {
		clear(distances)
		for c, column := range set.Coordinates {
			perWidth := 1 / p.Coordinates[c].Width()
			for j, value := range column {
				distances[j] += (value - column[i]) * (value - column[i]) * perWidth * perWidth
			}
		}
		for j := 0; p.Experiments != nil && j < len(distances); j++ {
			distances[j] += set.Apart(p, i, j)
		}
		distances[i] = math.Inf(1)
		pairs = append(pairs, [2]int{i, floats.MinIdx(distances)})
	}
	return pairs
}

// LooksLikeNoise tells whether residuals are unlike their neighbours. What a model fails to follow is smooth, so it
// is alike at points that are close; noise is not.
func (pairs Neighbours) LooksLikeNoise(residuals []float64) bool {
	var products, squares float64
	for _, pair := range pairs {
		a, b := residuals[pair[0]], residuals[pair[1]]
		products, squares = products+a*b, squares+(a*a+b*b)/2
	}
	const alike = 0.15
	allowed := min(alike+2/math.Sqrt(float64(len(pairs))), 0.5)
	return products < allowed*squares
}

// LooksUneven tells whether large residuals have large neighbours more often than chance would give.
func (pairs Neighbours) LooksUneven(residuals []float64) bool {
	const sigmas = 3 // of which a pair that is listed both ways takes some
	var own, beside []float64
	for _, pair := range pairs {
		own, beside = append(own, math.Abs(residuals[pair[0]])), append(beside, math.Abs(residuals[pair[1]]))
	}
	return len(pairs) > 0 && stat.Correlation(own, beside, nil) > sigmas/math.Sqrt(float64(len(pairs)))
}
