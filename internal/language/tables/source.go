package tables

import (
	"strings"
	"time"
)

// source is a file's content, or the CSV that stands for it.
type source struct {
	content string
	origin
}

// origin is what a binary file tells of its cells, and the CSV that stands for it cannot.
type origin struct {
	converted bool
	columns   []columnOrigin    // of a file whose cells have types
	leftOut   map[string]string // why an array is no column, by its name
}

type columnOrigin struct {
	shownByText evidence
	hasShares   bool // it has numbers that are formatted as percentages: 0.2 for 20%
}

// trusted drops the evidence that stored numbers seem to give. They are written with points, whichever mark their
// author types, so only a column's text can show that mark. A negative column stands for all of them.
func (o origin) trusted(shown evidence, column int) evidence {
	if o.columns == nil {
		return shown
	}
	var byText evidence
	for i, c := range o.columns {
		if column < 0 || i == column {
			byText |= c.shownByText
		}
	}
	return shown & byText
}

// converter writes the CSV that stands for cells with types, a cell at a time.
type converter struct {
	text          strings.Builder
	line          []byte
	column, cells int
	columns       []columnOrigin
}

// next starts a cell, and gives its column.
func (c *converter) next() *columnOrigin {
	if c.column > 0 {
		c.line = append(c.line, ',')
	}
	if c.column == len(c.columns) {
		c.columns = append(c.columns, columnOrigin{})
	}
	c.column++
	return &c.columns[c.column-1]
}

func (c *converter) addNumber(x float64) {
	c.next()
	c.line = numberCell(c.line, x)
}

func (c *converter) addShare(x float64) {
	c.next().hasShares = true
	c.line = numberCell(c.line, x)
}

func (c *converter) addDate(date time.Time) {
	c.next()
	c.line = append(c.line, dateCell(date)...)
}

func (c *converter) addText(text string) {
	column := c.next()
	if strings.ContainsAny(text, ".,") {
		_, shows, _ := parseNumber(bare(strings.TrimSpace(text)))
		column.shownByText |= shows
	}
	c.line = append(c.line, quoteCell(text)...)
}

func (c *converter) endRow() error {
	c.text.Write(append(c.line, '\n'))
	c.cells += max(c.column, 1)
	c.line, c.column = c.line[:0], 0
	switch {
	case c.text.Len() > maxBytes:
		return tooLarge(maxBytes)
	case c.cells > maxCells:
		return errManyCells
	}
	return nil
}

func (c *converter) source() source {
	return source{c.text.String(), origin{converted: true, columns: c.columns}}
}

// writeRow writes cells as one line of CSV.
func writeRow(text *strings.Builder, cells []string) {
	for k, cell := range cells {
		if k > 0 {
			text.WriteByte(',')
		}
		text.WriteString(quoteCell(cell))
	}
	text.WriteByte('\n')
}

func quoteCell(cell string) string {
	cell = strings.Join(strings.Fields(strings.ToValidUTF8(cell, "?")), " ")
	if strings.ContainsAny(cell, `,";|`) {
		return `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
	}
	return cell
}

func dateCell(date time.Time) string {
	return strings.TrimSuffix(date.Format(time.DateTime), " 00:00:00")
}
