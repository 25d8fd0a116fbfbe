// Package dates finds dates and times in text, as people and spreadsheets write them.
package dates

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const monthWord = `(?P<m>(?i:jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz]))\pL*`

var (
	numericDate = regexp.MustCompile(`(?:^|\D)(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)[-/.](?P<y>\d{4}|\d\d)\b`)
	dateForms   = []*regexp.Regexp{
		regexp.MustCompile(`(?:^|\D)(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)`),
		regexp.MustCompile(`(?:^|\D)(?P<y>(?:19|20)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)(?:\.0)?(?:\b|_)`),
		regexp.MustCompile(`(?:^|\PL)` + monthWord + `[-. ]+(?P<d>\d\d?)(?:st|nd|rd|th)?[-, ]+(?P<y>\d{4}|'\d\d)`),
		regexp.MustCompile(`(?:^|[^\d.,])(?P<d>\d\d?)(?:st|nd|rd|th)?[-./ ]*` + monthWord + `[-./, ]*(?P<y>\d{4}|'?\d\d)`),
		numericDate,
	}
	timeOfDay = regexp.MustCompile(`^(?:[T,@ ]|at)+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AaPp][Mm])?(?:([-+]\d\d):?(\d\d))?`)
	months    = map[string]int{"jan": 1, "feb": 2, "mar": 3, "mär": 3, "mrz": 3, "apr": 4, "may": 5, "mai": 5, "jun": 6, "jul": 7, "aug": 8,
		"sep": 9, "oct": 10, "okt": 10, "nov": 11, "dec": 12, "dez": 12}
)

func whole(digits string) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(digits, "'"))
	return n
}

// Of is the zero time if there is no such day.
func Of(year, month, dayOfMonth int) time.Time {
	if year < 100 {
		year = 1970 + (year+30)%100
	}
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if t.Day() != dayOfMonth || int(t.Month()) != month || year < 1900 || year > 2200 {
		return time.Time{}
	}
	return t
}

// Calendar reads dates. Its Order is dmy, mdy, or empty while nothing has shown which.
type Calendar struct{ Order string }

// Learn takes the order from a date that can be read in one way only.
func (c *Calendar) Learn(text string) {
	if m := numericDate.FindStringSubmatch(text); m != nil && c.Order == "" && !dateForms[0].MatchString(text) {
		switch first, second := whole(m[1]), whole(m[3]); {
		case second > 12 && first <= 12:
			c.Order = "mdy"
		case first > 12 && second <= 12, m[2] == ".":
			c.Order = "dmy"
		}
	}
}

// Find gives the first date in a text, or the zero time. It fails on one such as 01/02/2024 while the order is not known.
func (c Calendar) Find(text string) (time.Time, error) {
	for _, form := range dateForms {
		m := form.FindStringSubmatch(text)
		if m == nil {
			continue
		}
		part := func(name string) string { return m[form.SubexpIndex(name)] }
		var month, dayOfMonth int
		if form == numericDate {
			c.Learn(text)
			month, dayOfMonth = whole(part("a")), whole(part("b"))
			if c.Order == "" && month != dayOfMonth {
				return time.Time{}, fmt.Errorf("in %.40q the day or the month may come first", text)
			}
			if c.Order == "dmy" {
				month, dayOfMonth = dayOfMonth, month
			}
		} else {
			month, dayOfMonth = max(whole(part("m")), months[strings.ToLower(part("m"))]), whole(part("d"))
		}
		if found := Of(whole(part("y")), month, dayOfMonth); !found.IsZero() {
			return found.Add(timeIn(text[strings.Index(text, m[0])+len(m[0]):])), nil
		}
	}
	return time.Time{}, nil
}

// timeIn reads a time of day. It gives UTC if there is an offset, except at midnight, which marks a plain date.
func timeIn(text string) time.Duration {
	m := timeOfDay.FindStringSubmatch(text)
	if m == nil {
		return 0
	}
	hour := whole(m[1])
	if m[4] != "" {
		hour %= 12
		if strings.EqualFold(m[4], "pm") {
			hour += 12
		}
	}
	seconds := 3600*hour + 60*whole(m[2]) + whole(m[3])
	if seconds > 0 && m[5] != "" {
		seconds -= 3600*whole(m[5]) + 60*whole(m[5][:1]+m[6])
	}
	return time.Duration(seconds) * time.Second
}
