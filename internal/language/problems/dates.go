package problems

import (
	"fmt"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/dcpinn/dcpinn/internal/base/dates"
	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// dateOf reads a TOML date, with or without a time and a zone.
func dateOf(value any) (moment time.Time, zoned, ok bool) {
	switch v := value.(type) {
	case toml.LocalDate:
		return v.AsTime(time.UTC), false, true
	case toml.LocalDateTime:
		return v.AsTime(time.UTC), false, true
	case time.Time:
		return v, true, true
	}
	return time.Time{}, false, false
}

func isQuotedDate(value any) bool {
	text, _ := value.(string)
	_, _, ok := dates.ParseISO(text)
	return ok
}

// findDated notes the coordinate that counts days before any expression is read, as dates may stand in those.
func (p *Problem) findDated(root *entry) {
	for _, e := range root.get("domain").list() {
		if ends := endsOf(e); len(ends) > 0 && p.dated.Name == "" {
			if moment, zoned, ok := dateOf(ends[0]); ok {
				p.dated, p.work.needsLaterRelease = Coordinate{Name: e.key, Epoch: dates.Epoch{Time: moment, Zoned: zoned}}, true
			}
		}
	}
}

// Dated is the coordinate that counts days. If there is none, it has no name and no epoch.
func (p *Problem) Dated() Coordinate { return p.dated }

func (p *Problem) days(text string) (value, error) {
	moment, zoned, ok := dates.ParseISO(text)
	if !ok {
		return value{}, fmt.Errorf("%s is no day of the calendar; write a date as 2021-03-31, and a subtraction with spaces", text)
	}
	return realValue(expr.Const(p.dated.Epoch.DaysTo(moment, zoned))), nil
}
