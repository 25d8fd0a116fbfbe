// Package charts draws the figures of a report as inline SVG.
//
// A figure is 480 units wide with 12-unit text, and fills the width of its container, so it reads best at about
// 400 to 700 pixels. A long map is twice as wide, and has the class "wide". It grows downwards to make room for long names. It has no ids, style sheets, scripts or links,
// so any number can share a page.
//
// No values make a chart fail: what cannot be drawn is counted in a note beneath it. An SVG method returns an
// error only for a malformed chart, such as one with a missing label or slices of unequal length.
package charts

import (
	"encoding/xml"
	"fmt"
	"html/template"
	"math"
	"strconv"
	"strings"
)

// Chart is any of Lines, Map and Bars.
type Chart interface {
	SVG() (template.HTML, error)
}

const (
	figureWidth = 480.0
	margin      = 8.0
)

// canvas collects SVG elements from the top down.
type canvas struct {
	body   strings.Builder
	title  string
	width  float64
	bottom float64 // where free space begins
}

// newCanvas starts a figure with its title.
func newCanvas(title string, labels ...string) (*canvas, error) {
	return newCanvasOf(figureWidth, title, labels...)
}

// room is the width between the margins.
func (c *canvas) room() float64 { return c.width - 2*margin }

func newCanvasOf(width float64, title string, labels ...string) (*canvas, error) {
	for _, text := range append(labels, title) {
		if strings.TrimSpace(text) == "" {
			return nil, fmt.Errorf("chart %q needs a title and a label for each axis", title)
		}
	}
	c := &canvas{title: title, width: width, bottom: margin}
	c.paragraph(wrap(title, titleFont, c.room()), width/2, "middle")
	c.bottom += 10
	return c, nil
}

// add appends markup. It shortens float64 arguments to a tenth of a unit; it does not escape strings.
func (c *canvas) add(format string, args ...any) {
	for i, arg := range args {
		if v, ok := arg.(float64); ok {
			args[i] = short(v)
		}
	}
	fmt.Fprintf(&c.body, format, args...)
}

// text writes a block whose top is at y, and whose start, middle or end is at x.
func (c *canvas) text(b block, x, y float64, anchor string) {
	c.add(`<text text-anchor="%s"%s>`, anchor, b.font.attributes)
	if b.cut {
		c.add(`<title>%s</title>`, escape(b.whole))
	}
	for i, line := range b.lines {
		// With its length stated, a line keeps to its place whatever font the browser substitutes.
		c.add(`<tspan x="%v" y="%v" textLength="%v" lengthAdjust="spacingAndGlyphs">%s</tspan>`,
			x, y+(float64(i)+0.78)*b.font.leading(), b.font.width(strings.TrimSpace(line)), escape(line))
	}
	c.add(`</text>`)
}

// paragraph writes a block beneath all that is drawn so far.
func (c *canvas) paragraph(b block, x float64, anchor string) {
	c.text(b, x, c.bottom, anchor)
	c.bottom += b.height()
}

// upright writes a block that reads upwards, with its left side at x and its middle at y.
func (c *canvas) upright(b block, x, y float64) {
	c.add(`<g transform="translate(%v %v) rotate(-90)">`, x, y)
	c.text(b, 0, 0, "middle")
	c.add(`</g>`)
}

// note says beneath the figure what became of some of its values, if any.
func (c *canvas) note(count int, fate string) {
	if count == 0 {
		return
	}
	noun := "values"
	if count == 1 {
		noun = "value"
	}
	c.remark(fmt.Sprintf("%d %s %s", count, noun, fate))
}

func (c *canvas) remark(text string) {
	c.bottom += 3
	c.paragraph(wrap(text, noteFont, c.room()), margin, "start")
}

func (c *canvas) finish() template.HTML {
	return template.HTML(fmt.Sprintf(
		`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %v %v" width="100%%"%s role="img" aria-label="%s" `+
			`font-family="Arial,Liberation Sans,Helvetica,sans-serif" font-size="%v" fill="%s">`+
			`<rect width="100%%" height="100%%" fill="#fff"/>%s</svg>`,
		c.width, math.Ceil(c.bottom+margin), map[bool]string{true: ` class="wide"`}[c.width > figureWidth], escape(c.title), labelFont.size, ink, c.body.String()))
}

func short(v float64) string { return strconv.FormatFloat(math.Round(10*v)/10, 'f', -1, 64) }

// escape also replaces the characters that XML forbids.
func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
