package tables

import (
	"cmp"
	"context"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/memory"
)

// Sheet is a file as rows of text, for a reader that knows its header by the names in it and gives cells their meaning.
type Sheet struct {
	Path       string
	Titles     []Row // the lines above the header, and remarks among or below the rows
	Header     []string
	HeaderLine int
	Rows       []Row // each as wide as the header

	delimiter byte
	shown     evidence
	origin
}

// Row is a line of a Sheet.
type Row struct {
	Line  int
	Cells []string
}

// ReadSheet reads delimited text, or JSON that holds a list of records. The header is the first of the top lines to
// which rate gives the highest mark, under any delimiter. Every error is a faults.Input, or the context's.
func ReadSheet(ctx context.Context, path string, rate func(cells []string) int) (*Sheet, error) {
	file, err := readFile(ctx, path, maxSheetBytes)
	if err == nil {
		err = file.checkMemory(path, bytesOfSheet, memory.Limit())
	}
	if err != nil {
		return nil, err
	}
	text, _, err := decode(file.content)
	if err != nil {
		return nil, faults.At(path, 0, "%v", err)
	}
	if looksLikeJSON.MatchString(text[:min(len(text), 2000)]) {
		return readRecords(path, text)
	}
	s, body := findSheet(text, file.converted, rate)
	s.Path = path
	if s.Header == nil {
		return nil, faults.At(path, 0, "the file is empty; it needs a line of names and then rows")
	}
	s.origin = file.origin
	if at := keyedBlock.FindStringIndex(text[:min(len(text), sampleBytes)]); at != nil && (len(s.Header) == 1 || rate(s.Header) == 0) {
		return nil, faults.At(path, 1+strings.Count(text[:at[0]], "\n"),
			"the file is laid out in [blocks] of name = value lines, which are not read; save it as a table, with a line of names and then a row for each block")
	}
	if rate(s.Header) == 0 && slices.ContainsFunc(s.Header, IsNumber) {
		return nil, s.NoHeader()
	}
	return s, s.readRows(ctx, body)
}

var keyedBlock = regexp.MustCompile(`(?m)^[ \t]*\[.+\]\s*\n[ \t]*\w[\w ]*=`)

// NoHeader is the fault of a sheet whose likeliest header is a row of values.
func (s *Sheet) NoHeader() error {
	return faults.At(s.Path, s.HeaderLine, "the file has no header, as this line holds values; add a line above it with a name for each of the %d columns", filledWidth(s.Header))
}

// HasShares tells whether a workbook formats numbers of the i-th column as percentages. Their cells hold 0.2 for 20%.
func (s *Sheet) HasShares(i int) bool { return i < len(s.columns) && s.columns[i].hasShares }

func findSheet(text string, converted bool, rate func([]string) int) (s *Sheet, body scanner) {
	const topRows = 100
	start, delimiters := startOf(text, converted)
	s, best := &Sheet{}, math.MinInt
	for _, start.delimiter = range delimiters {
		var above []Row
		for at := start; at.text != "" && len(above) < topRows; {
			line := at.line
			cells, _ := at.next(nil)
			if filledWidth(cells) == 0 {
				continue
			}
			cells[0] = strings.TrimLeft(cells[0], "# ")
			// Of lines that rate alike, one that the delimiter splits is the likelier header.
			mark := 2*rate(cells) + min(len(cells)-1, 1)
			if at.delimiter == blanks && s.delimiter != blanks && len(s.Header) > 2 && best > 1 {
				break // names that hold spaces must not pass for more names
			}
			if mark > best {
				s, body, best = &Sheet{Titles: slices.Clone(above), Header: cells, HeaderLine: line, delimiter: at.delimiter}, at, mark
			}
			above = append(above, Row{line, cells})
		}
	}
	return s, body
}

