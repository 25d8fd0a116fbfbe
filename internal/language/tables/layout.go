package tables

import (
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// The layout is judged from the start of the file.
const (
	sampleRows  = 1000
	sampleBytes = 1 << 20
)

// layout says how to read the rows below the header.
type layout struct {
	body         scanner  // stands at the first of them
	firstNumeric bool     // the first column holds numbers, so a row that starts with # is a comment and no label
	otherHeaders []row    // lines that may be the header instead, as the names asked for will show
	shown        evidence // what the sample's numbers show of the decimal mark
}

// row is a sampled row that is not empty.
type row struct {
	cells     []string
	line      int
	text      string // its first line, without the mark of a comment
	isComment bool   // it then has no cells, unless it is taken for a header
	numbers   int    // how many cells are numbers
	words     int    // and how many are neither numbers nor gaps
	after     scanner
}

// findLayout tries each delimiter, and keeps the one under whose header most rows fit.
func findLayout(path, text string, converted bool) (header heading, found layout, err error) {
	start, delimiters := startOf(text, converted)
	var first row // the widest reading of the first row, which is the header if nothing better is found
	bestScore := 0
	for _, start.delimiter = range delimiters {
		rows, shown := sample(start)
		i := slices.IndexFunc(rows, func(r row) bool { return r.cells != nil })
		if i >= 0 && (first.cells == nil || len(rows[i].cells) > len(first.cells) && (start.delimiter != blanks || len(first.cells) == 1)) {
			first = rows[i]
		}
		candidate, data, ok := findHeader(rows, start.delimiter == blanks || converted)
		if score := countFits(rows, candidate.row); ok && (header.cells == nil || score > bestScore) {
			header, bestScore = candidate, score
			found = layout{body: header.after, otherHeaders: header.others, firstNumeric: isNumber(data.cells[0]), shown: shown}
		}
	}
	switch {
	case header.cells != nil:
		return header, found, nil
	case strings.TrimSpace(text) == "":
		return header, found, faults.At(path, 0, "the file is empty; it needs a line of names and then rows of numbers")
	case first.cells == nil:
		return header, found, explainNoRows(path, start)
	case first.numbers > 0 && first.words == 0:
		return header, found, faults.At(path, first.line, "the numbers have no header; add a line above them with a name for each of the %d columns, and quote any name that holds a blank", len(first.cells))
	}
	return heading{row: first}, layout{body: first.after}, nil
}

func explainNoRows(path string, s scanner) error {
	for s.text != "" {
		line := s.line
		if _, ok := cutComment(s.peekLine()); ok {
			s.skipLine()
		} else if _, err := s.next(nil); err != nil {
			return faults.At(path, line, "%v", err)
		}
	}
	return faults.At(path, 0, "no table starts in the first %d lines; it needs a line of names and then rows of numbers", sampleRows)
}

func sample(s scanner) (rows []row, shown evidence) {
	size := len(s.text)
	for s.text != "" && len(rows) < sampleRows && size-len(s.text) < sampleBytes {
		r := row{line: s.line, text: s.peekLine()}
		if comment, ok := cutComment(r.text); ok {
			r.text, r.isComment = comment, true
			s.skipLine()
		} else {
			r.cells, _ = s.next(nil)
		}
		if !r.isComment && filledWidth(r.cells) == 0 {
			continue // a row that cannot be split is a title, or Numbers reports it
		}
		r.after = s
		shown |= r.count()
		rows = append(rows, r)
	}
	return rows, shown
}

func (r *row) count() (shown evidence) {
	for _, cell := range r.cells {
		if _, shows, ok := parseNumber(cell); ok {
			r.numbers++
			shown |= shows
		} else if !isGap(cell) {
			r.words++
		}
	}
	return shown
}

// findHeader goes down to a typical row of data, and from there up to the nearest line that can name its columns.
func findHeader(rows []row, mayBeOneColumn bool) (header heading, data row, ok bool) {
	typical, votes := 0, map[int]int{}
	for _, r := range rows {
		if r.numbers > 0 {
			votes[r.numbers]++
			if votes[r.numbers] >= votes[typical] {
				typical = r.numbers
			}
		}
	}
	const tries = 50 // settings above the header may look like data
	tried := 0
	for i, data := range rows {
		if typical == 0 || data.numbers < typical || len(data.cells) == 1 && !mayBeOneColumn {
			continue
		}
		if header, ok := headingAbove(rows[:i], data); ok {
			return header, data, true
		}
		tried++
		if tried == tries {
			break
		}
	}
	return heading{}, row{}, false
}

// holds tells whether every cell of data has its place under the header r.
// Between blanks, a short row does not tell which cell it lacks.
func (r row) holds(data row) bool {
	if data.after.delimiter == blanks {
		return len(data.cells) == len(r.cells)
	}
	return filledWidth(data.cells) <= len(r.cells)
}

// countFits returns how many more of the rows below header fit it than do not.
func countFits(rows []row, header row) int {
	score := 0
	for _, r := range rows {
		switch {
		case r.line < header.after.line || r.numbers+r.words == 0:
		case r.numbers > 0 && header.holds(r):
			score++
		default:
			score--
		}
	}
	return score
}
