package quotes

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// The tests' market. Its prices come from a formula of its own.
const (
	trueSpot, trueRate, trueYield = 4000.0, 0.04, 0.015
	halfSpread                    = 0.25
)

var today = time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)

// listing is one strike of one expiry.
type listing struct {
	expires                               time.Time
	days                                  int
	years, strike, forward, discount, vol float64
	call, put                             float64
}

func trueVol(strike, years float64) float64 {
	k := math.Log(strike/trueSpot) - (trueRate-trueYield)*years
	return 0.2 - 0.15*k + 0.3*k*k + 0.01*years
}

func listings(days ...int) (all []listing) {
	cdf := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	for _, d := range days {
		for strike := 3600.0; strike <= 4400; strike += 50 {
			t := float64(d) / 365
			l := listing{expires: today.AddDate(0, 0, d), days: d, years: t, strike: strike, vol: trueVol(strike, t),
				forward: trueSpot * math.Exp((trueRate-trueYield)*t), discount: math.Exp(-trueRate * t)}
			v := l.vol * math.Sqrt(t)
			plus := math.Log(l.forward/strike)/v + v/2
			l.call = l.discount * (l.forward*cdf(plus) - strike*cdf(plus-v))
			l.put = l.call - l.discount*(l.forward-strike)
			all = append(all, l)
		}
	}
	return all
}

var usualDays = []int{49, 112, 294}

// rows writes a header, then the lines that row makes of each listing.
func rows(header string, row func(listing) string, days ...int) string {
	if days == nil {
		days = usualDays
	}
	lines := []string{header}
	for _, l := range listings(days...) {
		lines = append(lines, row(l))
	}
	return strings.Join(lines, "\n") + "\n"
}

// both is a row for the call and one for the put.
func both(row func(l listing, side string, price float64) string) func(listing) string {
	return func(l listing) string { return row(l, "C", l.call) + "\n" + row(l, "P", l.put) }
}

func bidAsk(price float64) string {
	return fmt.Sprintf("%.4f,%.4f", price-halfSpread, price+halfSpread)
}

func occ(root string, l listing, side string) string {
	return fmt.Sprintf("%s%s%s%08.0f", root, l.expires.Format("060102"), side, 1000*l.strike)
}

func longChain(days ...int) string {
	return rows("date,expiry,type,strike,bid,ask", both(func(l listing, side string, price float64) string {
		return fmt.Sprintf("2024-03-01,%s,%s,%g,%s", l.expires.Format(time.DateOnly), side, l.strike, bidAsk(price))
	}), days...)
}

func saved(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, content string, options Options) *Book {
	t.Helper()
	b, err := Read(saved(t, "quotes.csv", content), options)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// wantMarket checks the maturities, the forwards and every volatility against the truth.
func wantMarket(t *testing.T, b *Book, days ...int) {
	t.Helper()
	if len(b.Expiries) != len(days) || len(b.Kept()) != len(listings(days...)) {
		t.Fatalf("%d quotes at %d expiries; left out: %s\n%s", len(b.Kept()), len(b.Expiries), b.DescribeLeftOut(), strings.Join(b.Understood, "\n"))
	}
	for i, l := range listings(days...) {
		q := b.Kept()[i]
		if math.Abs(q.Strike-l.strike) > 1e-9 || math.Abs(q.Maturity-l.years) > 1e-6 || math.Abs(q.Option.Forward-l.forward) > 0.02 || !(math.Abs(q.Vol-l.vol) < 5e-5) {
			t.Fatalf("line %d: read %+v at the volatility %g, want %+v\n%s", q.Line, q.Option, q.Vol, l, strings.Join(b.Understood, "\n"))
		}
	}
}
