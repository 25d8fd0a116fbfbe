package charts

import (
	"cmp"
	"fmt"
	"html/template"
	"math"
	"slices"
)

// Lines draws curves and points. NaN and infinite values break a curve.
type Lines struct {
	Title, XLabel, YLabel string
	Series                []Series
	// LogY makes the y axis logarithmic, with a row of its own at the bottom for values of zero or less.
	// The axis stays linear if no value is positive.
	LogY bool
	// LogX makes the x axis logarithmic, if every x is positive.
	LogX bool
	// ReferenceName and BandName explain dashes and bands in the legend. They default to "reference" and "min to max".
	ReferenceName, BandName string
	// Gaps says that the curves are meant to break, as at a hole in a domain, so no note counts what is not drawn.
	Gaps bool
	// Holds is a range that the y axis must take in, so that several charts can share one.
	Holds Range
}

// Series is all that is drawn in one colour. Every part is optional; those over X are as long as X.
type Series struct {
	Name      string // without one, the series is not in the legend
	X, Y      []float64
	Reference []float64 // dashed, over X
	Low, High []float64 // a band, over X
	Points    []Point
	Outline   bool // X and Y go round shapes, so no point is thinned out
}

// Point is a dot of a scatter plot.
type Point struct {
	X, Y float64
}

// SVG draws the chart.
func (l Lines) SVG() (template.HTML, error) {
	c, err := newCanvas(l.Title, l.XLabel, l.YLabel)
	if err != nil {
		return "", err
	}
	for _, s := range l.Series {
		uneven := func(ys []float64) bool { return len(ys) != 0 && len(ys) != len(s.X) }
		if slices.ContainsFunc(s.curves(), uneven) || len(s.Low) != len(s.High) {
			return "", fmt.Errorf("chart %q: the parts of series %q differ in length", l.Title, s.Name)
		}
	}
	e := l.extent()
	f := frame{top: c.bottom, height: 230, x: linearAxis(e.x.opened()), y: e.yAxis(l.LogY)}
	if l.LogX && !e.x.empty() && e.x.Min >= smallest {
		f.x = logAxis(e.x, "")
	}
	left := newSide(f.y, l.YLabel, f.height)
	f.left = margin + left.width()
	f.width = figureWidth - 2*margin - f.left
	c.leftAxis(f, left, !e.y.empty())
	c.bottomAxis(f, l.XLabel, !e.y.empty())
	c.outline(f)
	if e.y.empty() {
		c.blank(f)
	}

	c.add(`<g class="data" %s>`, linePaint)
	for i, s := range l.Series {
		s.drawBand(c, f, pen(i))
	}
	for i, s := range l.Series {
		pen(i).dashes(c, f.runs(s.X, s.Reference))
	}
	for i, s := range l.Series { // over the dashes, which are wide enough to hide them
		pen(i).dots(c, f.scatter(s.Points))
	}
	for i, s := range l.Series {
		runs := f.runs(s.X, s.Y)
		if s.Outline {
			runs = unbroken(f.placed(s.X, s.Y))
		}
		pen(i).line(c, runs)
		pen(i).markAlong(c, runs)
	}
	c.add(`</g>`)
	c.legend(l.keys(c))
	if !l.Gaps {
		c.note(e.missing, "not drawn: NaN or infinite")
	}
	return c.finish(), nil
}

func (s Series) curves() [][]float64 { return [][]float64{s.Y, s.Reference, s.Low, s.High} }

// extent is what the axes have to hold.
type extent struct {
	x, y, positive Range
	missing        int
}

func (l Lines) extent() extent {
	e := extent{x: nothing, y: nothing, positive: nothing}
	include := func(x, y float64) {
		e.x.include(x) // even without y, so that a history which ends in NaN is seen to stop short
		if !drawable(x) || !drawable(y) {
			e.missing++
			return
		}
		e.y.include(y)
		if y >= smallest {
			e.positive.include(y)
		}
	}
	scattered := false
	for _, s := range l.Series {
		for _, ys := range s.curves() {
			for i, y := range ys {
				include(s.X[i], y)
			}
		}
		for _, p := range s.Points {
			include(p.X, p.Y)
			scattered = true
		}
	}
	if l.Holds != (Range{}) {
		e.y.include(l.Holds.Min, l.Holds.Max)
	}
	if scattered {
		e.x = e.x.opened().padded(0.02)
	}
	return e
}

func (e extent) yAxis(log bool) axis {
	switch {
	case !log || e.positive.empty():
		return linearAxis(e.y.opened().padded(0.04))
	case e.y.Min < 0:
		return logAxis(e.positive, "≤ 0")
	case e.y.Min < smallest:
		return logAxis(e.positive, "0")
	}
	return logAxis(e.positive, "")
}

func (s Series) drawBand(c *canvas, f frame, p pen) {
	// With the same gaps, the two edges break into the same runs.
	low, high := slices.Clone(s.Low), slices.Clone(s.High)
	for i := range low {
		if !drawable(low[i]) || !drawable(high[i]) {
			low[i], high[i] = math.NaN(), math.NaN()
		}
	}
	outlines := f.runs(s.X, low)
	for i, back := range f.runs(s.X, high) {
		slices.Reverse(back)
		outlines[i] = slices.Concat(outlines[i], back)
	}
	p.band(c, outlines)
}

func (l Lines) keys(c *canvas) []key {
	var keys []key
	add := func(name string, draw func(sample [][]Point, middle Point)) {
		keys = append(keys, key{name, func(x, y float64) {
			c.add(`<g %s>`, linePaint)
			draw([][]Point{{{x, y}, {x + keyWidth, y}}}, Point{x + keyWidth/2, y})
			c.add(`</g>`)
		}})
	}
	var references, bands bool
	for i, s := range l.Series {
		references = references || len(s.Reference) > 0 && (len(s.Y) > 0 || s.Name == "")
		bands = bands || len(s.Low) > 0
		if s.Name == "" {
			continue
		}
		add(s.Name, func(sample [][]Point, middle Point) {
			switch {
			case len(s.Y) == 0 && len(s.Reference) > 0:
				pen(i).dashes(c, sample)
			case len(s.Y) > 0 || len(s.Points) == 0:
				pen(i).line(c, sample)
				pen(i).mark(c, middle)
			}
			if len(s.Points) > 0 {
				pen(i).dots(c, [][]Point{{middle}})
			}
		})
	}
	if references {
		add(cmp.Or(l.ReferenceName, "reference"), func(sample [][]Point, _ Point) {
			c.add(`<path d="%s" stroke="%s" %s/>`, pathData(sample...), frameColour, dashPaint)
		})
	}
	if bands {
		keys = append(keys, c.swatch(cmp.Or(l.BandName, "min to max"), `fill="#ddd"`))
	}
	return keys
}
