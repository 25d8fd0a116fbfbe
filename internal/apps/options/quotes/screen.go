package quotes

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// Reason says why a quote was left out.
type Reason string

// The reasons, in the order in which they are looked for.
const (
	otherDay    Reason = "another day"
	otherRoot   Reason = "another root"
	incomplete  Reason = "no strike, expiry or type"
	expired     Reason = "expired"
	zeroBid     Reason = "zero or missing bid"
	zeroAsk     Reason = "zero or missing ask"
	crossed     Reason = "crossed"
	stale       Reason = "stale"
	repeated    Reason = "repeated further down"
	inTheMoney  Reason = "in the money"
	outOfBounds Reason = "outside the price bounds"
	outOfLine   Reason = "out of line with its neighbours"
)

const (
	// A contract that has not traded for staleDays is left out. After quietDays, being out of line is put down to that.
	staleDays, quietDays = 30, 5
	longestMaturity      = 100
	fewestQuotes         = 3
)

// chooseUnderlying refuses roots that are not variants of one name, as SPX and SPXW are.
func (b *Book) chooseUnderlying() error {
	counts := map[string]int{}
	for _, q := range b.Quotes {
		if q.Root != "" {
			counts[q.Root]++
		}
	}
	roots := slices.Sorted(maps.Keys(counts))
	if b.options.Root != "" {
		chosen := strings.Split(b.options.Root, ",")
		for _, name := range chosen {
			if counts[name] == 0 {
				return b.fault(0, "--root %s: no quote has that root; %s", name, faults.Suggest(name, roots))
			}
		}
		for _, q := range b.Quotes {
			if !slices.Contains(chosen, q.Root) {
				q.LeftOut = cmp.Or(q.LeftOut, otherRoot)
			}
		}
		return nil
	}
	const mostAdded = 2 // letters
	if slices.ContainsFunc(roots, func(name string) bool {
		return !strings.HasPrefix(name, roots[0]) || len(name) > len(roots[0])+mostAdded
	}) {
		return b.fault(0, "the file holds options with %d roots (%s), which may be different underlyings; choose one with --root %s, or list those that belong together, with commas",
			len(roots), strings.Join(spread(roots, 8), ", "), roots[0])
	}
	if len(roots) > 1 {
		b.say("The roots %s count as one underlying. Where they share an expiry, the one with most quotes is used.", strings.Join(roots, ", "))
	}
	return nil
}

func (b *Book) idleDays(q *Quote) float64 {
	if q.traded.IsZero() || b.date.IsZero() {
		return 0
	}
	return b.date.Sub(q.traded.Time).Hours() / 24
}

// flaw is what is wrong with a quote on its face.
func (b *Book) flaw(q *Quote) Reason {
	switch {
	case !(q.Strike > 0) || math.IsNaN(q.Maturity):
		return incomplete
	case q.Maturity <= 0:
		return expired
	case !(q.Given[0] > 0):
		return zeroBid
	case !(q.Given[1] > 0):
		return zeroAsk
	case q.Given[1] < q.Given[0]:
		return crossed
	case b.idleDays(q) > staleDays, !q.HasSpread() && b.idleDays(q) > quietDays:
		return stale
	}
	return ""
}

