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
	saysDays  = regexp.MustCompile(`(?i)days?\b|\btage|jours|[(\[]d[)\]]`)
	saysYears = regexp.MustCompile(`(?i)years?\b|yrs?\b|jahre|[(\[]y[)\]]`)
)

// readExpiries reads a cell for each quote: dates, tenors, or numbers of days or of years.
func (r *reader) readExpiries(list []*Quote, header string, cells []string) error {
	plain := make([]string, len(cells))
	known := map[string]moment{}
	for i, cell := range cells {
		if _, ok := known[cell]; !ok {
			var err error
			if known[cell], err = r.calendar.cell(cell); err != nil {
				return r.fault(list[i].Line, "%v", err)
			}
		}
		switch list[i].expires = known[cell]; {
		case cell == "" || !known[cell].IsZero():
		case tenor(cell) > 0:
			list[i].stated[years] = tenor(cell)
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
		if unit == "days" {
			x /= daysPerYear
		}
		if plain[i] != "" {
			list[i].stated[years] = x
		}
	}
	return nil
}

func (r *reader) hasColumn(of role) bool {
	return slices.ContainsFunc(r.sheet.Header, func(header string) bool { return r.nameOf(header).role == of })
}

// unitOfSpans is empty where the numbers could be either.
func unitOfSpans(header string, numbers []float64) string {
	const mostYears = 40
	switch {
	case saysDays.MatchString(header):
		return "days"
	case saysYears.MatchString(header):
		return "years"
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
