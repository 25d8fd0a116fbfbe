package quotes

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/dates"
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

func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// dateOf is the zero moment if there is no such day.
func dateOf(year, month, dayOfMonth int) moment { return moment{dates.Of(year, month, dayOfMonth)} }

// calendar reads dates, in the order that the flag --date-order gives or the file has shown.
type calendar dates.Calendar

// find gives the first date in a text, or the zero moment.
func (c calendar) find(text string) (moment, error) {
	found, err := dates.Calendar(c).Find(text)
	if err != nil {
		err = fmt.Errorf("%w; say which with --date-order dmy or --date-order mdy", err)
	}
	return moment{found}, err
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
