package reports

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// cover finds where a map is blank on a finer grid than the model's, so that the edge of a hole is clean. It is nil if nothing is
// blank, or if that depends on the model.
func (s *survey) cover(pl *plot) [][]bool {
	const ofFormula, ofShape = 200_000, 30_000 // points; a polygon or a solid costs more at each
	v := pl.view
	if !pl.blanks || !v.isMap() || !expr.IsOfCoordinates(pl.outside) {
		return nil
	}
	for _, other := range s.plots {
		if other.cover != nil && other.outside == pl.outside && other.view.equal(v) {
			return other.cover
		}
	}
	count := ofFormula
	if expr.Uses(pl.outside, expr.OpCall) {
		count = ofShape
	}
	across, up := v.sides(s.problem, count)
	plane := points.Product([][]float64{points.Spaced(v.low[v.axes[1]], v.high[v.axes[1]], up), points.Spaced(v.low[v.axes[0]], v.high[v.axes[0]], across)})
	hidden := make([]bool, plane.Len())
	for i, outside := range v.placed(plane).Evaluate(pl.outside)[0] {
		hidden[i] = outside > 0
	}
	return slices.Collect(slices.Chunk(hidden, across))
}

// spreadOut gives each blank value that has neighbours their mean, so that the colours reach under the edge of a cover.
func spreadOut(grid [][]float64) [][]float64 {
	spread := make([][]float64, len(grid))
	for j, row := range grid {
		spread[j] = slices.Clone(row)
		for i, value := range row {
			sum, count := 0.0, 0.0
			for _, near := range grid[max(j-2, 0):min(j+3, len(grid))] {
				for k := max(i-2, 0); math.IsNaN(value) && k < min(i+3, len(row)); k++ {
					if !math.IsNaN(near[k]) {
						sum, count = sum+near[k], count+1
					}
				}
			}
			if count > 0 {
				spread[j][i] = sum / count
			}
		}
	}
	return spread
}
