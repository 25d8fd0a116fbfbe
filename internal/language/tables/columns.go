package tables

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// Numbers holds the rows that have a value in every column asked for.
type Numbers struct {
	Columns [][]float64 // in the order asked
	Lines   []int       // the file line of each row
	Skipped []int       // lines left out for a gap in a column asked for
}

// column gathers the numbers under one name.
type column struct {
	name     string // as the header has it
	index    int    // in the file
	values   []float64
	shown    evidence
	clock    *clock     // if it may hold dates
	labels   *Labelling // if it holds those
	doubtful [2]doubt   // over a point, and over a comma
}

// doubt lists the numbers of a column, such as 1,234, whose mark may be decimal or may separate thousands.
type doubt struct {
	rows  []int
	first string
}

// Numbers reads the named columns; the others may hold anything. It returns at least one row, and only finite values.
// Every error is a faults.Input, or that of the table's context.
func (t *Table) Numbers(names ...string) (*Numbers, error) {
	t = t.headedFor(names)
	views, headings, err := t.views(names)
	if err != nil {
		return nil, err
	}
	// Both bound the rows, so that a file of empty lines reserves little.
	rows := min(len(views)*(min(strings.Count(t.body.text, "\n"), len(t.body.text)/(2*len(t.Header)))+1), maxRows+1)
	if rows > MaxNumbers/len(names) {
		return nil, faults.At(t.Path, 0, "with %d columns to read, the limit is %d rows; keep fewer", len(names), MaxNumbers/len(names))
	}
	columns := newColumns(headings, views[0], rows)
	if err := t.allowDates(columns, names); err != nil {
		return nil, err
	}
	if l := t.labelling; l != nil && slices.Contains(names, l.Name) {
		columns[slices.Index(names, l.Name)].labels = l
	}
	n := &Numbers{Lines: make([]int, 0, rows)}
	var cells []string
	for s := t.body; s.text != ""; {
		line := s.line
		if cells, err = t.nextRow(&s, cells[:0]); err != nil {
			return nil, err
		}
		if len(cells) == 0 {
			continue
		}
		if len(n.Lines)+len(n.Skipped)+len(views) > maxRows {
			return nil, faults.At(t.Path, line, "the file is over the limit of %d rows; keep fewer", maxRows)
		}
		for _, v := range views {
			whole, err := t.addRow(columns, v, cells, line, len(n.Lines))
			switch {
			case err != nil:
				return nil, err
			case whole:
				n.Lines = append(n.Lines, line)
			default:
				n.Skipped = append(n.Skipped, line)
			}
		}
	}
	switch {
	case len(n.Lines) == 0 && len(n.Skipped) == 0:
		return nil, faults.At(t.Path, t.HeaderLine, "there are no rows below the header; add some")
	case len(n.Lines) == 0:
		return nil, faults.At(t.Path, n.Skipped[0], "every row has a gap in one of %s; fill it or leave that column out", strings.Join(names, ", "))
	}
	if err := t.settleDoubts(columns, n.Lines); err != nil {
		return nil, err
	}
	for _, c := range columns {
		n.Columns = append(n.Columns, c.values)
	}
	return n, nil
}

func newColumns(headings []string, v view, rows int) []column {
	columns := make([]column, len(headings))
	for j, name := range headings {
		columns[j] = column{name: name, index: v[j].column, values: make([]float64, 0, rows)}
	}
	return columns
}

// nextRow appends to cells those of the row at hand: none if it is empty, a comment or a ruler.
func (t *Table) nextRow(s *scanner, cells []string) ([]string, error) {
	if err := t.ctx.Err(); err != nil {
		return nil, err
	}
	line := s.line
	if rest, ok := cutComment(s.peekLine()); ok {
		// A full row that starts with a label such as #12 is data.
		ahead := *s
		labelled, _ := ahead.next(nil)
		if t.firstNumeric || strings.HasPrefix(rest, " ") || len(labelled) != len(t.Header) || !slices.ContainsFunc(labelled, isNumber) {
			s.skipLine()
			return cells, nil
		}
	}
	cells, err := s.next(cells)
	if err != nil {
		return nil, faults.At(t.Path, line, "%v", err)
	}
	width := filledWidth(cells)
	switch {
	case width == 0, line == t.body.line && isRuler(cells):
		return cells[:0], nil
	case s.delimiter == blanks && len(cells) != len(t.Header):
		return nil, faults.At(t.Path, line, "the row has %d cells but the header on line %d has %d; between blanks, write NaN for a gap, quote text that holds a space, and start a note with #",
			len(cells), t.HeaderLine, len(t.Header))
	case width > len(t.Header):
		return nil, faults.At(t.Path, line, "the row has %d cells but the header on line %d has %d; name every column, and quote a number or text that holds %q",
			width, t.HeaderLine, len(t.Header), s.delimiter)
	}
	return cells, nil
}

