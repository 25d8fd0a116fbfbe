package tables

import (
	"regexp"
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
	shown        evidence // what the sample's numbers show of the decimal mark
}

// row is a sampled row that is not empty.
type row struct {
	cells   []string
	line    int
	comment string // the text of a comment line, which has no cells
	numbers int    // how many cells are numbers
	words   int    // and how many are neither numbers nor gaps
	after   scanner
}

// findLayout tries each delimiter, and keeps the one under whose header most rows fit.
func findLayout(path, text string, converted bool) (header row, found layout, err error) {
	start, delimiters := startOf(text, converted)
	var first row // the widest reading of the first row, which is the header if nothing better is found
	bestScore := 0
	for _, start.delimiter = range delimiters {
		rows, shown := sample(start)
		if i := slices.IndexFunc(rows, func(r row) bool { return r.cells != nil }); i >= 0 {
			if first.cells == nil || len(rows[i].cells) > len(first.cells) && (start.delimiter != blanks || len(first.cells) == 1) {
				first = rows[i]
			}
		}
		candidate, data, ok := findHeader(rows, start.delimiter == blanks || converted)
		if score := countFits(rows, candidate); ok && (header.cells == nil || score > bestScore) {
			header, bestScore = candidate, score
			found = layout{body: header.after, firstNumeric: isNumber(data.cells[0]), shown: shown}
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
		return header, found, faults.At(path, first.line, "the numbers have no header; add a line above them with a name for each of the %d columns", len(first.cells))
	}
	return first, layout{body: first.after}, nil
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
		r := row{line: s.line}
		if comment, ok := cutComment(s.peekLine()); ok {
			r.comment = comment
			s.skipLine()
		} else if r.cells, _ = s.next(nil); filledWidth(r.cells) == 0 {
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
func findHeader(rows []row, mayBeOneColumn bool) (header, data row, ok bool) {
	typical, votes := 0, map[int]int{}
	for _, r := range rows {
		if r.numbers > 0 {
			if votes[r.numbers]++; votes[r.numbers] >= votes[typical] {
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
		if header, ok := headerAbove(rows[:i], data); ok {
			return header, data, true
		}
		if tried++; tried == tries {
			break
		}
	}
	return row{}, row{}, false
}

// headerAbove prefers a line of names to a comment, and that to a line in which some names are numbers.
func headerAbove(rows []row, data row) (row, bool) {
	var plain, commented, mixed []row // nearest first
	for _, r := range slices.Backward(rows) {
		list := &plain
		switch {
		case r.cells == nil:
			r.cells, list = commentCells(r.comment, data), &commented
			r.count()
		case r.numbers > 0:
			list = &mixed
		case r.after.delimiter == blanks:
			r.cells = joinUnits(r.cells)
		}
		if r.canName(data) && (r.numbers == 0 || list == &mixed) {
			*list = append(*list, r)
		}
	}
	for _, list := range [][]row{plain, commented} {
		if len(list) > 1 && list[1].after.line == list[0].line && isUnits(list[0].cells) {
			list[1].after = list[0].after
			return list[1], true
		}
		if len(list) > 0 {
			return list[0], true
		}
	}
	if len(mixed) > 0 {
		return mixed[len(mixed)-1], true
	}
	return row{}, false
}

// canName tells whether r is wide enough for data, and has a word over one of its numbers.
func (r row) canName(data row) bool {
	if !r.holds(data) || r.words+r.numbers < min(2, data.numbers) {
		return false
	}
	for i, cell := range r.cells[:min(len(r.cells), len(data.cells))] {
		if isNumber(data.cells[i]) && !isNumber(cell) && !isGap(cell) && !ruler.MatchString(cell) {
			return true
		}
	}
	return false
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

// commentCells reads a header such as "# x y u", whose delimiter need not be that of the data.
func commentCells(comment string, data row) []string {
	for _, delimiter := range []byte{data.after.delimiter, ',', blanks} {
		s := scanner{text: comment, delimiter: delimiter}
		cells, _ := s.next(nil)
		if delimiter == blanks {
			cells = joinUnits(cells)
		}
		if len(cells) == len(data.cells) || len(cells) == filledWidth(data.cells) {
			for i := range cells {
				cells[i] = strings.TrimSuffix(cells[i], ",")
			}
			return cells
		}
	}
	return nil
}

var (
	bracketed = regexp.MustCompile(`^(\(.*\)|\[.*\])$`)
	unit      = regexp.MustCompile(`^([-%1]?|[kcmµμn]?[ms]|kg|K|°[CF]?|deg|rad|[kMG]?(Pa|Hz|N|W|J)|bar|sec|min|h|\S+/\S+)$`)
	ruler     = regexp.MustCompile(`^[-=_+: ]+$`)
)

// joinUnits mends "u (m/s)" after a split at blanks.
func joinUnits(cells []string) []string {
	var names []string
	for _, cell := range cells {
		if last := len(names) - 1; last >= 0 && bracketed.MatchString(cell) && !bracketed.MatchString(names[last]) {
			names[last] += " " + cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}

func isUnits(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !bracketed.MatchString(cell) && !unit.MatchString(cell) })
}

// isRuler spots a line of dashes, such as the one under a printed table's header.
func isRuler(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && !ruler.MatchString(cell) })
}