func (s *Sheet) readRows(ctx context.Context, body scanner) error {
	if err := s.checkRows(strings.Count(body.text, "\n"), len(s.Header)); err != nil {
		return err
	}
	var cells []string
	for body.text != "" {
		if err := ctx.Err(); err != nil {
			return err
		}
		line := body.line
		if comment, ok := cutComment(body.peekLine()); ok {
			s.Titles = append(s.Titles, Row{line, []string{comment}})
			body.skipLine()
			continue
		}
		var err error
		cells, err = body.next(cells[:0])
		switch width := filledWidth(cells); {
		case err != nil:
			return faults.At(s.Path, line, "%v", err)
		case isRuler(cells), slices.Equal(cells, s.Header), len(s.Rows) == 0 && !strings.ContainsAny(strings.Join(cells, ""), "0123456789"): // units
		case width == 1 && !isNumber(cells[0]):
			s.Titles = append(s.Titles, Row{line, slices.Clone(cells[:1])})
		case width > len(s.Header) || s.delimiter == blanks && width != len(s.Header):
			return faults.At(s.Path, line, "the row has %d cells but the header on line %d has %d; name every column, write NaN for a gap, and quote a number or text that holds %q",
				width, s.HeaderLine, len(s.Header), s.delimiter)
		default:
			s.add(Row{line, slices.Clone(cells[:width])})
		}
	}
	return nil
}

func (s *Sheet) checkRows(rows, columns int) error {
	if most := min(maxSheetRows, maxCells/columns); rows > most {
		return faults.At(s.Path, 0, "with %d columns, the limit is %d rows; keep those of one day and one underlying", columns, most)
	}
	return nil
}

func (s *Sheet) add(r Row) {
	r.Cells = append(r.Cells, make([]string, max(len(s.Header)-len(r.Cells), 0))...)
	for i, cell := range r.Cells {
		if isGap(cell) {
			r.Cells[i] = ""
		} else if len(s.Rows) < sampleRows {
			_, shows, _ := parseNumber(bare(cell))
			s.shown |= shows
		}
	}
	s.Rows = append(s.Rows, r)
}

var signs = regexp.MustCompile(`^[$€£₹¥][\s\x{a0}]*|[\s\x{a0}\x{202f}]*[%$€£₹¥]$`)

// bare drops a sign of currency or of percent.
func bare(cell string) string {
	if cell != "" && (!isDigit(cell[0]) || !isDigit(cell[len(cell)-1])) && strings.ContainsAny(cell, "%$€£₹¥") {
		return signs.ReplaceAllString(cell, "")
	}
	return cell
}

// IsNumber tells whether a cell holds a number, perhaps with a sign of currency or of percent.
func IsNumber(cell string) bool { return isNumber(bare(cell)) }

// Column lists the cells under the i-th name. A gap is "".
func (s *Sheet) Column(i int) []string {
	cells := make([]string, len(s.Rows))
	for k, r := range s.Rows {
		cells[k] = r.Cells[i]
	}
	return cells
}

// Numbers reads the i-th column, with NaN for a gap. It passes over signs of currency and of percent.
func (s *Sheet) Numbers(i int) ([]float64, error) {
	return s.Parse(s.Header[i], s.Column(i), func(k int) int { return s.Rows[k].Line })
}

// Parse is Numbers for any cells that belong together. A number such as 1,234 is read as the others among them show, or else
// as the rest of the sheet does.
func (s *Sheet) Parse(name string, cells []string, line func(k int) int) ([]float64, error) {
	c := column{values: make([]float64, 0, len(cells))}
	for k, cell := range cells {
		x, shows, ok := math.NaN(), evidence(0), true
		if !isGap(cell) {
			x, shows, ok = parseNumber(bare(cell))
		}
		if !ok || math.IsInf(x, 0) {
			return nil, faults.At(s.Path, line(k), "%.40q in column %q is not a finite number; mend it, or leave the cell empty", cell, name)
		}
		c.add(x, shows, cell)
	}
	const decimals = pointDecimal | commaDecimal
	decimal := cmp.Or(s.trusted(c.shown, -1)&decimals, s.trusted(s.shown, -1)&decimals)
	for mark, d := range c.doubtful {
		switch {
		case len(d.rows) == 0, decimal == pointDecimal<<mark, decimal == 0 && mark == 0 && s.delimiter != ';':
		case decimal == commaDecimal>>mark:
			for _, row := range d.rows {
				c.values[row] = math.Round(1000 * c.values[row])
			}
		default:
			return nil, faults.At(s.Path, line(d.rows[0]), "%q in column %q is ambiguous: its %s may be a decimal mark or may separate thousands; save the file with decimal points and no separators of thousands",
				d.first, name, [...]string{"point", "comma"}[mark])
		}
	}
	return c.values, nil
}
