package charts

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"html/template"
	"image"
	"image/color"
	"image/png"
	"math"
)

// Map colours values on a regular grid. NaN cells stay blank, as for holes in a domain.
type Map struct {
	Title, XLabel, YLabel string
	ValueLabel            string // beside the colour bar
	// Values[j][i] lies at the i-th x and the j-th y. The points are evenly spaced from Min to Max, both included.
	Values [][]float64
	X, Y   Range
	Scale  Scale
	// Range fixes the colour bar, so that panels can share it; the zero Range fits it to the values.
	// Diverging makes it symmetric about zero, and Violation starts it at zero.
	Range Range
	// EqualAspect gives a unit of x the length of a unit of y, as far as the map stays readable.
	EqualAspect bool
	// Cells keeps the edges between values sharp, for values that are not samples of a smooth function.
	Cells bool
	// Cover hides the colours where it is true. It lies as Values do, on a grid that may be finer.
	Cover [][]bool
	// Paths are drawn over the colours, each with an arrow at its middle.
	Paths [][]Point
	// Logarithms says that Values and Range are decimal logarithms, so the colour bar is labelled with their powers.
	Logarithms bool
	// Ring, if it has a name, marks one point and is explained in the legend.
	Ring Ring
}

// Ring is a named point of a Map.
type Ring struct {
	Name string
	At   Point
}

const (
	barGap, barWidth = 12.0, 12.0
	mostPixels       = 300 // along each side of a map
)

// SVG draws the chart.
func (m Map) SVG() (template.HTML, error) {
	const long = 2.5 // times its height
	width := figureWidth
	if m.EqualAspect && m.X.span() > long*m.Y.span() {
		width *= 2
	}
	c, err := newCanvasOf(width, m.Title, m.XLabel, m.YLabel, m.ValueLabel)
	if err != nil {
		return "", err
	}
	if err := m.check(); err != nil {
		return "", fmt.Errorf("chart %q: %w", m.Title, err)
	}
	colours, err := m.Scale.palette()
	if err != nil {
		return "", err
	}
	found := nothing
	for _, row := range m.Values {
		found.include(row...)
	}
	covered := m.Scale.cover(found)
	if m.Range != (Range{}) {
		covered = m.Scale.cover(m.Range)
	}

	values := linearAxis(covered)
	if m.Logarithms {
		values = powerAxis(covered)
	}
	f, left, right := m.layOut(c, values)
	if found.empty() {
		c.blank(f)
	} else if err := c.picture(f, m.raster(colours, covered), m.Cells); err != nil {
		return "", err
	}
	if err := m.overlay(c, f); err != nil {
		return "", err
	}
	c.leftAxis(f, left, false)
	c.bottomAxis(f, m.XLabel, false)
	c.outline(f)
	if err := c.colourBar(f, right, colours, covered); err != nil {
		return "", err
	}
	var keys []key
	if m.Scale == Violation && !found.empty() {
		name := "no violation"
		if found.Max <= 0 {
			name = "no violation at any point shown"
		}
		keys = append(keys, c.swatch(name, satisfiedPaint))
	}
	if m.Ring.Name != "" {
		c.ring(f.atX(m.Ring.At.X), f.atY(m.Ring.At.Y))
		keys = append(keys, key{m.Ring.Name, func(x, y float64) { c.ring(x+keyWidth/2, y) }})
	}
	c.legend(keys)
	if value := found.Min; found.span() == 0 {
		if m.Logarithms {
			value = math.Pow(10, value)
		}
		c.remark("every value shown is " + number(value, 6))
	}
	m.notes(c, covered)
	return c.finish(), nil
}

func (m Map) check() error {
	if !m.X.valid() || !m.Y.valid() || !m.Range.valid() {
		return fmt.Errorf("the ranges %v, %v and %v must be finite and rise", m.X, m.Y, m.Range)
	}
	if m.Scale < Sequential || m.Scale > Violation {
		return fmt.Errorf("there is no colour scale %d", m.Scale)
	}
	for j, row := range m.Values {
		if len(row) != len(m.Values[0]) {
			return fmt.Errorf("row %d has %d values, but row 0 has %d", j, len(row), len(m.Values[0]))
		}
	}
	return nil
}

// layOut sizes the frame, and the y axis and the colour bar's axis on its left and right.
func (m Map) layOut(c *canvas, values axis) (f frame, left, right side) {
	const lowest, highest, narrowest = 80, 340, 110
	x, y := m.X.opened(), m.Y.opened()
	f = frame{top: c.bottom, height: 240, x: linearAxis(x), y: linearAxis(y)}
	var room float64
	measure := func() {
		left, right = newSide(f.y, m.YLabel, f.height), newSide(values, m.ValueLabel, f.height)
		room = c.room() - left.width() - barGap - barWidth - right.width()
		f.width = room
	}
	measure()
	if m.EqualAspect {
		aspect := y.span() / x.span()
		f.height = min(max(room*aspect, lowest), highest)
		measure() // the height decides the ticks, and so the room
		f.width = min(max(f.height/aspect, narrowest), room)
		f.height = min(max(f.width*aspect, lowest), f.height)
	}
	f.left = margin + left.width() + (room-f.width)/2
	return f, left, right
}

