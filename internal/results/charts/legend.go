package charts

const keyWidth = 24.0

// key is an entry of a legend.
type key struct {
	name string
	draw func(x, y float64) // draws a sample keyWidth wide, from its left middle
}

// legend lays keys out in columns beneath the figure, where they cannot cover data.
func (c *canvas) legend(keys []key) {
	if len(keys) == 0 {
		return
	}
	const inset, gutter = keyWidth + 5, 14.0
	blocks, widest := make([]block, len(keys)), 0.0
	for i, k := range keys {
		blocks[i] = wrap(k.name, labelFont, c.room()-inset)
		widest = max(widest, blocks[i].width())
	}
	pitch := inset + widest + gutter
	columns := min(max(int((c.room()+gutter)/pitch), 1), len(keys))
	left := (c.width - float64(columns)*pitch + gutter) / 2

	c.bottom += 6
	c.add(`<g class="legend">`)
	for row := 0; row < len(keys); row += columns {
		height := labelFont.leading()
		for i := row; i < min(row+columns, len(keys)); i++ {
			x := left + float64(i-row)*pitch
			keys[i].draw(x, c.bottom+labelFont.leading()/2)
			c.text(blocks[i], x+inset, c.bottom, "start")
			height = max(height, blocks[i].height())
		}
		c.bottom += height + 2
	}
	c.add(`</g>`)
}

// swatch is the key of an area, painted by the given attributes.
func (c *canvas) swatch(name, paint string) key {
	return key{name, func(x, y float64) { c.add(`<rect x="%v" y="%v" width="%v" height="10" %s/>`, x, y-5, keyWidth, paint) }}
}
