package analysis

import (
	"math"
	"slices"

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

// LooksUneven is Glejser's test: it tells whether the size of the residuals at some observations goes with a coordinate or with
// what was observed.
func LooksUneven(set points.Set, residuals []float64) bool {
	const sigmas = 2.5
	sizes := make([]float64, len(residuals))
	for i, residual := range residuals {
		sizes[i] = math.Abs(residual)
	}
	return slices.ContainsFunc(slices.Concat(set.Coordinates, set.Columns), func(column []float64) bool {
		return len(column) == len(sizes) && math.Abs(stat.Correlation(column, sizes, nil)) > sigmas/math.Sqrt(float64(len(sizes)))
	})
}