// raster gives each value a pixel. Where a large grid puts several in one, the worst shows, so that no peak is lost.
func (m Map) raster(colours color.Palette, covered Range) *image.Paletted {
	rows, columns := len(m.Values), len(m.Values[0])
	width, height := min(columns, mostPixels), min(rows, mostPixels)
	picture := image.NewPaletted(image.Rect(0, 0, width, height), colours)
	for y := range height {
		for x := range width {
			block := nothing
			for _, row := range m.Values[y*rows/height : (y+1)*rows/height] {
				block.include(row[x*columns/width : (x+1)*columns/width]...)
			}
			shown := block.Max
			if m.Scale == Diverging && -block.Min > block.Max {
				shown = block.Min
			}
			picture.SetColorIndex(x, height-1-y, m.Scale.index(shown, covered))
		}
	}
	return picture
}

func (m Map) overlay(c *canvas, f frame) error {
	var runs [][]Point
	for _, path := range m.Paths {
		run := make([]Point, len(path))
		for i, at := range path {
			run[i] = Point{f.atX(at.X), f.atY(at.Y)}
		}
		runs = append(runs, run, arrowOn(run))
	}
	if runs != nil {
		c.add(`<path class="paths" d="%s" fill="none" stroke="#fff" stroke-opacity=".8" stroke-width=".8"/>`, pathData(runs...))
	}
	if len(m.Cover) == 0 {
		return nil
	}
	cover := image.NewPaletted(image.Rect(0, 0, len(m.Cover[0]), len(m.Cover)), color.Palette{color.Transparent, color.White})
	for j, row := range m.Cover {
		for i, isHidden := range row {
			if isHidden {
				cover.SetColorIndex(i, len(m.Cover)-1-j, 1)
			}
		}
	}
	return c.picture(f, cover, false)
}

// ring is black on white, so that it shows on any colour.
func (c *canvas) ring(x, y float64) {
	c.add(`<g class="ring" fill="none"><circle cx="%v" cy="%v" r="6" stroke="#fff" stroke-width="3"/>`, x, y)
	c.add(`<circle cx="%v" cy="%v" r="6" stroke="%s" stroke-width="1.2"/></g>`, x, y, ink)
}

func arrowOn(run []Point) []Point {
	const length, flare = 4, 0.5
	if len(run) < 2 {
		return nil
	}
	tip, before := run[len(run)/2], run[len(run)/2-1]
	dy, dx := math.Sincos(math.Atan2(before.Y-tip.Y, before.X-tip.X))
	return []Point{{tip.X + length*(dx-flare*dy), tip.Y + length*(dy+flare*dx)}, tip, {tip.X + length*(dx+flare*dy), tip.Y + length*(dy-flare*dx)}}
}

func (m Map) notes(c *canvas, covered Range) {
	var infinite, beyond int
	for _, row := range m.Values {
		for _, v := range row {
			switch {
			case math.IsNaN(v):
			case !drawable(v):
				infinite++
			case v > covered.Max || v < covered.Min && m.Scale != Violation:
				beyond++
			}
		}
	}
	c.note(beyond, "beyond the colour bar, drawn in the colour of its end")
	c.note(infinite, "not drawn: infinite")
}

// picture fills a frame with an image, so that the centres of its outer pixels lie on the frame.
func (c *canvas) picture(f frame, picture image.Image, sharp bool) error {
	var encoded bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&encoded, picture); err != nil {
		return err
	}
	size := picture.Bounds().Size()
	inset := func(pixels int) float64 { return min(float64(pixels-1), 1) / 2 }
	dx, dy := inset(size.X), inset(size.Y)
	// An inner svg crops without the id that a clip path would need.
	c.add(`<svg x="%v" y="%v" width="%v" height="%v" viewBox="%v %v %v %v" preserveAspectRatio="none">`,
		f.left, f.top, f.width, f.height, dx, dy, float64(size.X)-2*dx, float64(size.Y)-2*dy)
	c.add(`<image width="%d" height="%d" image-rendering="%s" href="data:image/png;base64,%s"/></svg>`,
		size.X, size.Y, map[bool]string{true: "pixelated", false: "auto"}[sharp], base64.StdEncoding.EncodeToString(encoded.Bytes()))
	return nil
}

func (c *canvas) colourBar(beside frame, s side, colours color.Palette, covered Range) error {
	f := frame{left: beside.right() + barGap, top: beside.top, width: barWidth, height: beside.height, y: linearAxis(covered)}
	ramp := image.NewPaletted(image.Rect(0, 0, 1, shades), colours)
	for i := range shades {
		ramp.SetColorIndex(0, shades-1-i, uint8(firstShade+i))
	}
	c.add(`<g class="colour-bar">`)
	if err := c.picture(f, ramp, false); err != nil {
		return err
	}
	c.outline(f)
	for _, t := range s.ticks {
		y := f.atY(t.value)
		c.add(`<path d="M%v %vh%v" stroke="%s"/>`, f.right(), y, tickLength, frameColour)
		c.text(oneLine(t.label, labelFont), f.right()+tickGap, y-labelFont.leading()/2, "start")
	}
	c.add(`</g>`)
	c.upright(s.label, f.right()+s.width()-s.label.height(), f.top+f.height/2)
	return nil
}
