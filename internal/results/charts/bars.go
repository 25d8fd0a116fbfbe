package charts

import (
	"fmt"
	"html/template"
	"math"
)

// Bars draws groups of bars from zero. They lie horizontally, to leave room for long names, and each shows its value.
type Bars struct {
	Title, GroupLabel, ValueLabel string
	Groups                        []string
	Series                        []BarSeries
	// SymLog makes the axis logarithmic on both sides of a linear stretch about zero.
	SymLog bool
}

// BarSeries is one bar in each group.
type BarSeries struct {
	Name   string    // without one, the series is not in the legend
	Values []float64 // one a group; NaN reads "n/a"
}

const (
	groupNameWidth = 140.0
	groupGap       = 10.0
	valueGap       = 3.0
)

// SVG draws the chart.
func (b Bars) SVG() (template.HTML, error) {
	c, err := newCanvas(b.Title, b.GroupLabel, b.ValueLabel)
	if err != nil {
		return "", err
	}
	for _, s := range b.Series {
		if len(s.Values) != len(b.Groups) {
			return "", fmt.Errorf("chart %q: series %q has %d values for %d groups", b.Title, s.Name, len(s.Values), len(b.Groups))
		}
	}
	pitch := 12.0
	if len(b.Series) < 3 {
		pitch = 16
	}
	stack := pitch * float64(len(b.Series))
	names, nameWidth, rowHeight := make([]block, len(b.Groups)), 0.0, stack
	for g, name := range b.Groups {
		names[g] = wrap(name, labelFont, groupNameWidth)
		nameWidth, rowHeight = max(nameWidth, names[g].width()), max(rowHeight, names[g].height())
	}

	f := frame{top: c.bottom, height: max((rowHeight+groupGap)*float64(len(names)), 80)}
	label := wrap(b.GroupLabel, labelFont, f.height+10)
	f.left = margin + label.height() + 6 + nameWidth + tickGap
	f.width = figureWidth - 2*margin - f.left
	f.x = b.axis(f.width)
	empty := len(b.Groups) == 0 || len(b.Series) == 0
	c.upright(label, margin, f.top+f.height/2)
	c.bottomAxis(f, b.ValueLabel, !empty)
	for g, name := range names {
		row := f.height / float64(len(names))
		middle := f.top + (float64(g)+0.5)*row
		if g > 0 && !empty {
			c.add(`<path d="M%v %vh%v" stroke="%s"/>`, f.left, middle-row/2, f.width, gridColour)
		}
		c.text(name, f.left-tickGap, middle-name.height()/2, "end")
		for i, s := range b.Series {
			c.bar(f, s.Values[g], middle-stack/2+float64(i)*pitch, pitch, barPaint(i))
		}
	}
	if empty {
		c.blank(f)
	} else {
		c.add(`<path class="zero" d="M%v %vv%v" stroke="%s"/>`, f.atX(0), f.top, f.height, frameColour)
	}
	c.outline(f)

	var keys []key
	for i, s := range b.Series {
		if s.Name != "" {
			keys = append(keys, c.swatch(s.Name, barPaint(i)))
		}
	}
	c.legend(keys)
	return c.finish(), nil
}

// axis spans zero and the values, and leaves room at its ends for the values' labels.
func (b Bars) axis(width float64) axis {
	r, least := Range{}, math.Inf(1)
	var before, after float64
	for _, s := range b.Series {
		r.include(s.Values...)
		for _, v := range s.Values {
			room := (noteFont.width(barLabel(v)) + 2*valueGap) / width
			if v < 0 && drawable(v) {
				before = max(before, room)
			} else {
				after = max(after, room)
			}
			if drawable(v) && v != 0 {
				least = min(least, math.Abs(v))
			}
		}
	}
	if r.magnitude() < smallest {
		r = Range{0, 1}
	}
	inner := linearAxis(r)
	if b.SymLog && least < r.magnitude()/10 {
		// The linear stretch ends near the least value, but leaves the rest no more than six decades.
		inner = symlogAxis(r, math.Pow10(max(exponent(least), exponent(r.magnitude())-5)))
	}
	return axis{func(v float64) float64 { return before + (1-before-after)*inner.place(v) }, inner.ticks}
}

func (c *canvas) bar(f frame, v, top, pitch float64, paint string) {
	zero, end := f.atX(0), f.atX(0)
	if drawable(v) {
		end = f.atX(v)
		c.add(`<rect class="bar" x="%v" y="%v" width="%v" height="%v" %s/>`, min(zero, end), top+1, math.Abs(end-zero), pitch-2, paint)
	}
	x, anchor := end+valueGap, "start"
	if v < 0 && drawable(v) {
		x, anchor = end-valueGap, "end"
	}
	c.text(oneLine(barLabel(v), noteFont), x, top+(pitch-noteFont.leading())/2, anchor)
}

func barLabel(v float64) string {
	switch {
	case math.IsNaN(v):
		return "n/a"
	case math.IsInf(v, 1):
		return "∞"
	case math.IsInf(v, -1):
		return "−∞"
	}
	return number(v, 3)
}

// barPaint is solid, or pale with an outline once the colours repeat.
func barPaint(i int) string {
	colour, repeat := seriesColour(i)
	if repeat%2 == 1 {
		return fmt.Sprintf(`fill="%s" fill-opacity=".25" stroke="%[1]s"`, colour)
	}
	return fmt.Sprintf(`fill="%s"`, colour)
}
