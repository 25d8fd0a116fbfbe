package quotes

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// spoilt is a chain in which change may replace a quote's last trade, bid and ask.
func spoilt(change func(l listing, side string, price float64) string) string {
	return rows("symbol,lastTradeDate,bid,ask", both(func(l listing, side string, price float64) string {
		cells := change(l, side, price)
		if cells == "" {
			cells = "2024-03-01," + bidAsk(price)
		}
		return occ("SPX", l, side) + "," + cells
	}))
}

func TestBadQuotesAreLeftOutByReason(t *testing.T) {
	first := listings(49)[0]
	content := spoilt(func(l listing, side string, price float64) string {
		if l.days != 112 || side != "P" {
			return ""
		}
		return map[float64]string{3600: "2024-03-01,0,5", 3650: "2024-03-01,9,8", 3700: "2021-01-05," + bidAsk(price), 3750: "2024-03-01,60,",
			3900: "2024-03-01," + bidAsk(1.3*price)}[l.strike]
	}) + occ("SPXW", first, "P") + ",2024-03-01,1,2\nSPX240216P03000000,2024-02-16,1,2\n" + occ("SPX", first, "P") + ",2024-03-01," + bidAsk(first.put) + "\n"
	b := read(t, content, Options{})
	counts := b.CountLeftOut()
	delete(counts, inTheMoney)
	if want := (map[Reason]int{zeroBid: 1, crossed: 1, stale: 1, zeroAsk: 1, outOfLine: 1, otherRoot: 1, expired: 1, repeated: 1}); !maps.Equal(counts, want) {
		t.Errorf("left out %v", counts)
	}
	for _, q := range b.Kept() {
		if math.Abs(q.Vol-trueVol(q.Strike, q.Maturity)) > 5e-5 {
			t.Errorf("line %d was kept with the volatility %g", q.Line, q.Vol)
		}
	}
}

func TestParityIgnoresAMinorityOfWrongQuotes(t *testing.T) {
	b := read(t, spoilt(func(l listing, side string, price float64) string {
		if int(l.strike)%200 == 0 && (side == "C") == (l.strike < l.forward) {
			return "2024-03-01," + bidAsk(price-30)
		}
		return ""
	}), Options{})
	wantMarket(t, b, usualDays...)
	for _, e := range b.Expiries {
		if want := math.Exp(-trueRate * e.Maturity); math.Abs(e.Discount-want) > 1e-5 || e.Source != fromParity {
			t.Errorf("%+v, want the discount %g", e, want)
		}
	}
}

func TestAnExpiryWithNoPairsTakesItsForwardFromTheOthers(t *testing.T) {
	wantMarket(t, read(t, spoilt(func(l listing, side string, _ float64) string {
		if l.days == 49 && side == "P" {
			return "2024-03-01,0,0"
		}
		return ""
	}), Options{}), usualDays...)
}

func onlyCalls() string {
	return rows("maturity,strike,call", func(l listing) string { return fmt.Sprintf("%g,%g,%g", l.years, l.strike, l.call) })
}

func TestCurveGivesForwardsBetweenItsPoints(t *testing.T) {
	curve := "maturity,discount,forward\n"
	for _, years := range []float64{0.05, 0.5, 2} {
		curve += fmt.Sprintf("%g,%g,%g\n", years, math.Exp(-trueRate*years), trueSpot*math.Exp((trueRate-trueYield)*years))
	}
	wantMarket(t, read(t, onlyCalls(), Options{Curve: saved(t, "curve.csv", curve)}), usualDays...)
}

func TestACurveOfDiscountsAloneWillDo(t *testing.T) {
	for header, perYear := range map[string]float64{"maturity,discount": 1, "Maturity,Price": 1, "Days,DF": 365, "maturity (months),Discount factor": 12} {
		curve := fmt.Sprintf("%s\n%g,%g\n", header, 2*perYear, math.Exp(-2*trueRate))
		wantMarket(t, read(t, onlyCalls(), Options{Curve: saved(t, "curve.csv", curve), Spot: carry.Spot, Dividend: carry.Dividend}), usualDays...)
	}
}

