package quotes

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// titles is what the lines around a table say. What they do not say is zero.
type titles struct {
	spot, forward float64
	date, expires moment
}

var (
	labelledPrice = regexp.MustCompile(`(?i)\b(spot|last|underlying|current.price|index|kurs|forward|fwd|future)\b[\pL_ ]{0,24}?(?:[:=\t][^\d\t]{0,24}?|\s)[\s$]*(\d[\d.,']*\d|\d)(?:$|[\s;,)])`)
	expiryWord    = regexp.MustCompile(`(?i)expir|maturity|verfall|f.lligkeit`)
)

func (r *reader) readTitles() (t titles, err error) {
	for k, row := range r.sheet.Titles {
		// Tabs keep the cells' ends, and a date such as "May 5, 2024" may have been cut at its comma.
		var price string
		for _, m := range labelledPrice.FindAllStringSubmatch(strings.Join(row.Cells, "\t"), -1) {
			if strings.HasPrefix(strings.ToLower(m[1]), "f") {
				t.forward = r.titleNumber(m[2], row.Line)
			} else if price == "" {
				price = m[2]
			}
		}
		text := strings.Join(row.Cells, " ")
		own, ofExpiry := text, ""
		if at := expiryWord.FindStringIndex(text); at != nil {
			own, ofExpiry = text[:at[0]], text[at[0]:]
		}
		for i, into := range []*moment{&t.date, &t.expires} {
			if into.IsZero() {
				if *into, err = r.calendar.find([]string{own, ofExpiry}[i]); err != nil {
					return t, r.fault(row.Line, "%v", err)
				}
			}
		}
		if price == "" && k == 0 && isNameAndPrice(row.Cells) {
			price = row.Cells[1]
		}
		if t.spot == 0 && price != "" {
			t.spot = r.titleNumber(price, row.Line)
		}
	}
	return t, nil
}

// isNameAndPrice knows a line such as "SPX (S&P 500 INDEX),1290.59,+7.24".
func isNameAndPrice(cells []string) bool {
	cells = slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	return len(cells) >= 2 && tables.IsNumber(cells[1]) && strings.HasSuffix(cells[0], ")")
}

// titleNumber is 0 for a text that is no number.
func (r *reader) titleNumber(text string, line int) float64 {
	numbers, err := r.sheet.Parse("", []string{text}, func(int) int { return line })
	if err != nil || !(numbers[0] > 0) {
		return 0
	}
	return numbers[0]
}