// screen sorts the quotes that look sound into expiries.
func (b *Book) screen() error {
	byName := map[string][]*Quote{}
	for _, q := range b.Quotes {
		q.LeftOut = cmp.Or(q.LeftOut, b.flaw(q))
		if q.LeftOut != "" {
			continue
		}
		if q.Maturity > longestMaturity {
			return b.fault(q.Line, "the maturity comes to %.4g years; check the expiry, --expiry-unit and --date", q.Maturity)
		}
		byName[q.Expiry] = append(byName[q.Expiry], q)
	}
	for name, list := range byName {
		if err := b.stopped(); err != nil {
			return err
		}
		keepMainRoot(list)
		list = where(list, isKept)
		e := &Expiry{Name: name, Maturity: median(each(list, func(q *Quote) float64 { return q.Maturity })), Quotes: list}
		slices.SortStableFunc(list, func(a, b *Quote) int { return cmp.Or(cmp.Compare(a.Strike, b.Strike), cmp.Compare(a.Side, b.Side)) })
		for i, q := range list {
			q.Maturity = e.Maturity
			if i > 0 && q.Strike == list[i-1].Strike && q.Side == list[i-1].Side {
				earlier := list[i-1]
				earlier.LeftOut, earlier.isReplaced = repeated, earlier.Given == q.Given || !earlier.quoted.Equal(q.quoted.Time)
			}
		}
		b.Expiries = append(b.Expiries, e)
	}
	slices.SortFunc(b.Expiries, func(a, b *Expiry) int {
		return cmp.Or(cmp.Compare(a.Maturity, b.Maturity), cmp.Compare(a.Name, b.Name))
	})
	for i := 1; i < len(b.Expiries); i++ {
		if early, late := b.Expiries[i-1], b.Expiries[i]; early.Maturity == late.Maturity {
			return b.fault(late.Quotes[0].Line, "the expiries %s and %s have the same maturity, %g years; give it more digits, or remove that column", early.Name, late.Name, late.Maturity)
		}
	}
	b.holdOut()
	return b.dropLeftOut()
}

func isKept(q *Quote) bool { return q.LeftOut == "" }

// keepMainRoot keeps only the root with most quotes, as roots may settle at different times of the day.
func keepMainRoot(list []*Quote) {
	counts, main := map[string]int{}, ""
	for _, q := range list {
		counts[q.Root]++
		if counts[q.Root] > counts[main] {
			main = q.Root
		}
	}
	for _, q := range list {
		if q.Root != main {
			q.LeftOut = otherRoot
		}
	}
}

// holdOut sets a share of the contracts aside. It treats the call and the put of a strike alike, as either would give the other
// away.
func (b *Book) holdOut() {
	random := rand.New(rand.NewPCG(b.options.Seed, 0))
	for _, e := range b.Expiries {
		for i, q := range e.Quotes {
			q.HeldOut = random.Float64() < b.options.Holdout
			if i > 0 && q.Strike == e.Quotes[i-1].Strike {
				q.HeldOut = e.Quotes[i-1].HeldOut
			}
		}
	}
}

// Training lists the quotes that are not held out.
func (e *Expiry) Training() []*Quote {
	return where(e.Quotes, func(q *Quote) bool { return !q.HeldOut })
}

// dropLeftOut takes the quotes that were left out from their expiries, and fails if too few remain.
func (b *Book) dropLeftOut() error {
	count := 0
	for _, e := range b.Expiries {
		e.Quotes = where(e.Quotes, isKept)
		count += len(e.Training())
	}
	b.Expiries = where(b.Expiries, func(e *Expiry) bool { return len(e.Quotes) > 0 })
	if count < fewestQuotes {
		return b.fault(0, "%d of its %d quotes can be used, and a smile needs %d (left out: %s); check the columns, --date, --spot and --quoted-in",
			count, len(b.Quotes), fewestQuotes, b.DescribeLeftOut())
	}
	return nil
}

// CountLeftOut counts the quotes by the reason for which they were left out.
func (b *Book) CountLeftOut() map[Reason]int {
	counts := map[Reason]int{}
	for _, q := range b.Quotes {
		counts[q.LeftOut]++
	}
	delete(counts, "")
	return counts
}

// DescribeLeftOut is CountLeftOut in words, the commonest reason first.
func (b *Book) DescribeLeftOut() string {
	counts := b.CountLeftOut()
	var parts []string
	for _, reason := range slices.SortedFunc(maps.Keys(counts), func(a, b Reason) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[reason], reason))
	}
	return cmp.Or(strings.Join(parts, "; "), "none")
}
