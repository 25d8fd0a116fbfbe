package reports

import (
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/trainers"
)

// missesOf is each term's relative residual, or infinite if the term is at fault or not a number.
func missesOf(result trainers.Result) map[string]float64 {
	misses := map[string]float64{}
	for name, figures := range result.Terms {
		misses[name] = float64(figures.MeanRelative)
		if math.IsNaN(misses[name]) || slices.Contains(result.AtFault, name) {
			misses[name] = math.Inf(1)
		}
	}
	return misses
}

// logSizes gives the decimal logarithms of a residual's sizes, or nil if it has none but 0.
func logSizes(values []float64) []float64 {
	var sizes []float64
	for _, value := range values {
		if value != 0 && numbers.IsFinite(value) {
			sizes = append(sizes, math.Abs(value))
		}
	}
	if len(sizes) == 0 {
		return nil
	}
	slices.Sort(sizes)
	// A residual passes through 0, which must neither stretch the scale nor share the colour of the peak.
	floor := min(sizes[len(sizes)/10], sizes[len(sizes)-1]/100)
	return each(values, func(value float64) float64 { return math.Log10(max(math.Abs(value), floor)) })
}

// furthestFromHolding gives the index of a term's worst finite value, or -1 if it holds at them all.
func furthestFromHolding(values []float64, inequality bool) int {
	worst, largest := -1, 0.0
	for i, miss := range values {
		if !inequality {
			miss = math.Abs(miss)
		}
		if miss > largest && numbers.IsFinite(miss) {
			worst, largest = i, miss
		}
	}
	return worst
}

// ringOnWorst marks where the map of a term is worst, as that may be one pixel on its edge.
func (pl *plot) ringOnWorst() charts.Ring {
	v, i := pl.view, furthestFromHolding(pl.values, pl.inequality)
	if i < 0 || !v.isMap() {
		return charts.Ring{}
	}
	at := charts.Point{X: v.set.Coordinates[v.axes[0]][i], Y: v.set.Coordinates[v.axes[1]][i]}
	return charts.Ring{At: at, Name: fmt.Sprintf("worst shown: %s at %s, %s",
		number(pl.values[i], 2), level(pl.problem, v.axes[0], at.X), level(pl.problem, v.axes[1], at.Y))}
}

// worstPoint searches piece k of a term's region for where the term is furthest from holding. It is nil if there is no such place.
func (s *survey) worstPoint(pl plot, pieces []problems.Piece, k int) []float64 {
	const mostTried = 4000
	p := s.problem
	count := min(int(s.work/20/s.cost(pl.value)), mostTried)
	if count < coarsest {
		return nil
	}
	set := points.Sampler{Problem: p, Random: newRandom()}.Draw(&problems.Region{Pieces: pieces[k : k+1]}, points.Even, points.Each(count))
	if set.Len() == 0 {
		return nil
	}
	set.Columns[p.PieceColumn()] = slices.Repeat([]float64{float64(k)}, set.Len())
	value := pl.value
	if pl.outside.Exists() {
		value = expr.Select(pl.outside, expr.Const(0), value)
	}
	if i := furthestFromHolding(s.model.Evaluate(set, value)[0], pl.inequality); i >= 0 {
		return set.Point(i)
	}
	return nil
}
