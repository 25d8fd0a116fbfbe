package elements

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// survey finds the part of a slice that a place takes, by looking along lines. Points then go on each stretch of a line
// that lies inside, so that even a sliver gets as many as a whole patch.
type survey struct {
	*place
	sl   slice
	free []int
}

// The points along a line that is searched, and the times that a search closes in on a small part.
const scanPoints, zooms = 17, 3

var unitBox = box{low: point{-1, -1, -1}, high: point{1, 1, 1}}

// holds tells which points are inside. One on a face counts as the box just behind it does.
func (v survey) holds(locals []point) []bool {
	behind := slices.Clone(locals)
	for c := range v.axes {
		edge := 1 - v.sl.hair(c)
		for i := range behind {
			behind[i][c] = min(max(behind[i][c], -edge), edge)
		}
	}
	set := v.sl.set(v.axes, behind)
	passes := v.inside.at(set)[0]
	if v.sl.sheet != nil {
		floats.Mul(passes, v.sl.sheet.test.at(set)[0])
	}
	return signs(passes, func(value float64) bool { return value > 0 })
}

// outside tells the points on the side of the surface where its level is not negative.
func (v survey) outside(locals []point) []bool {
	return signs(v.level.at(v.sl.set(v.axes, locals))[0], func(level float64) bool { return !(level < 0) })
}

func signs(values []float64, test func(float64) bool) []bool {
	passed := make([]bool, len(values))
	for i, value := range values {
		passed[i] = test(value)
	}
	return passed
}

// grid lays a rule over a part of the slice, along every free axis but one.
func (v survey) grid(part box, rule legendre.Rule, but int) shape {
	sh := shape{points: []point{v.sl.at}, weights: []float64{1}, share: 1}
	for _, c := range v.free {
		if c != but {
			sh = sh.times(c, stretched(rule, part.low[c], part.high[c]))
		}
	}
	return sh
}

func stretched(rule legendre.Rule, from, to float64) legendre.Rule {
	moved := legendre.Rule{Nodes: slices.Clone(rule.Nodes), Weights: slices.Clone(rule.Weights)}
	floats.Scale((to-from)/2, moved.Nodes)
	floats.AddConst((from+to)/2, moved.Nodes)
	floats.Scale((to-from)/2, moved.Weights)
	return moved
}

// scan is an even rule that stops just short of its ends.
var scan = legendre.Rule{Nodes: points.Spaced(-1+1e-4, 1-1e-4, scanPoints), Weights: make([]float64, scanPoints)}

// closeIn gives a box round all that find finds, and false if that is nothing.
func (v survey) closeIn(find func(part box) []point) (box, bool) {
	part := unitBox
	for zoom := range zooms {
		found := find(part)
		if len(found) == 0 {
			return part, zoom > 0
		}
		before, shrunk := part, false
		for _, c := range v.free {
			low, high := math.Inf(1), math.Inf(-1)
			for _, at := range found {
				low, high = min(low, at[c]), max(high, at[c])
			}
			width := before.high[c] - before.low[c]
			part.low[c], part.high[c] = max(low-width/(scanPoints-1), before.low[c]), min(high+width/(scanPoints-1), before.high[c])
			shrunk = shrunk || part.high[c]-part.low[c] < width/2
		}
		if !shrunk {
			break
		}
	}
	return part, true
}

// crossing is where a test changes along a line.
type crossing struct {
	line           int
	passes, misses point
}

// crossings looks at some places along each line, and bisects between neighbours that differ.
func crossings(lines []point, axis int, places []float64, test func([]point) []bool) (found []crossing, startsInside []bool) {
	const bisections = 52
	samples := shape{points: lines, weights: make([]float64, len(lines))}.times(axis, legendre.Rule{Nodes: places, Weights: places}).points
	passed := test(samples)
	for i, at := range samples {
		switch line := i / len(places); {
		case i%len(places) == 0:
			startsInside = append(startsInside, passed[i])
		case passed[i] && !passed[i-1]:
			found = append(found, crossing{line, at, samples[i-1]})
		case passed[i-1] && !passed[i]:
			found = append(found, crossing{line, samples[i-1], at})
		}
	}
	middles := make([]point, len(found))
	for range bisections * min(len(found), 1) {
		for k, x := range found {
			middles[k] = x.passes
			middles[k][axis] = (x.passes[axis] + x.misses[axis]) / 2
		}
		for k, passes := range test(middles) {
			if passes {
				found[k].passes = middles[k]
			} else {
				found[k].misses = middles[k]
			}
		}
	}
	return found, startsInside
}

