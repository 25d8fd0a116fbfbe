package tables

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/dates"
)

// timeline names the column in which a date stands for the days since an epoch.
type timeline struct {
	name  string
	epoch dates.Epoch
}

// WithDates is the table that also takes dates and times in one column. A zero epoch changes nothing.
func (t *Table) WithDates(name string, epoch dates.Epoch) *Table {
	if epoch.IsZero() {
		return t
	}
	dated := *t
	dated.timeline = &timeline{name, epoch}
	return &dated
}

// clock reads the dates of one column.
type clock struct {
	epoch    dates.Epoch
	calendar dates.Calendar
}

// allowDates looks through the whole column first, as one date such as 13/03/2021 shows the order in all the others.
func (t *Table) allowDates(columns []column, names []string) (err error) {
	if t.timeline == nil || !slices.Contains(names, t.timeline.name) {
		return nil
	}
	c := &columns[slices.Index(names, t.timeline.name)]
	c.clock = &clock{epoch: t.timeline.epoch}
	var cells []string
	for s := t.body; s.text != "" && c.clock.calendar.Order == "" && c.index >= 0; {
		if cells, err = t.nextRow(&s, cells[:0]); err != nil {
			return err
		}
		if c.index < len(cells) && !startsWithYear.MatchString(cells[c.index]) {
			c.clock.calendar.Learn(narrowed(cells[c.index]))
		}
	}
	return nil
}

var startsWithYear = regexp.MustCompile(`^\s*\d{4}`)

// days is false for a cell that holds no date.
func (c *clock) days(cell string) (_ float64, ok bool, err error) {
	moment, zoned, ok := dates.ParseISO(cell)
	if zoned {
		// An epoch with no zone is by the clock of the place, which the first row shows.
		c.epoch = c.epoch.In(moment.Location())
		return c.epoch.DaysTo(moment, true), true, nil
	}
	if !ok {
		moment, err = c.calendar.Find(narrowed(cell))
	}
	if err == nil && moment.IsZero() && startsAsDate.MatchString(cell) {
		err = fmt.Errorf("%.40q is no date in the order of the others", cell)
	}
	return c.epoch.DaysTo(moment, false), moment != time.Time{}, err
}