// addRow gives each column its value number row, unless one of them has a gap.
func (t *Table) addRow(columns []column, v view, cells []string, line, row int) (whole bool, err error) {
	whole = true
	for j := range columns {
		c, cell := &columns[j], v[j].cell(cells)
		if c.labels != nil {
			number, err := c.labels.numberOf(cell, t.Path, line)
			if err != nil {
				return false, err
			}
			c.values, whole = append(c.values, number), whole && !math.IsNaN(number)
			continue
		}
		x, shows, ok := parseNumber(cell)
		if !ok && c.clock != nil && !isGap(cell) {
			if x, ok, err = c.clock.days(cell); err != nil {
				return false, faults.At(t.Path, line, "%v; write the dates of column %q as 2021-03-01", err, c.name)
			}
		}
		switch {
		case !ok && isGap(cell):
			whole = false
		case !ok:
			return false, faults.At(t.Path, line, "%.40q in column %q is not a number; %s", cell, c.name, remedyFor(cell, c.name))
		case math.IsInf(x, 0):
			return false, faults.At(t.Path, line, "%.40q in column %q is infinite; give a finite value or leave the cell empty", cell, c.name)
		}
		c.add(x, shows, cell)
	}
	if !whole {
		for j := range columns {
			columns[j].truncate(row)
		}
	}
	return whole, nil
}

var startsAsDate = regexp.MustCompile(`^\d+[-/.]\d+[-/.]\d+($|[ T])`)

func remedyFor(cell, name string) string {
	switch {
	case cell == name:
		return "remove this second header"
	case startsAsDate.MatchString(cell):
		return "dates serve for a coordinate whose range is dates, as in t = [2021-03-01, 2021-06-29]; elsewhere write a number"
	case strings.HasSuffix(cell, "%"):
		return "write a percentage as a plain number, such as 0.05"
	}
	return "write a plain number such as -1.5e-3, leave the cell empty for a gap, or start a note's line with #"
}

func (c *column) add(x float64, shows evidence, cell string) {
	if shows >= pointDoubtful {
		d := &c.doubtful[shows/commaDoubtful]
		if len(d.rows) == 0 {
			d.first = cell
		}
		d.rows = append(d.rows, len(c.values))
	}
	c.shown |= shows
	c.values = append(c.values, x)
}

// truncate takes back the last value, leaving rows of them.
func (c *column) truncate(rows int) {
	c.values = c.values[:rows]
	for mark := range c.doubtful {
		if d := &c.doubtful[mark]; len(d.rows) > 0 && d.rows[len(d.rows)-1] == rows {
			d.rows = d.rows[:len(d.rows)-1]
		}
	}
}

// settleDoubts decides numbers such as 1,234 by the unmistakable ones nearest to them:
// those of the same column, or else of the columns asked for, or else of the file's first rows.
func (t *Table) settleDoubts(columns []column, lines []int) error {
	var asked, usual evidence
	for _, c := range columns {
		asked |= t.trusted(c.shown, c.index)
	}
	if t.body.delimiter != ';' { // semicolons come from the countries that write 1.234 for a thousand and more
		usual = pointDecimal
	}
	const decimals = pointDecimal | commaDecimal
	for _, c := range columns {
		decimal := cmp.Or(t.trusted(c.shown, c.index)&decimals, asked&decimals, t.trusted(t.shown, -1)&decimals, usual)
		for mark, d := range c.doubtful {
			switch {
			case len(d.rows) == 0, decimal == pointDecimal<<mark:
			case decimal != decimals && c.shown&(pointGroups<<mark) != 0:
				for _, row := range d.rows {
					c.values[row] = math.Round(1000 * c.values[row])
				}
			default:
				return faults.At(t.Path, lines[d.rows[0]], "%q in column %q is ambiguous: its %s may be a decimal mark or may separate thousands; save the file as comma-separated, with decimal points and no separators of thousands",
					d.first, c.name, [...]string{"point", "comma"}[mark])
			}
		}
	}
	return nil
}
