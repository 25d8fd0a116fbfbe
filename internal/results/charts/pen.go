package charts

import (
	"math"
	"slices"
)

const (
	linePaint = `fill="none" stroke-width="1.5" stroke-linecap="round" stroke-linejoin="round"`
	// Dashes are wider than lines, so that they show where a curve lies on its reference.
	dashPaint = `stroke-width="2.4" stroke-dasharray="5 5" stroke-linecap="butt"`
)

// markers tell apart series that share a colour, since dashes are kept for references: a circle, a square, a triangle.
var markers = []string{"m-3,0a3,3 0 1 0 6,0a3,3 0 1 0 -6,0", "m-3,-3h6v6h-6z", "m0,-4l4,7h-8z"}

// pen draws in the manner of the series with that index, inside a group that has linePaint.
type pen int

func (p pen) stroke(c *canvas, class, paint string, runs [][]Point) {
	if len(runs) > 0 {
		colour, _ := seriesColour(int(p))
		c.add(`<path class="%s" d="%s" stroke="%s" %s/>`, class, pathData(runs...), colour, paint)
	}
}

func (p pen) line(c *canvas, runs [][]Point) {
	p.stroke(c, "line", "", runs)
	p.dots(c, slices.DeleteFunc(slices.Clone(runs), func(run []Point) bool { return len(run) > 1 }))
}

func (p pen) dashes(c *canvas, runs [][]Point) { p.stroke(c, "reference", dashPaint, runs) }

func (p pen) dots(c *canvas, runs [][]Point) {
	paint := `stroke-width="5"`
	if len(runs) > 100 {
		paint = `stroke-width="3" stroke-opacity=".55"`
	}
	p.stroke(c, "points", paint, runs)
}

func (p pen) band(c *canvas, outlines [][]Point) {
	if len(outlines) > 0 {
		colour, _ := seriesColour(int(p))
		c.add(`<path class="band" d="%s" fill="%s" fill-opacity=".18"/>`, pathData(outlines...), colour)
	}
}

// mark draws the series' marker, if it has one.
func (p pen) mark(c *canvas, at Point) {
	if colour, repeat := seriesColour(int(p)); repeat > 0 {
		c.add(`<path class="marker" d="M%v,%v%s" stroke="%s" fill="#fff"/>`, at.X, at.Y, markers[(repeat-1)%len(markers)], colour)
	}
}

// markAlong spaces markers along a curve, staggered from those of other series.
func (p pen) markAlong(c *canvas, runs [][]Point) {
	const spacing = 70
	previous := math.NaN()
	for _, at := range slices.Concat(runs...) {
		if stretch := math.Floor((at.X + 7*float64(p)) / spacing); stretch != previous {
			p.mark(c, at)
			previous = stretch
		}
	}
}
