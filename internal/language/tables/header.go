package tables

import (
	"regexp"
	"slices"
	"strings"
)

// heading is the lines that stand over a table's numbers.
type heading struct {
	row          // the likeliest line of names. Its scanner stands below any lines of units.
	others []row // the lines beside it that could name the columns too, nearest to the numbers first
}

// headingAbove prefers a line of names to a comment, and that to a line in which some names are numbers.
func headingAbove(rows []row, data row) (heading, bool) {
	var plain, commented, mixed []int // nearest first
	named := slices.Clone(rows)
	for i := len(rows) - 1; i >= 0; i-- {
		r := rows[i].asNames(data)
		named[i] = r
		switch {
		case !r.canName(data), r.isComment && r.numbers > 0:
		case r.isComment:
			commented = append(commented, i)
		case r.numbers == 0 || r.isUnitsOf(data):
			plain = append(plain, i)
		default:
			mixed = append(mixed, i)
		}
	}
	candidates := slices.Concat(plain, commented)
	if len(candidates) == 0 {
		if len(mixed) == 0 {
			return heading{}, false
		}
		candidates = mixed[len(mixed)-1:]
	}
	// Lines with no values between them head the same numbers.
	top, bottom := candidates[0], candidates[0]
	for top > 0 && !named[top-1].hasValues(data) {
		top--
	}
	for bottom+1 < len(named) && (named[bottom+1].isComment || named[bottom+1].isUnitsOf(data)) {
		bottom++
	}
	var lines []row
	for _, i := range candidates {
		if i >= top && i <= bottom {
			lines = append(lines, named[i])
		}
	}
	best := max(slices.IndexFunc(lines, func(r row) bool { return !isUnits(r.cells) }), 0)
	if named[candidates[0]].hasValues(data) {
		lines, best = lines[:1], 0
	}
	h := heading{row: lines[best]}
	h.others = slices.Delete(lines, best, best+1)
	for _, r := range named[candidates[0] : bottom+1] {
		if !r.isComment || r.line == named[candidates[0]].line {
			h.after = r.after
		}
	}
	return h, true
}

// asNames splits a line as a header of data would be. In a comment, the delimiter need not be that of the data.
func (r row) asNames(data row) row {
	if !r.isComment && (r.numbers > 0 || data.after.delimiter != blanks) {
		return r
	}
	fits := func(cells []string) bool {
		return len(cells) == len(data.cells) || len(cells) == filledWidth(data.cells)
	}
	var readings [][]string
	for _, delimiter := range []byte{data.after.delimiter, ',', blanks} {
		if delimiter == blanks && (!r.isComment || !setting.MatchString(r.text)) {
			readings = append(readings, splitAtBlanks(r.text)...)
		} else if delimiter != blanks && r.isComment {
			s := scanner{text: r.text, delimiter: delimiter}
			cells, _ := s.next(nil)
			readings = append(readings, cells)
		}
	}
	if i := slices.IndexFunc(readings, fits); i >= 0 {
		r.cells, r.numbers, r.words = readings[i], 0, 0
		for k := range r.cells {
			if r.isComment {
				r.cells[k] = strings.TrimSuffix(r.cells[k], ",")
			}
		}
		r.count()
	}
	return r
}

var (
	// setting is a comment such as "Length unit: m".
	setting = regexp.MustCompile(`^\s*\pL+( \pL+)*:\s`)
	// wideGap parts columns whose names hold single blanks.
	wideGap = regexp.MustCompile(`\s\s+|\t`)
	// qualified is text up to the end of a unit, or of a tail such as "@ t=0, p=1", that another name follows. COMSOL
	// leaves only one blank after a name that is wider than its column.
	qualified = regexp.MustCompile(`(@ (?:\S+=\S+, )*\S+=\S*[^\s,]|[)\]]) ([^@(\[])`)
)

// splitAtBlanks gives the ways to cut a line into names, the finest first.
func splitAtBlanks(line string) [][]string {
	s := scanner{text: line, delimiter: blanks}
	words, _ := s.next(nil)
	atGaps := func(line string) []string { return wideGap.Split(strings.TrimSpace(line), maxColumns) }
	return [][]string{joinQualifiers(words), words, atGaps(qualified.ReplaceAllString(line, "$1  $2")), atGaps(line)}
}

// joinQualifiers mends "u (m/s)" and "u (K) @ t=0" after a split at blanks.
func joinQualifiers(words []string) []string {
	var names []string
	for k, word := range words {
		last := len(names) - 1
		isUnit := last >= 0 && bracketed.MatchString(word) && !bracketed.MatchString(names[last])
		inTail := last >= 0 && (word == "@" || words[k-1] == "@" || strings.HasSuffix(words[k-1], ",") && strings.Contains(names[last], " @ "))
		if isUnit || inTail {
			names[last] += " " + word
		} else {
			names = append(names, word)
		}
	}
	return names
}

// canName tells whether r is wide enough for data, and has a word over one of its numbers.
func (r row) canName(data row) bool {
	return r.holds(data) && r.words+r.numbers >= min(2, data.numbers) && r.hasWordOverNumber(data)
}

func (r row) hasWordOverNumber(data row) bool {
	for i, cell := range r.cells[:min(len(r.cells), len(data.cells))] {
		if isNumber(data.cells[i]) && !isNumber(cell) && !isGap(cell) && !ruler.MatchString(cell) {
			return true
		}
	}
	return false
}

// isUnitsOf tells a line of units, in which 1 stands for none, from a row such as "m,1" whose m is a label.
func (r row) isUnitsOf(data row) bool { return isUnits(r.cells) && r.hasWordOverNumber(data) }

// hasValues tells whether to pass over a line would lose numbers, even such as are written 5mm.
func (r row) hasValues(data row) bool {
	return !r.isComment && !r.isUnitsOf(data) && slices.ContainsFunc(r.cells, func(cell string) bool {
		return isNumber(cell) || startsAsNumber.MatchString(cell) && !unit.MatchString(cell)
	})
}

var (
	startsAsNumber = regexp.MustCompile(`^[-+$€£]?\.?\d`)
	bracketed      = regexp.MustCompile(`^(\(.*\)|\[.*\])$`)
	unitSymbol     = `(?:[TGMkhcmµμunp]?(?:m|s|g|Pa|Hz|N|W|J|V|A|Wb|Ω|[Oo]hm|mol|L|l|bar|eV|Wh|rad)|K|°[CF]?|deg(?:rees?)?(?: ?[CF])?|` +
		`secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|yrs?|years?|met(?:er|re)s?|[Kk]elvin|Celsius|in|ft|lbf?|psi|atm|rpm|ppm|dB|USD|EUR|[$€£])(?:\^-?\d|[²³])?`
	unit  = regexp.MustCompile(`^([-–%1]?|a\.u\.|` + unitSymbol + `([ *·.]` + unitSymbol + `)*|\S+/\S+)$`)
	ruler = regexp.MustCompile(`^[-=_+: ]+$`)
)

func isUnits(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !bracketed.MatchString(cell) && !unit.MatchString(cell) })
}

// isRuler spots a line of dashes, such as the one under a printed table's header.
func isRuler(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && (isDigit(cell[0]) || !ruler.MatchString(cell)) })
}
