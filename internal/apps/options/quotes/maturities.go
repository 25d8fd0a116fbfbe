package quotes

import (
	"path/filepath"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// settleMaturities gives each quote its maturity in years, and the name of its expiry.
func (r *reader) settleMaturities() error {
	hasYears := isStated(r.Quotes, years)
	if !hasYears && !slices.ContainsFunc(r.Quotes, func(q *Quote) bool { return !q.expires.IsZero() }) && !isStated(r.Quotes, days) {
		if err := r.findOnlyExpiry(); err != nil {
			return err
		}
	}
	today, source, err := r.findDate()
	if err != nil {
		return err
	}
	hasDates := slices.ContainsFunc(r.Quotes, func(q *Quote) bool { return !q.expires.IsZero() })
	hasDays := isStated(r.Quotes, days)
	if today.IsZero() && !hasYears && !hasDays {
		today, source = r.guessDate()
		if today.IsZero() {
			return r.fault(0, "the expiries are dates, but nothing tells the day of the quotes; give it, as in --date 2024-05-17")
		}
	}
	byDates := hasDates && !hasYears && !today.IsZero()
	r.date = today.Time
	if byDates {
		r.say("The quotes are of %s, from %s. A maturity is calendar days over %d.", today, source, daysPerYear)
	}
	nameOfSpan, nameOfDay := remembered(nameOfMaturity), remembered(func(m moment) string { return m.Format("2006-01-02") })
	for _, q := range r.Quotes {
		switch {
		case hasYears:
			q.Maturity = q.stated[years]
		case !byDates:
			q.Maturity = q.stated[days] / daysPerYear
		case !q.expires.IsZero():
			q.Maturity = today.yearsUntil(q.expires)
		}
		if q.expires.IsZero() {
			q.Expiry = nameOfSpan(q.Maturity)
		} else {
			q.Expiry = nameOfDay(q.expires)
		}
	}
	return nil
}

// findOnlyExpiry serves a chain of one expiry, which its rows do not repeat.
func (r *reader) findOnlyExpiry() (err error) {
	expires, source := r.titles.expires, "the title"
	if r.options.Expiry != "" {
		if expires, err = r.flagDate("expiry", r.options.Expiry); err != nil {
			return err
		}
		source = "--expiry"
	} else if expires.IsZero() {
		expires, source = r.dateInFileName(), "the file's name"
	}
	if expires.IsZero() {
		return r.fault(r.sheet.HeaderLine, "no column gives the expiry; name one with --column expiry=HEADER, or give the only one, as in --expiry 2024-06-21")
	}
	r.say("Every quote expires on %s, from %s.", expires, source)
	for _, q := range r.Quotes {
		q.expires = expires
	}
	return nil
}

func (r *reader) dateInFileName() moment {
	found, _ := calendar{Order: r.options.DateOrder}.find(filepath.Base(r.File)) // one that is ambiguous is none
	return found
}

func (r *reader) flagDate(flag, text string) (moment, error) {
	found, err := calendar{Order: r.options.DateOrder}.cell(text)
	if err != nil || found.IsZero() {
		return found, faults.New("--%s %s: write a date as 2024-05-17, or with its time as 2024-05-17T15:30", flag, text)
	}
	return found, nil
}

// findDate gives the date that the user or the file states, and leaves out the quotes of other days.
func (r *reader) findDate() (today moment, source string, err error) {
	if r.options.Date != "" {
		if today, err = r.flagDate("date", r.options.Date); err != nil {
			return today, "", err
		}
	}
	var known []moment
	for _, q := range r.Quotes {
		if !q.quoted.IsZero() {
			known = append(known, q.quoted)
		}
	}
	if len(known) == 0 {
		if today.IsZero() {
			return r.titles.date, "the title", r.checkDateOfTitle()
		}
		return today, "--date", nil
	}
	last := latest(known)
	if !slices.ContainsFunc(known, func(m moment) bool { return m.day() != last.day() && last.Sub(m.Time) > day/24 }) {
		if today.IsZero() {
			return last, "their column", nil
		}
		return today, "--date", nil
	}
	known = slices.DeleteFunc(known, func(m moment) bool { return m.day() != today.day() })
	if len(known) == 0 {
		return today, "", r.fault(0, "the file holds quotes of several days; choose one of them, as in --date %s", last.Format("2006-01-02"))
	}
	for _, q := range r.Quotes {
		if q.quoted.day() != today.day() {
			q.LeftOut = otherDay
		}
	}
	return latest(known), "--date", nil
}

func (r *reader) latestTrade() moment {
	return slices.MaxFunc(r.Quotes, func(a, b *Quote) int { return a.traded.Compare(b.traded.Time) }).traded
}

// checkDateOfTitle catches a date of something else, such as the day on which the file was saved.
func (r *reader) checkDateOfTitle() error {
	titled, last := r.titles.date, r.latestTrade()
	if since := titled.day().Sub(last.day()); !titled.IsZero() && !last.IsZero() && (since < -day || since > quietDays*day) {
		return r.fault(0, "the title has the date %s, but the latest trade is of %s; give the day of the quotes with --date", titled, last)
	}
	return nil
}

// guessDate takes the day of the latest trade, or else a date in the file's name that comes before the expiries.
func (r *reader) guessDate() (moment, string) {
	named := r.dateInFileName()
	for _, q := range r.Quotes {
		if !q.expires.IsZero() && !named.Before(q.expires.day()) {
			named = moment{}
		}
	}
	if last := r.latestTrade(); !last.IsZero() {
		return last, "the latest trade (--date gives another)"
	}
	return named, "the file's name (--date gives another)"
}
