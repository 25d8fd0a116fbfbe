package tables

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// evidence is what the spelling of numbers shows of their points and commas.
type evidence uint8

const (
	pointDecimal  evidence = 1 << iota // 0.5
	commaDecimal                       // 0,5
	pointGroups                        // 1.234,5
	commaGroups                        // 1,234.5
	pointDoubtful                      // 1.234
	commaDoubtful                      // 1,234
)

var (
	// spellings maps typeset minus signs, Fortran's exponent and the quiet separators of thousands to ASCII.
	spellings = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u2010", "-", "\u2011", "-", "D", "e", "d", "e",
		"\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "\u2019", " ", "\u200b", "", "\u200e", "")
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d+)?|(?:,\d\d)+,\d{3}(?:\.\d+)?|(?:\.\d{3})+(?:,\d+)?|(?: \d{3})+(?:[.,]\d+)?)$`)
)

// parseNumber reads a cell. It takes the mark of a doubtful number as decimal. NaN is a gap and no number.
func parseNumber(cell string) (x float64, shows evidence, ok bool) {
	if !strings.Contains(cell, ",") {
		if x, shows, ok = parseDecimal(cell); ok {
			return x, shows, true
		}
		cell = inASCII(cell)
	} else if !isASCIIDecimal(cell) {
		cell = inASCII(cell)
	}
	if x, shows, ok = parseDecimal(strings.Replace(cell, ",", ".", 1)); ok {
		if strings.Contains(cell, ",") {
			// Each comma flag is the bit above its point's. A list such as "1, 2" leaves a comma behind its numbers.
			return x, shows << 1, !strings.HasSuffix(cell, ",")
		}
		return x, shows, true
	}
	if !grouped.MatchString(cell) {
		return 0, 0, false
	}
	separator := cell[strings.IndexAny(cell, ",. "):][:1]
	x, _, ok = parseDecimal(strings.Replace(strings.ReplaceAll(cell, separator, ""), ",", ".", 1))
	switch {
	case separator == ",":
		shows = commaGroups | pointDecimal
	case separator == ".":
		shows = pointGroups | commaDecimal
	case strings.Contains(cell, ","):
		shows = commaDecimal
	case strings.Contains(cell, "."):
		shows = pointDecimal
	}
	return x, shows, ok
}

// inASCII also narrows the full-width digits and signs of East Asian keyboards.
func inASCII(cell string) string { return spellings.Replace(narrowed(cell)) }

func narrowed(text string) string {
	const fullWidthStart = 0xef // in UTF-8
	if strings.IndexByte(text, fullWidthStart) < 0 {
		return text
	}
	return width.Fold.String(text)
}

// isASCIIDecimal spares the common decimal comma the search for rare spellings.
func isASCIIDecimal(cell string) bool {
	return !strings.ContainsFunc(cell, func(c rune) bool { return c < '+' || c > '9' })
}

// parseDecimal is strconv.ParseFloat without Go's own spellings. What is too large comes back infinite.
func parseDecimal(cell string) (x float64, shows evidence, ok bool) {
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || math.IsNaN(x) {
		return 0, 0, false
	}
	digits := cell
	if cell[0] == '-' || cell[0] == '+' {
		digits = cell[1:]
	}
	if len(digits) > 1 && (digits[1] == 'x' || digits[1] == 'X') || strings.Contains(digits, "_") {
		return 0, 0, false
	}
	switch point := strings.IndexByte(digits, '.'); {
	case point < 0:
		return x, 0, true
	case 1 <= point && point <= 3 && len(digits) == point+4 && digits[0] != '0' && !strings.ContainsAny(digits, "eE"):
		return x, pointDoubtful, true
	}
	return x, pointDecimal, true
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func isNumber(cell string) bool {
	_, _, ok := parseNumber(cell)
	return ok
}

// isGap tells whether a cell is one of the usual ways to say that a value is missing.
func isGap(cell string) bool {
	if cell != "" && isDigit(cell[0]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "+nan", "null", "none", "missing", "-", "--", "\u2013", "\u2014", ".", "?":
		return true
	}
	return false
}
