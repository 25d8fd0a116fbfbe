package quotes

import (
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/dates"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// reader turns the cells of a sheet into a book's quotes.
type reader struct {
	*Book
	sheet    *tables.Sheet
	calendar calendar
	titles   titles
	blocks   []block // of a list
	// unreadable holds the faults in columns of values, which matter only if those are to be used.
	unreadable [roles]error
}

func (b *Book) read() error {
	sheet, err := tables.ReadSheet(b.options.Context, b.File, func(cells []string) int { return max(b.countRoles(cells), rateAsMatrix(cells)) })
	if err != nil {
		return err
	}
	r := &reader{Book: b, sheet: sheet, calendar: calendar{Order: b.options.DateOrder}}
	const enough = 5000
	for _, row := range slices.Concat(sheet.Titles, []tables.Row{{Cells: sheet.Header}}, sheet.Rows[:min(len(sheet.Rows), enough)]) {
		for _, cell := range row.Cells {
			if r.calendar.Order == "" && strings.Count(cell, "/")+strings.Count(cell, "-")+strings.Count(cell, ".") > 1 {
				(*dates.Calendar)(&r.calendar).Learn(cell)
			}
		}
	}
	if r.titles, err = r.readTitles(); err != nil {
		return err
	}
	b.spot = r.titles.spot
	if b.options.Spot != nil {
		b.spot = *b.options.Spot
	}
	if rateAsMatrix(sheet.Header) > 0 {
		err = r.readMatrix()
	} else {
		err = r.readList()
	}
	if err != nil {
		return err
	}
	if len(b.Quotes) == 0 {
		return b.fault(sheet.HeaderLine, "there are no quotes below the header; add some")
	}
	r.settleSpot()
	if err := r.settleMaturities(); err != nil {
		return err
	}
	r.takeForwardOfTitle()
	if len(r.blocks) == 1 && r.blocks[0].side == "" {
		return r.settleSides(r.blocks[0])
	}
	return nil
}

// countRoles rates a line as the header of a list.
func (b *Book) countRoles(cells []string) int {
	found := map[role]bool{}
	for _, cell := range cells {
		if tables.IsNumber(cell) {
			return 0
		}
		found[b.nameOf(cell).role] = true
	}
	delete(found, unknown)
	return 2 * len(found)
}

// nameOf lets --column come before the known spellings.
func (b *Book) nameOf(header string) name {
	for _, flag := range slices.Sorted(maps.Keys(b.options.Columns)) {
		if strings.EqualFold(b.options.Columns[flag], header) {
			r, s := roleOfFlag(flag)
			return name{r, -1, s}
		}
	}
	return nameOf(header)
}

func (r *reader) settleSpot() {
	stated := medianStated(r.Quotes, spot)
	switch {
	case r.options.Spot != nil:
		r.say("The spot is %g, from --spot.", r.spot)
	case stated > 0:
		r.spot = stated
		r.say("The spot is %g, from its column.", r.spot)
	case r.spot > 0:
		r.say("The spot is %g, from the title.", r.spot)
	}
}

// takeForwardOfTitle lets one forward serve one expiry.
func (r *reader) takeForwardOfTitle() {
	if r.titles.forward == 0 || slices.ContainsFunc(r.Quotes, func(q *Quote) bool { return q.Expiry != r.Quotes[0].Expiry || q.stated[forward] > 0 }) {
		return
	}
	for _, q := range r.Quotes {
		q.stated[forward] = r.titles.forward
	}
}
