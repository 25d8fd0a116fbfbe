package quotes

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// sideOfWords reads C, Put, "European call" and their like.
func sideOfWords(cell string) Side {
	text := strings.ToLower(strings.Trim(cell, " .:'()[]"))
	if side := cmp.Or(sideWords[text], longSideWords[text]); side != "" || len(text) < len("a put") {
		return side
	}
	var found []Side
	for _, word := range wordsOf(cell) {
		if len(word) >= len("put") && sideWords[word] != "" { // the P of S&P is no put
			found = append(found, sideWords[word])
		}
	}
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

var longSideWords = map[string]Side{"kauf": Call, "kaufoption": Call, "verkauf": Put, "verkaufsoption": Put}

// sideOfCode reads the usual numbers: 1 for a call, and -1 or 2 for a put.
func sideOfCode(cell string) Side {
	switch strings.TrimSuffix(strings.TrimSuffix(cell, ".0"), ",0") {
	case "1", "+1":
		return Call
	case "-1", "−1", "2":
		return Put
	}
	return ""
}

func sideOf(cell string) Side { return cmp.Or(sideOfCode(cell), sideOfWords(cell)) }

// holdsOnlySides knows a column of types by its cells alone. One that has a single letter throughout could mean anything.
func holdsOnlySides(cells []string) bool {
	seen := map[string]Side{}
	for _, cell := range cells {
		if seen[cell] == "" {
			seen[cell] = sideOfWords(cell)
		}
		if seen[cell] == "" {
			return false
		}
	}
	sides := slices.Collect(maps.Values(seen))
	return slices.Contains(sides, Call) && slices.Contains(sides, Put) || len(seen) == 1 && len(cells[0]) >= len("put")
}

// marking is something that parts the rows of a list into two kinds, which may be calls and puts.
type marking struct {
	where string
	marks []string // one a row
}

// settleSides serves a list whose types are not spelt out. Whatever parts its rows into those whose prices fall with the
// strike and those whose prices rise is the type: a column of codes of any kind, or the titles of sections.
func (r *reader) settleSides(k block) error {
	column, hasColumn := k.columns[side]
	var markings []marking
	switch {
	case hasColumn && slices.ContainsFunc(r.sheet.Column(column), func(cell string) bool { return sideOfWords(cell) != "" }):
		return r.checkMarks(column)
	case hasColumn:
		markings = []marking{r.markingOf(column)}
	case !slices.ContainsFunc(r.Quotes, func(q *Quote) bool { return q.Side != "" }):
		if r.takeSidesFromTitles() {
			return nil
		}
		for i := range r.sheet.Header {
			if !slices.Contains(slices.Collect(maps.Values(k.columns)), i) {
				markings = append(markings, r.markingOf(i))
			}
		}
	}
	for _, m := range markings {
		if !r.InVols() && r.takeSidesFromPrices(m) {
			return nil
		}
	}
	if hasColumn {
		return r.checkMarks(column)
	}
	return nil
}

func (r *reader) markingOf(column int) marking {
	return marking{fmt.Sprintf("column %q", r.sheet.Header[column]), r.sheet.Column(column)}
}

func (r *reader) takeSidesFromPrices(m marking) bool {
	groups := map[string][]*Quote{}
	for i, q := range r.Quotes {
		if q.Strike > 0 && q.givenMid() > 0 {
			groups[m.marks[i]] = append(groups[m.marks[i]], q)
		}
		if len(groups) > 2 {
			return false
		}
	}
	var calls, puts []string
	for mark, list := range groups {
		if slope, _ := trendOf(list); slope < -clearTrend {
			calls = append(calls, mark)
		} else if slope > clearTrend {
			puts = append(puts, mark)
		}
	}
	if len(calls) != 1 || len(puts) != 1 {
		return false
	}
	r.say("In %s, %q marks a call and %q a put, by how their prices change with the strike.", m.where, calls[0], puts[0])
	sides := map[string]Side{calls[0]: Call, puts[0]: Put}
	for i, q := range r.Quotes {
		q.Side = sides[m.marks[i]]
		if q.LeftOut == incomplete && q.Side != "" {
			q.LeftOut = ""
		}
	}
	return true
}

// takeSidesFromTitles reads a list with its calls under one title and its puts under another.
func (r *reader) takeSidesFromTitles() bool {
	var lines []int
	var sides []Side
	for _, title := range r.sheet.Titles {
		if of := sideOfWords(strings.TrimSpace(strings.Join(title.Cells, " "))); of != "" {
			lines, sides = append(lines, title.Line), append(sides, of)
		}
	}
	sectionOf := func(q *Quote) int { after, _ := slices.BinarySearch(lines, q.Line); return after - 1 }
	first := sectionOf(r.Quotes[0])
	if first < 0 || !slices.ContainsFunc(r.Quotes, func(q *Quote) bool { return sides[sectionOf(q)] != sides[first] }) {
		return false
	}
	r.say("The titles above the rows tell calls from puts.")
	for _, q := range r.Quotes {
		q.Side = sides[sectionOf(q)]
	}
	return true
}

// checkMarks refuses a mark that is not understood, or many that are missing, where they may stand for a whole side.
func (r *reader) checkMarks(column int) error {
	has := func(of Side) bool { return slices.ContainsFunc(r.Quotes, func(q *Quote) bool { return q.Side == of }) }
	hasBoth, unmarked := has(Call) && has(Put), 0
	for i, q := range r.Quotes {
		switch mark := r.sheet.Rows[i].Cells[column]; {
		case q.Side != "" || !(q.Strike > 0):
		case mark != "" && (!hasBoth || mark == "0"):
			return r.fault(q.Line, "%.40q in column %q could be a call or a put; write C and P there", mark, r.sheet.Header[column])
		case !hasBoth && q.givenMid() > 0:
			unmarked++
			if unmarked == fewestQuotes {
				return r.fault(q.Line, "column %q marks only one side, and is empty here and on other rows; write C or P on every row", r.sheet.Header[column])
			}
		}
	}
	return nil
}

// clearTrend is the trend past which values are taken to rise or to fall with the strike.
const clearTrend = 0.5

// trendOf is the share of steps to a higher strike of the same expiry at which the value rises, less the share at which
// it falls. It also counts those steps.
func trendOf(list []*Quote) (trend float64, steps int) {
	list = where(list, func(q *Quote) bool { return q.Strike > 0 && q.givenMid() > 0 })
	slices.SortFunc(list, func(a, b *Quote) int {
		return cmp.Or(cmp.Compare(a.Expiry, b.Expiry), cmp.Compare(a.Strike, b.Strike), a.Line-b.Line)
	})
	for i := 1; i < len(list); i++ {
		if low, high := list[i-1], list[i]; low.Expiry == high.Expiry && low.Strike < high.Strike && low.givenMid() != high.givenMid() {
			trend, steps = trend+math.Copysign(1, high.givenMid()-low.givenMid()), steps+1
		}
	}
	return trend / float64(max(steps, 1)), steps
}
