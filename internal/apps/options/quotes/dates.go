package quotes

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	day         = 24 * time.Hour
	daysPerYear = 365
)

// moment is a date, with a time of day unless that is midnight. The zero moment is none.
type moment struct{ time.Time }

func (m moment) day() time.Time { return m.Truncate(day) }

func (m moment) String() string {
	if m.Equal(m.day()) {
		return m.Format(time.DateOnly)
	}
	return m.Format("2006-01-02 15:04")
}

// yearsUntil counts whole days unless both moments have a time of day.
func (m moment) yearsUntil(later moment) float64 {
	span := later.Sub(m.Time)
	if m.Equal(m.day()) || later.Equal(later.day()) {
		span = later.day().Sub(m.day())
	}
	return span.Hours() / 24 / daysPerYear
}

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

// dateOf is the zero moment if there is no such day.
func dateOf(year, month, dayOfMonth int) moment {
	if year < 100 {
		year = 1970 + (year+30)%100
	}
	t := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC)
	if t.Day() != dayOfMonth || int(t.Month()) != month || year < 1900 || year > 2200 {
		return moment{}
	}
	return moment{t}
}

// calendar reads dates. Its order is dmy, mdy, or empty while nothing has shown which.
type calendar struct{ order string }

// learn takes the order from a date that can be read in one way only.
func (c *calendar) learn(text string) {
	if m := numericDate.FindStringSubmatch(text); m != nil && c.order == "" {
		switch first, second := whole(m[1]), whole(m[3]); {
		case second > 12 && first <= 12:
			c.order = "mdy"
		case first > 12 && second <= 12, m[2] == ".":
			c.order = "dmy"
		}
	}
}

// find gives the first date in a text, or the zero moment. It fails on one such as 01/02/2024 while the order is not known.
func (c calendar) find(text string) (moment, error) {
	for _, form := range dateForms {
		m := form.FindStringSubmatch(text)
		if m == nil {
			continue
		}
		part := func(name string) string { return m[form.SubexpIndex(name)] }
		var month, dayOfMonth int
		if form != numericDate {
			month, dayOfMonth = max(whole(part("m")), months[strings.ToLower(part("m"))]), whole(part("d"))
		} else if c.learn(text); c.order == "dmy" {
			month, dayOfMonth = whole(part("b")), whole(part("a"))
		} else if month, dayOfMonth = whole(part("a")), whole(part("b")); c.order == "" && month != dayOfMonth {
			return moment{}, fmt.Errorf("in %.40q the day or the month may come first; say which with --date-order dmy or --date-order mdy", text)
		}
		if found := dateOf(whole(part("y")), month, dayOfMonth); !found.IsZero() {
			return moment{found.Add(timeIn(text[strings.Index(text, m[0])+len(m[0]):]))}, nil
		}
	}
	return moment{}, nil
}

// timeIn reads a time of day. It gives UTC if there is an offset, except at midnight, which marks a plain date.
func timeIn(text string) time.Duration {
	m := timeOfDay.FindStringSubmatch(text)
	if m == nil {
		return 0
	}
	hour := whole(m[1])
	if m[4] != "" {
		if hour %= 12; strings.EqualFold(m[4], "pm") {
			hour += 12
		}
	}
	seconds := 3600*hour + 60*whole(m[2]) + whole(m[3])
	if seconds > 0 && m[5] != "" {
		seconds -= 3600*whole(m[5]) + 60*whole(m[5][:1]+m[6])
	}
	return time.Duration(seconds) * time.Second
}

// cell is find for a cell that holds nothing else, which may also be an epoch time or the serial day of a spreadsheet or of MATLAB.
func (c calendar) cell(text string) (moment, error) {
	x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	const matlabLead = 693_960 // days
	if x > 25000+matlabLead && x < 80000+matlabLead {
		x -= matlabLead
	}
	switch {
	case err != nil:
	case x > 1e8 && x < 1e19:
		for x > 1e10 { // from nano-, micro- or milliseconds
			x /= 1000
		}
		return moment{time.Unix(int64(x), 0).UTC()}, nil
	case x > 25000 && x < 80000:
		return moment{time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC).Add(time.Duration(math.Round(x*1440)) * time.Minute)}, nil
	case x < 1e7 || x != math.Trunc(x):
		return moment{}, nil
	}
	return c.find(text)
}

var tenorForm = regexp.MustCompile(`^(?i)(\d+(?:[.,]\d+)?) ?(d|days?|w|wk|weeks?|m|mo|months?|y|yr|years?)$`)

// tenor reads a span such as 3M as years, or gives NaN.
func tenor(text string) float64 {
	m := tenorForm.FindStringSubmatch(text)
	if m == nil {
		return math.NaN()
	}
	count, _ := strconv.ParseFloat(strings.Replace(m[1], ",", ".", 1), 64)
	return count * map[string]float64{"d": 1.0 / daysPerYear, "w": 7.0 / daysPerYear, "m": 1.0 / 12, "y": 1}[strings.ToLower(m[2][:1])]
}

func latest(moments []moment) moment {
	return slices.MaxFunc(moments, func(a, b moment) int { return a.Compare(b.Time) })
}
