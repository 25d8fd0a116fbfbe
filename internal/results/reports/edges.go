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
	count, finer := ofFormula, 1
	if expr.Uses(pl.outside, expr.OpCall) {
		count, finer = ofShape, 4
	}
	across, up := v.sides(s.problem, count)
	coarse := pl.blanksOn(across, up, func(_, _ int) (isBlank, isKnown bool) { return false, false })
	if finer == 1 {
		return coarse
	}
	// Only the cells that an edge crosses are looked at again.
	return pl.blanksOn(finer*(across-1)+1, finer*(up-1)+1, func(i, j int) (isBlank, isKnown bool) {
		left, right, below, above := i/finer, (i+finer-1)/finer, coarse[j/finer], coarse[(j+finer-1)/finer]
		isBlank = below[left]
		return isBlank, below[right] == isBlank && above[left] == isBlank && above[right] == isBlank
	})
}

// blanksOn tells which points of a grid over a map are blank. It evaluates those that are not known already.
func (pl *plot) blanksOn(across, up int, known func(i, j int) (isBlank, isKnown bool)) [][]bool {
	v := pl.view
	xs, ys := points.Spaced(v.low[v.axes[0]], v.high[v.axes[0]], across), points.Spaced(v.low[v.axes[1]], v.high[v.axes[1]], up)
	blanks, plane := make([]bool, across*up), make([][]float64, 2)
	var asked []int
	for j, y := range ys {
		for i, x := range xs {
			isBlank, isKnown := known(i, j)
			blanks[j*across+i] = isBlank
			if !isKnown {
				asked, plane[0], plane[1] = append(asked, j*across+i), append(plane[0], y), append(plane[1], x)
			}
		}
	}
	for k, outside := range v.placed(points.Set{Coordinates: plane}).Evaluate(pl.outside)[0] {
		blanks[asked[k]] = outside > 0
	}
	return slices.Collect(slices.Chunk(blanks, across))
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
