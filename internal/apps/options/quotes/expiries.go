package quotes

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/dcpinn/dcpinn/internal/language/tables"
)

var (
	saysDays   = regexp.MustCompile(`(?i)days?\b|\btage|jours|[(\[]d[)\]]`)
	saysMonths = regexp.MustCompile(`(?i)months?\b|monate|\bmois|[(\[]mo?[)\]]`)
	saysYears  = regexp.MustCompile(`(?i)years?\b|yrs?\b|jahre|[(\[]y[)\]]`)
)

var perYear = map[string]float64{"days": daysPerYear, "months": 12, "years": 1}

// readExpiries reads a cell for each quote: dates, tenors, or numbers of days, months or years.
func (r *reader) readExpiries(list []*Quote, header string, cells []string) error {
	plain := make([]string, len(cells))
	if err := r.readMoments(list, cells, true, func(q *Quote) *moment { return &q.expires }); err != nil {
		return err
	}
	span := remembered(tenor)
	for i, cell := range cells {
		switch {
		case cell == "" || !list[i].expires.IsZero():
		case span(cell) > 0:
			list[i].stated[years] = span(cell)
		case tables.IsNumber(cell):
			plain[i] = cell
		default:
			return r.fault(list[i].Line, "%.40q in column %q is no expiry; write a date such as 2024-06-21, a span such as 3M, or a number of days or years", cell, header)
		}
	}
	numbers, err := r.sheet.Parse(header, plain, func(i int) int { return list[i].Line })
	if err != nil || math.IsNaN(median(numbers)) || r.hasColumn(years) {
		return err
	}
	unit := cmp.Or(r.options.ExpiryUnit, unitOfSpans(header, numbers))
	if unit == "" && r.hasColumn(days) {
		return nil
	}
	if unit == "" {
		return r.fault(r.sheet.HeaderLine, "the numbers in column %q could be days or years; say which with --expiry-unit days or --expiry-unit years", header)
	}
	r.say("The expiries in %q are %s.", header, unit)
	for i, x := range numbers {
		if plain[i] != "" {
			list[i].stated[years] = x / perYear[unit]
		}
	}
	return nil
}

func (r *reader) hasColumn(of role) bool {
	return slices.ContainsFunc(r.sheet.Header, func(header string) bool { return r.nameOf(header).role == of })
}

// unitOfSpans tells days, months or years from a column's header and its numbers. It is empty where they could be either.
func unitOfSpans(header string, numbers []float64) string {
	const mostYears = 40
	switch {
	case saysDays.MatchString(header):
		return "days"
	case saysYears.MatchString(header):
		return "years"
	case saysMonths.MatchString(header):
		return "months"
	case slices.ContainsFunc(numbers, func(x float64) bool { return x > mostYears }):
		return "days"
	case slices.ContainsFunc(numbers, func(x float64) bool { return x > 0 && x < 1 }) && median(numbers) < 5:
		return "years"
	case slices.ContainsFunc(numbers, func(x float64) bool { return x > math.Trunc(x) }) && !slices.ContainsFunc(numbers, func(x float64) bool { return x > 5 }):
		return "years"
	}
	return ""
}

func nameOfMaturity(maturity float64) string { return strconv.FormatFloat(maturity, 'g', 6, 64) + " y" }
