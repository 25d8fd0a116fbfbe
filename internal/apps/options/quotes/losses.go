package quotes

import (
	"cmp"
	"maps"
	"slices"
)

// remedies say what to look at when a reason takes too many quotes.
var remedies = map[Reason]string{
	otherRoot:   "choose one with --root",
	incomplete:  "fill those cells in, or name their columns with --column",
	expired:     "check --date and the expiries",
	zeroBid:     "name a column that has a value for each with --column price=HEADER",
	zeroAsk:     "name a column that has a value for each with --column price=HEADER",
	crossed:     "check that the bid and the ask are not exchanged",
	stale:       "check --date, or remove the column of last trades",
	repeated:    "name what tells them apart with --column type=HEADER, --column expiry=HEADER or --column date=HEADER",
	outOfBounds: "check --spot, --rate and --quoted-in",
	outOfLine:   "check that the file holds one underlying at one time",
}

// tally sorts quotes by what became of them. Those that --date or --root leaves out are not counted.
type tally struct {
	used  int      // kept, or in the money, where the other side says the same
	spare []*Quote // left out, but with nothing to add: blank, replaced by a later row, or of an expiry's lesser root
	lost  []*Quote
}

func (b *Book) tally(counts func(*Quote) bool) (t tally) {
	for _, q := range b.Quotes {
		switch {
		case !counts(q), q.LeftOut == otherDay, q.LeftOut == otherRoot && b.options.Root != "":
		case isKept(q), q.LeftOut == inTheMoney:
			t.used++
		case q.isReplaced, q.LeftOut == otherRoot, q.isBlank():
			t.spare = append(t.spare, q)
		default:
			t.lost = append(t.lost, q)
		}
	}
	return t
}

// checkLosses refuses a book that has lost a side or most of its quotes. What is left would fit well, and be taken for
// the surface of the whole file.
func (b *Book) checkLosses() error {
	const lostForEachUsed = 10 // at which a side is as good as gone
	for _, of := range []Side{Call, Put} {
		t := b.tally(func(q *Quote) bool { return q.Side == of })
		if t.used == 0 {
			t.lost = append(t.lost, t.spare...)
		}
		if len(t.lost) >= fewestQuotes && len(t.lost) > lostForEachUsed*t.used {
			return b.lossFault(t, string(of)+"s")
		}
	}
	all := b.tally(func(*Quote) bool { return true })
	if len(all.lost) > all.used {
		return b.lossFault(all, "quotes")
	}
	// Where all were taken for one side, the other side's prices end up among the lost, and run the other way.
	if trend, steps := trendOf(all.lost); steps >= fewestQuotes && (b.guessedSide == Call && trend > clearTrend || b.guessedSide == Put && trend < -clearTrend) {
		return b.fault(all.lost[0].Line, "the file holds both calls and puts, by how its prices change with the strike, but nothing tells which is which; name that column with --column type=HEADER, or add one")
	}
	return nil
}

func (b *Book) lossFault(t tally, what string) error {
	byReason := map[Reason][]*Quote{}
	for _, q := range t.lost {
		byReason[q.LeftOut] = append(byReason[q.LeftOut], q)
	}
	commonest := slices.MaxFunc(slices.Sorted(maps.Keys(byReason)), func(a, b Reason) int { return cmp.Compare(len(byReason[a]), len(byReason[b])) })
	return b.fault(byReason[commonest][0].Line, "%d of the %d %s cannot be used, %d of them for the same reason as here: %s; %s, or remove those rows to fit the rest",
		len(t.lost), len(t.lost)+t.used, what, len(byReason[commonest]), commonest, remedies[commonest])
}
