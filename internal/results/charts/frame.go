package charts

const (
	tickLength = 4.0
	tickGap    = 7.0 // from the frame to a tick's label
)

// frame is the rectangle that holds the data.
type frame struct {
	left, top, width, height float64
	x, y                     axis
}

func (f frame) right() float64  { return f.left + f.width }
func (f frame) bottom() float64 { return f.top + f.height }

func (f frame) atX(v float64) float64 { return f.left + f.width*f.x.place(v) }
func (f frame) atY(v float64) float64 { return f.bottom() - f.height*f.y.place(v) }

// side is a vertical axis, measured before it is drawn because the frame gets the width that it leaves.
type side struct {
	ticks []tick
	label block
}

func newSide(a axis, label string, height float64) side {
	return side{a.ticks(max(int(height/30), 3)), wrap(label, labelFont, height+10)}
}

// tickWidth has a least value, so that the frames of most panels line up.
func (s side) tickWidth() float64 {
	widest := 28.0
	for _, t := range s.ticks {
		widest = max(widest, labelFont.width(t.label))
	}
	return widest
}

func (s side) width() float64 { return s.label.height() + 4 + s.tickWidth() + tickGap }

// leftAxis draws the y axis, with lines across the frame if grid is set.
func (c *canvas) leftAxis(f frame, s side, grid bool) {
	c.add(`<g class="y-axis">`)
	for _, t := range s.ticks {
		y := f.atY(t.value)
		if grid {
			c.add(`<path d="M%v %vh%v" stroke="%s"/>`, f.left, y, f.width, gridColour)
		}
		c.add(`<path d="M%v %vh%v" stroke="%s"/>`, f.left, y, -tickLength, frameColour)
		c.text(oneLine(t.label, labelFont), f.left-tickGap, y-labelFont.leading()/2, "end")
	}
	c.add(`</g>`)
	c.upright(s.label, f.left-s.width(), f.top+f.height/2)
}

// bottomAxis draws the x axis, and moves the canvas on to beneath its label.
func (c *canvas) bottomAxis(f frame, label string, grid bool) {
	c.add(`<g class="x-axis">`)
	for _, t := range f.bottomTicks() {
		x, half := f.atX(t.value), labelFont.width(t.label)/2
		if grid {
			c.add(`<path d="M%v %vv%v" stroke="%s"/>`, x, f.top, f.height, gridColour)
		}
		c.add(`<path d="M%v %vv%v" stroke="%s"/>`, x, f.bottom(), tickLength, frameColour)
		c.text(oneLine(t.label, labelFont), min(x, c.width-half-1), f.bottom()+tickGap-1, "middle")
	}
	c.add(`</g>`)
	c.bottom = f.bottom() + tickGap + labelFont.leading()
	middle := f.left + f.width/2
	c.paragraph(wrap(label, labelFont, 2*(min(middle, c.width-middle)-margin)), middle, "middle")
}

// bottomTicks returns as many ticks as have room for their labels.
func (f frame) bottomTicks() []tick {
	for most := 8; ; most-- {
		ticks, crowded := f.x.ticks(most), false
		for i := 1; i < len(ticks); i++ {
			a, b := ticks[i-1], ticks[i]
			crowded = crowded || f.atX(b.value)-f.atX(a.value) < (labelFont.width(a.label)+labelFont.width(b.label))/2+14
		}
		if !crowded || most == 2 {
			return ticks
		}
	}
}

func (c *canvas) outline(f frame) {
	c.add(`<rect class="frame" x="%v" y="%v" width="%v" height="%v" fill="none" stroke="%s"/>`, f.left, f.top, f.width, f.height, frameColour)
}

// blank says that a frame is empty on purpose.
func (c *canvas) blank(f frame) {
	c.text(oneLine("no values to draw", labelFont), f.left+f.width/2, f.top+(f.height-labelFont.leading())/2, "middle")
}