// volume lays out a place that has no surface.
func (v survey) volume(rule legendre.Rule) shape {
	if !slices.Contains(v.holds(v.grid(unitBox, scan, -1).points), false) {
		return v.grid(unitBox, rule, -1)
	}
	part, meets := v.closeIn(func(part box) []point {
		samples := v.grid(part, scan, -1).points
		return keep(samples, v.holds(samples))
	})
	if !meets {
		return shape{}
	}
	// Lines run along every axis, as those along one may be sparse in a part that the others cross.
	var all shape
	for _, axis := range v.free {
		lines := v.grid(part, rule, axis)
		found, startsInside := crossings(lines.points, axis, points.Spaced(part.low[axis], part.high[axis], scanPoints), v.holds)
		filled := fillLines(lines, axis, part, found, startsInside, rule)
		all.points, all.weights = append(all.points, filled.points...), append(all.weights, filled.weights...)
	}
	if total := floats.Sum(all.weights); total > 0 {
		all.share = min(total/float64(len(v.free)), math.Nextafter(1, 0))
		floats.Scale(1/total, all.weights)
	}
	return all
}

func keep(all []point, kept []bool) (some []point) {
	for i, at := range all {
		if kept[i] {
			some = append(some, at)
		}
	}
	return some
}

// fillLines puts a rule on each stretch of the lines that lies inside.
func fillLines(lines shape, axis int, part box, found []crossing, startsInside []bool, rule legendre.Rule) (filled shape) {
	for line, inside := range startsInside {
		ends := []float64{part.low[axis]}
		for ; len(found) > 0 && found[0].line == line; found = found[1:] {
			ends = append(ends, found[0].passes[axis])
		}
		ends = append(ends, part.high[axis])
		for k := range len(ends) - 1 {
			if inside == (k%2 == 0) && ends[k+1] > ends[k] {
				stretch := shape{points: lines.points[line:][:1], weights: lines.weights[line:]}.times(axis, stretched(rule, ends[k], ends[k+1]))
				filled.points, filled.weights = append(filled.points, stretch.points...), append(filled.weights, stretch.weights...)
			}
		}
	}
	return filled
}

// surface lays out a place where a level is 0, at its crossings with lines along every free axis.
func (v survey) surface(rule legendre.Rule) shape {
	part, meets := v.closeIn(func(part box) []point { return v.roots(part, scan) })
	if !meets {
		return shape{}
	}
	found := v.roots(part, rule)
	return shape{points: found, weights: slices.Repeat([]float64{1 / float64(len(found))}, len(found))}
}

// roots finds the surface on lines through the nodes of a rule. One that lies in a face belongs to the box on its outside.
func (v survey) roots(part box, rule legendre.Rule) (roots []point) {
	for _, axis := range v.free {
		hair := v.sl.hair(axis)
		places := slices.Concat([]float64{part.low[axis] - hair}, points.Spaced(part.low[axis]+hair, part.high[axis]-hair, scanPoints), []float64{part.high[axis] + hair})
		found, _ := crossings(v.grid(part, rule, axis).points, axis, places, v.outside)
		var on, beside []point
		for _, x := range found {
			outwards := x.passes
			outwards[axis] += math.Copysign(hair, x.passes[axis]-x.misses[axis])
			if math.Abs(outwards[axis]) < 1 || !v.OnHole {
				x.passes[axis] = min(max(x.passes[axis], -1), 1)
				on, beside = append(on, x.passes), append(beside, outwards)
				if v.joins { // which the sheets on both sides hold to
					outwards[axis] = 2*x.passes[axis] - outwards[axis]
					on, beside = append(on, x.passes), append(beside, outwards)
				}
			}
		}
		roots = append(roots, keep(on, v.holds(beside))...)
	}
	return roots
}