// countdown is a context that ends once it has been asked so many times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestAContextStopsEveryStage(t *testing.T) {
	path, counter := saved(t, "quotes.csv", longChain()), &countdown{context.Background(), math.MaxInt}
	if _, err := Read(path, Options{Context: counter}); err != nil {
		t.Fatal(err)
	}
	asked := math.MaxInt - counter.left
	if asked < 3*len(listings(usualDays...)) {
		t.Errorf("the context was asked only %d times", asked)
	}
	for left := 0; left < asked; left += 7 {
		if _, err := Read(path, Options{Context: &countdown{context.Background(), left}}); !errors.Is(err, context.Canceled) {
			t.Fatalf("stopped after %d of %d: got %v", left, asked, err)
		}
	}
}

func TestHeldOutQuotesDoNotMoveTheForward(t *testing.T) {
	options, held := Options{Holdout: 0.5, Seed: 3}, map[string]bool{}
	for _, q := range read(t, spoilt(func(listing, string, float64) string { return "" }), options).Quotes {
		held[fmt.Sprint(q.Expiry, q.Strike)] = q.HeldOut
	}
	b := read(t, spoilt(func(l listing, side string, price float64) string {
		if held[fmt.Sprint(l.expires.Format(time.DateOnly), l.strike)] && side == "C" {
			return "2024-03-01," + bidAsk(price+0.1)
		}
		return ""
	}), options)
	for _, e := range b.Expiries {
		if miss := e.Forward - trueSpot*math.Exp((trueRate-trueYield)*e.Maturity); math.Abs(miss) > 1e-3 || len(e.Training()) == len(e.Quotes) {
			t.Errorf("%s: the forward is off by %g, with %d of %d quotes", e.Name, miss, len(e.Training()), len(e.Quotes))
		}
	}
}

func TestArbitrageInTheQuotes(t *testing.T) {
	if found := read(t, longChain(), Options{}).FindArbitrage(); len(found) > 0 {
		t.Errorf("a sound market holds %v", found)
	}
	// Selling the 100 and buying half each of the 90 and the 110 gains 7.5 - (12 + 2)/2. The later 110 costs less than the earlier.
	b := read(t, "years,strike,call_bid,call_ask\n1,90,11.9,12.1\n1,100,7.4,7.6\n1,110,1.9,2.1\n2,90,15,16\n2,100,8,9\n2,110,1.7,2.1\n", Options{Spot: new(100.0)})
	got := ""
	for _, a := range b.FindArbitrage() {
		got += fmt.Sprintf("%s %g %.3f %v; ", a.Kind, a.Strike, a.Gain, a.Tradable)
	}
	if want := "butterfly 100 0.500 true; calendar 110 0.100 false; "; got != want {
		t.Errorf("got %s", got)
	}
}

