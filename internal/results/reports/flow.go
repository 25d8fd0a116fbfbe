package reports

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// planFlow plans a map of the speed with streamlines, for a flow in a plane.
func (s *survey) planFlow() {
	p := s.problem
	axes, velocity := velocityOf(p)
	if velocity == nil {
		return
	}
	speed := expr.Apply(expr.OpSqrt, expr.Add(expr.Square(velocity[0]), expr.Square(velocity[1])))
	s.add(plot{topic: solutions, name: "speed of the flow", value: speed, velocity: velocity}, s.coordinatesOf(speed), domainOf(p).through(axes...))
}

// velocityOf finds two of the values whose divergence over the two coordinates of space is 0, by an equation or by their definitions.
// Two such pairs that share a value are the rows of a symmetric tensor, such as a stress, and no flow.
func velocityOf(p *problems.Problem) (axes []int, velocity []expr.Expr) {
	for c, coordinate := range p.Coordinates {
		if coordinate.IsSpace() {
			axes = append(axes, c)
		}
	}
	if len(axes) != 2 {
		return nil, nil
	}
	values, _ := atMost(valuesOf(p), mostQuantities, "")
	var found [][]expr.Expr
	for _, u := range values {
		for _, v := range values {
			across, up := expr.Derive(u.Value, expr.IndexOf(axes[0])), expr.Derive(v.Value, expr.IndexOf(axes[1]))
			divergence := expr.Add(across, up)
			isAsked := func(term *problems.Term) bool {
				return term.Kind == problems.Equation && slices.Contains(term.Rows, divergence)
			}
			if u != v && expr.Uses(across, expr.OpField) && (divergence.Is(0) || expr.Neg(across) == up || slices.ContainsFunc(p.Terms, isAsked)) {
				found = append(found, []expr.Expr{u.Value, v.Value})
			}
		}
	}
	for _, pair := range found {
		if !slices.ContainsFunc(found, func(other []expr.Expr) bool { return other[0] == pair[1] || other[1] == pair[0] }) {
			return axes, pair
		}
	}
	return nil, nil
}

// tracer follows a velocity on the grid of a map. Its places are in units of that grid's cells.
type tracer struct {
	*plot
	width, height int
	taken         map[[2]int]bool // the squares of a coarser grid that a line has crossed
}

// streamlines are evenly spaced: each starts in a square that none has crossed, and ends where it meets another.
func (pl *plot) streamlines() (lines [][]charts.Point) {
	const spacing, fewestPoints = 1.0 / 28, 12 // the first is a share of the map's mean side
	t := tracer{pl, len(pl.view.ticks[0]), len(pl.view.ticks[1]), map[[2]int]bool{}}
	square := spacing * math.Sqrt(float64(t.width*t.height))
	for y := square / 2; y < float64(t.height-1); y += square {
		for x := square / 2; x < float64(t.width-1); x += square {
			if start := (charts.Point{X: x, Y: y}); !t.taken[squareOf(start, square)] {
				back, on := t.follow(start, square, -1), t.follow(start, square, 1)
				slices.Reverse(back)
				if line := slices.Concat(back, on[1:]); len(line) >= fewestPoints {
					lines = append(lines, t.claim(line, square))
				}
			}
		}
	}
	return lines
}

func squareOf(at charts.Point, square float64) [2]int {
	return [2]int{int(at.X / square), int(at.Y / square)}
}

// follow takes steps of one length by the midpoint rule, until the line leaves the flow, meets another or closes.
func (t tracer) follow(start charts.Point, square, sense float64) []charts.Point {
	const mostSteps = 400
	line, step := []charts.Point{start}, sense*square/2
	for at := start; len(line) < mostSteps; line = append(line, at) {
		first := t.heading(at)
		middle := t.heading(charts.Point{X: at.X + step/2*first.X, Y: at.Y + step/2*first.Y})
		at = charts.Point{X: at.X + step*middle.X, Y: at.Y + step*middle.Y}
		if math.IsNaN(t.heading(at).X) || t.taken[squareOf(at, square)] {
			break
		}
		if len(line) > 4 && math.Hypot(at.X-start.X, at.Y-start.Y) < square/2 {
			return append(line, at)
		}
	}
	return line
}

// heading is the direction of the flow, or NaN where there is none.
func (t tracer) heading(at charts.Point) charts.Point {
	if !(at.X >= 0 && at.Y >= 0 && at.X < float64(t.width-1) && at.Y < float64(t.height-1)) {
		return charts.Point{X: math.NaN()}
	}
	i, j := int(at.X), int(at.Y)
	var parts [2]float64
	for corner := range 4 {
		point := (j+corner/2)*t.width + i + corner%2
		weight := (1 - math.Abs(at.X-float64(i+corner%2))) * (1 - math.Abs(at.Y-float64(j+corner/2)))
		for k, ticks := range t.view.ticks {
			parts[k] += weight*t.velocities[k][point]/(ticks[1]-ticks[0]) + 0*t.values[point] // which is NaN in a hole
		}
	}
	length := math.Hypot(parts[0], parts[1])
	return charts.Point{X: parts[0] / length, Y: parts[1] / length}
}

// claim marks a line's squares, and gives it in the problem's coordinates.
func (t tracer) claim(line []charts.Point, square float64) []charts.Point {
	across, up := t.view.ticks[0], t.view.ticks[1]
	for i, at := range line {
		t.taken[squareOf(at, square)] = true
		line[i] = charts.Point{X: across[0] + at.X*(across[1]-across[0]), Y: up[0] + at.Y*(up[1]-up[0])}
	}
	return line
}
