package tables

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// blanks, as a delimiter, stands for any run of spaces and tabs.
const blanks = ' '

var (
	errOpenQuote = errors.New(`a cell opens a quotation that does not close at the end of a cell; close it or remove the "`)
	errTooWide   = fmt.Errorf("the row is over the limit of %d columns; put each point on a row of its own", maxColumns)
)

// scanner cuts text into rows of cells. Unlike encoding/csv it splits at blanks too, and it lets an inch mark
// stand in a cell without letting a stray quote swallow the rows below. A copy goes on from the same place.
type scanner struct {
	text      string // what is left
	line      int    // the line at which text starts
	delimiter byte
}

var excelDelimiter = regexp.MustCompile(`^"?(?i:sep)=([\t -/:-@|])"?[\t ,;]*$`)

// startOf stands at the first row, and lists the delimiters to try. Ties go to the earlier one: a comma may be a
// decimal mark, and a blank may be padding.
func startOf(text string, converted bool) (scanner, []byte) {
	start := scanner{text: text, line: 1}
	if converted {
		return start, []byte{','}
	}
	if declared := excelDelimiter.FindStringSubmatch(start.peekLine()); declared != nil {
		start.skipLine()
		return start, []byte{declared[1][0]}
	}
	return start, []byte{'\t', ';', ',', '|', blanks}
}

// peekLine returns the line at hand.
func (s *scanner) peekLine() string {
	line, _, _ := strings.Cut(s.text, "\n")
	return line
}

func (s *scanner) skipLine() {
	_, s.text, _ = strings.Cut(s.text, "\n")
	s.line++
}

// next appends the trimmed cells of the row at hand to cells. After an error it stands at the following line.
func (s *scanner) next(cells []string) ([]string, error) {
	start := *s
	for more := true; more; {
		s.skipPadding()
		if s.delimiter == blanks && (s.text == "" || s.text[0] == '\n' || strings.HasPrefix(s.text, "# ")) {
			s.skipLine()
			break
		}
		cell, err := s.cell()
		if len(cells) == maxColumns {
			err = errTooWide
		}
		if err != nil {
			*s = start
			s.skipLine()
			return nil, err
		}
		cells = append(cells, strings.TrimSpace(cell))
		more = s.text != "" && s.text[0] != '\n'
		if more {
			s.text = s.text[1:]
		} else {
			s.skipLine()
		}
	}
	return cells, nil
}

func (s *scanner) skipPadding() {
	for s.text != "" && (s.text[0] == ' ' || s.text[0] == '\t' && s.delimiter != '\t') {
		s.text = s.text[1:]
	}
}

// cellEnd returns the index of the first delimiter or line end in text.
func (s *scanner) cellEnd(text string) int {
	for i := range len(text) {
		if c := text[i]; c == s.delimiter || c == '\n' || c == '\t' && s.delimiter == blanks {
			return i
		}
	}
	return len(text)
}

// cell takes one cell, and leaves what ends it.
func (s *scanner) cell() (string, error) {
	if strings.HasPrefix(s.text, `"`) {
		closing := closingQuote(s.text)
		if closing < 0 {
			return "", errOpenQuote
		}
		inside, after := s.text[1:closing], s.text[closing+1:]
		end, lines := s.cellEnd(after), strings.Count(inside, "\n")
		tail := strings.TrimSpace(after[:end])
		if lines > 0 && tail != "" {
			return "", errOpenQuote
		}
		s.text, s.line = after[end:], s.line+lines
		if tail != "" {
			inside = `"` + inside + `"` + after[:end] // such as "big" run: the quotes were part of the text
		}
		return strings.ReplaceAll(inside, `""`, `"`), nil
	}
	end := s.cellEnd(s.text)
	cell := s.text[:end]
	s.text = s.text[end:]
	return cell, nil
}

// closingQuote returns the index of the quote that closes text[0], passing doubled ones, or -1.
func closingQuote(text string) int {
	for i := 1; ; i += 2 {
		step := strings.IndexByte(text[i:], '"')
		if step < 0 {
			return -1
		}
		i += step
		if !strings.HasPrefix(text[i:], `""`) {
			return i
		}
	}
}

// cutComment returns what follows the mark of a comment line.
func cutComment(line string) (rest string, ok bool) {
	line = strings.TrimLeft(line, " ")
	if strings.HasPrefix(line, "```") { // the fence round a table that was pasted from Markdown
		return "", true
	}
	if line == "" || line[0] != '#' && line[0] != '%' && !strings.HasPrefix(line, "//") {
		return "", false
	}
	for _, spreadsheetError := range []string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"} {
		if strings.HasPrefix(line, spreadsheetError) {
			return "", false
		}
	}
	return strings.TrimLeft(line, line[:1]), true
}

// filledWidth is the number of cells up to the last one that is not empty.
func filledWidth(cells []string) int {
	width := len(cells)
	for width > 0 && cells[width-1] == "" {
		width--
	}
	return width
}