func TestAmbiguityNamesTheFlag(t *testing.T) {
	const threeVols = "strike,years,iv\n90,1,%g\n100,1,%[1]g\n110,1,%[1]g\n"
	chain := longChain()
	for name, c := range map[string]struct {
		content string
		options Options
		want    string
	}{
		"no forward":             {content: onlyCalls(), want: "--spot and --rate"},
		"no date":                {content: strings.ReplaceAll(strings.Replace(chain, "date,", "", 1), "2024-03-01,", ""), want: "--date"},
		"no expiry":              {content: nseChain(), want: "--expiry 2024"},
		"several days":           {content: chain + "2024-02-28,2024-04-19,C,4000,1,2\n", want: "several days; choose one of them, as in --date 2024-03-01"},
		"day or month":           {content: "date,expiry,strike,call\n01/02/2024,03/04/2024,100,5\n", want: ":2: in \"03/04/2024\" the day or the month may come first; say which with --date-order"},
		"days or years":          {content: "maturity,strike,call\n2,100,5\n7,100,6\n", want: "--expiry-unit"},
		"percent or not":         {content: fmt.Sprintf(threeVols, 3.0), want: "--quoted-in percent"},
		"price or not":           {content: "strike,years,bid,ask\n95,1,13,14\n100,1,10,11\n105,1,8,9\n", want: "--quoted-in price"},
		"another date":           {content: "Saved 2023-10-08\n" + spoilt(func(listing, string, float64) string { return "" }), want: "but the latest trade is of 2024-03-01"},
		"bad label":              {content: "T,about 80,90,100,110\n0.5,0.3,0.25,0.2,0.2\n", want: `"about 80" above column 2`},
		"bad bid":                {content: "years,strike,call_bid,call_ask,call_last\n0.5,100,#REF!,5,4.5\n", want: `:2: "#REF!" in column "call_bid"`},
		"strikes in thousandths": {content: rows("years,strike,call,put", func(l listing) string { return fmt.Sprintf("%g,%g,%g,%g", l.years, 1000*l.strike, l.call, l.put) }), want: "the same unit"},
		"two underlyings":        {content: "symbol,price\nAAPL240419C00100000,3\nMSFT240419C00400000,5\n", options: Options{Date: "2024-03-01"}, want: "--root AAPL"},
		"unknown root":           {content: spoilt(func(listing, string, float64) string { return "" }), options: Options{Root: "SPY"}, want: `did you mean "SPX"`},
		"no strike":              {content: "level,years,price\n1,2,3\n", want: "--column strike=HEADER"},
		"no value":               {content: "strike,years,volume\n1,2,3\n", want: "--column bid=HEADER"},
		"text":                   {content: strings.Replace(chain, ",3650,", ",oops,", 1), want: `:4: "oops" in column "strike"`},
		"wrong spot":             {content: fmt.Sprintf(threeVols, 0.2), options: Options{Spot: new(4000.0)}, want: "no strike is near the forward"},
		"sides swapped":          {content: strings.NewReplacer(",C,", ",P,", ",P,", ",C,").Replace(chain), want: "check the labels"},
		"all expired":            {content: chain, options: Options{Date: "2030-01-01"}, want: "102 expired"},
		"rate in percent":        {content: chain, options: Options{Rate: new(5.0)}, want: "--rate 5"},
		"empty":                  {content: "\n", want: "empty"},
		"only a header":          {content: "strike,years,price\n", want: "no quotes"},
		"no asks":                {content: "strike,years,bid,ask\n1,2,3,\n", want: "--column ask=HEADER"},
		"no header":              {content: "2\n0\n1\t2\t0.5\t90\t1.5\n1\t1\t0.5\t110\t2.5\n", want: ":3: the file has no header"},
		"blocks":                 {content: "[option]\nmaturity = 1\nstrike = 90\n\n[option]\nmaturity = 1\nstrike = 95\n", want: "[blocks] of name = value lines"},
		"matrix with no header":  {content: ",90,0.3,0.3,0.3\n,100,0.2,0.2,0.2\n", want: "lacks a header"},
		"cut JSON":               {content: `{"result": [{"a": 1}`, want: "JSON"},
	} {
		if _, err := Read(saved(t, "quotes.csv", c.content), c.options); !faults.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range []string{longChain(49), nseChain(), "T,90,100,110\n0.5,0.3,,0.2\n1,0.3,0.25,0.2\n", `[{"strike": 1, "years": 1, "iv": 0.2}]`} {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		b, err := Read(saved(t, "quotes.csv", content), Options{Spot: new(100.0)})
		if err != nil {
			if !faults.IsInput(err) {
				t.Fatal(err)
			}
			return
		}
		for _, q := range b.Kept() {
			if all := q.Vol * q.Maturity * q.Strike * q.Option.Forward * q.Option.Discount; !(all > 0) || math.IsInf(all, 0) {
				t.Fatalf("kept %+v", q)
			}
		}
		b.FindArbitrage()
	})
}
