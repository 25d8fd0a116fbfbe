package charts

import (
	"math"
	"strings"
)

// runs returns the unbroken stretches of a curve on the canvas, thinned if it is long.
func (f frame) runs(xs, ys []float64) [][]Point {
	points := f.placed(xs, ys)
	if float64(len(points)) > f.width {
		points = thin(points)
	}
	return unbroken(points)
}

// placed puts a curve on the canvas, with NaN for its gaps.
func (f frame) placed(xs, ys []float64) (points []Point) {
	for i, y := range ys {
		if !drawable(xs[i]) {
			continue
		}
		p := Point{f.atX(xs[i]), math.NaN()}
		if drawable(y) {
			p.Y = f.atY(y)
		}
		points = append(points, p)
	}
	return points
}

func unbroken(points []Point) (runs [][]Point) {
	start := 0
	for i := 0; i <= len(points); i++ {
		if i == len(points) || math.IsNaN(points[i].Y) {
			if i > start {
				runs = append(runs, points[start:i])
			}
			start = i + 1
		}
	}
	return runs
}

// thin keeps the ends of a curve, and its highest and lowest point in each narrow column, so that no spike is lost.
// A column with nothing but gaps stays a gap.
func thin(points []Point) []Point {
	column := func(i int) float64 { return math.Floor(points[i].X / 1.5) }
	kept, last := []Point{points[0]}, len(points)-1
	for start := 1; start < last; {
		low, high, end := start, start, start
		for ; end < last && column(end) == column(start); end++ {
			y := points[end].Y
			if y < points[low].Y || math.IsNaN(points[low].Y) {
				low = end
			}
			if y > points[high].Y || math.IsNaN(points[high].Y) {
				high = end
			}
		}
		kept = append(kept, points[min(low, high)])
		if low != high {
			kept = append(kept, points[max(low, high)])
		}
		start = end
	}
	return append(kept, points[last])
}

// scatter returns points on the canvas as runs of one, without those that an earlier one hides.
func (f frame) scatter(points []Point) [][]Point {
	const cell = 2.0
	var runs [][]Point
	taken := map[Point]bool{}
	for _, p := range points {
		if !drawable(p.X) || !drawable(p.Y) {
			continue
		}
		at := Point{f.atX(p.X), f.atY(p.Y)}
		if spot := (Point{math.Floor(at.X / cell), math.Floor(at.Y / cell)}); !taken[spot] {
			taken[spot], runs = true, append(runs, []Point{at})
		}
	}
	return runs
}

// pathData joins the points of each run. A run of one becomes a dot, given round line caps.
func pathData(runs ...[]Point) string {
	var data strings.Builder
	for _, run := range runs {
		separator := "M"
		for _, p := range run {
			data.WriteString(separator + short(p.X) + "," + short(p.Y))
			separator = " "
		}
		if len(run) == 1 {
			data.WriteString("h0")
		}
	}
	return data.String()
}
