package dates

import (
	"strings"
	"time"
)

// Epoch is the moment from which days are counted. The zero Epoch is none.
type Epoch struct {
	time.Time
	Zoned bool // it was given with a time zone, and not only as a clock shows it
}

// In gives a zone to an epoch that has none.
func (e Epoch) In(zone *time.Location) Epoch {
	if e.Zoned {
		return e
	}
	return Epoch{onClock(e.Time, zone), true}
}

func onClock(t time.Time, zone *time.Location) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), zone)
}

// DaysTo takes a moment that has no zone to be in that of the epoch, and the other way round.
func (e Epoch) DaysTo(moment time.Time, zoned bool) float64 {
	const secondsPerDay = 86400
	if !zoned || !e.Zoned {
		moment = onClock(moment, e.Location())
	}
	// A Duration would overflow at 292 years.
	return (float64(moment.Unix()-e.Unix()) + float64(moment.Nanosecond()-e.Nanosecond())/1e9) / secondsPerDay
}

// String leaves out a time of midnight.
func (e Epoch) String() string { return strings.TrimSuffix(e.Format(time.DateTime), " 00:00:00") }

// ParseISO reads a date as 2021-03-01, with or without a time and a zone.
func ParseISO(text string) (moment time.Time, zoned, ok bool) {
	text = strings.Replace(strings.TrimSpace(text), " ", "T", 1)
	for _, clock := range []string{"", "T15:04:05", "T15:04"} {
		for _, zone := range []string{"", "Z07:00", "Z0700", "Z07"} {
			if moment, err := time.ParseInLocation("2006-1-2"+clock+zone, text, time.UTC); err == nil && (clock != "" || zone == "") {
				return moment, zone != "", true
			}
		}
	}
	return time.Time{}, false, false
}
