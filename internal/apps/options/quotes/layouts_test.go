package quotes

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

var carry = Options{Spot: new(trueSpot), Rate: new(trueRate), Dividend: new(trueYield)}

func matrix(corner string, strikesDown bool, strike, expiry, value func(listing) string) string {
	down, across := expiry, strike
	if strikesDown {
		down, across = strike, expiry
	}
	header, lines, order := corner, map[string]string{}, []string{}
	for _, l := range listings(usualDays...) {
		if lines[down(l)] == "" {
			lines[down(l)], order = down(l), append(order, down(l))
		}
		if lines[down(l)] += "," + value(l); down(l) == order[0] {
			header += "," + across(l)
		}
	}
	for _, key := range order {
		header += "\n" + lines[key]
	}
	return header
}

func nseChain() string {
	english := message.NewPrinter(language.English)
	return rows("CALLS,,PUTS\r\n,OI,CHNG IN OI,VOLUME,IV,LTP,CHNG,BID QTY,BID,ASK,ASK QTY,STRIKE,BID QTY,BID,ASK,ASK QTY,CHNG,LTP,IV,VOLUME,CHNG IN OI,OI,", func(l listing) string {
		return english.Sprintf(`,"1,23,456",-,"2,100",-,-,-,75,"%.4f","%.4f",75,"%.2f","1,950","%.4f","%.4f",50,-,1.5,20.1,12,-,"17,189",`,
			l.call-halfSpread, l.call+halfSpread, l.strike, l.put-halfSpread, l.put+halfSpread)
	}, 49)
}

func coinName(l listing, side string) string {
	return fmt.Sprintf("BTC-%s-%g-%s", strings.ToUpper(l.expires.Format("2Jan06")), l.strike, side)
}

func TestLayoutsGiveTheSameMarket(t *testing.T) {
	german := message.NewPrinter(language.German)
	byStrike := func(l listing) string { return fmt.Sprint(l.strike) }
	decimal := func(l listing) string { return fmt.Sprint(l.vol) }
	eightOClock := today.Add(8 * time.Hour).UnixMilli()
	for name, c := range map[string]struct {
		content, file string
		options       Options
		days          []int
	}{
		"long": {content: longChain()},
		"Cboe today": {content: rows("\nS&P 500 INDEX,Last: 4000.0,Change: -3.5\n\"Date: March 1, 2024 at 4:15 PM EST\",Bid: 3999.1,Ask: 4001.2,Size: 1*1,\"Volume: 0\"\n"+
			"Expiration Date,Calls,Last Sale,Net,Bid,Ask,Volume,IV,Delta,Gamma,Open Interest,Strike,Puts,Last Sale,Net,Bid,Ask,Volume,IV,Delta,Gamma,Open Interest", func(l listing) string {
			return fmt.Sprintf("%s,%s,0,0,%s,0,0.3,0.5,0,7,%.2f,%s,0,0,%s,0,0.3,-0.5,0,7", l.expires.Format("Mon Jan 02 2006"), occ("SPXW", l, "C"), bidAsk(l.call), l.strike, occ("SPXW", l, "P"), bidAsk(l.put))
		})},
		"Cboe of old": {content: rows("SPX (S&P 500 INDEX),4000.00,+7.24,\nMar 01 2024 @ 14:03 ET,\nCalls,Last Sale,Net,Bid,Ask,Vol,Open Int,Puts,Last Sale,Net,Bid,Ask,Vol,Open Int,", func(l listing) string {
			symbol := func(first rune) string {
				return fmt.Sprintf("%s %.2f (SPX%s%c%g-E)", l.expires.Format("06 Jan"), l.strike, l.expires.Format("0602"), first+rune(l.expires.Month()-1), l.strike)
			}
			return fmt.Sprintf("%s,0.0,0.0,%s,3,0,%s,0.0,0.0,%s,4,0,", symbol('A'), bidAsk(l.call), symbol('M'), bidAsk(l.put))
		})},
		"Yahoo": {content: rows("contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,impliedVolatility", both(func(l listing, side string, price float64) string {
			return fmt.Sprintf("%s,2024-03-01 20:15:00+00:00,%g,1,%s,0.00001", occ("SPX", l, side), l.strike, bidAsk(price))
		}))},
		"NSE": {content: nseChain(), file: "option-chain-ED-NIFTY-19-Apr-2024.csv", options: Options{Date: "2024-03-01"}, days: []int{49}},
		"NSE's daily file": {content: rows("TradDt,TckrSymb,XpryDt,StrkPric,OptnTp,ClsPric,UndrlygPric,SttlmPric\n2024-03-01,NIFTY,2024-04-19,,,4010,4000,4010\n2024-03-01,TCS,2024-04-19,90,CE,3,91,3",
			both(func(l listing, side string, price float64) string {
				return fmt.Sprintf("2024-03-01,NIFTY,%s,%g,%sE,1,4000,%.4f", l.expires.Format(time.DateOnly), l.strike, side, price)
			})), options: Options{Root: "NIFTY"}},
		"Deribit": {content: rows("instrument_name,bid_price,ask_price,mark_iv,underlying_price,creation_timestamp", both(func(l listing, side string, price float64) string {
			coins := price / l.discount / l.forward
			return fmt.Sprintf("%s,%.8f,%.8f,%.1f,%.2f,%d", coinName(l, side), coins-1e-5, coins+1e-5, 100*l.vol, l.forward, eightOClock)
		}))},
		"Deribit's JSON": {content: strings.TrimSuffix(rows(`{"jsonrpc": "2.0", "result": [`, both(func(l listing, side string, price float64) string {
			return fmt.Sprintf(`{"instrument_name": %q, "mark_price": %g, "bid_price": null, "creation_timestamp": %d},`, coinName(l, side), price/l.discount/l.forward, eightOClock)
		})), ",\n") + "]}"},
		"semicolons": {content: rows("Kurs: 4.000,00;;;;\nDatum: 01.03.2024;;;;\nVerfall;Typ;Basispreis;Geld;Brief", both(func(l listing, side string, price float64) string {
			return german.Sprintf("%s;%s;%.0f;%.4f;%.4f", l.expires.Format("02.01.2006"), map[string]string{"C": "Call", "P": "Put"}[side], l.strike, price-halfSpread, price+halfSpread)
		}))},
		"sides in the names, epoch times": {content: rows("[QUOTE_UNIXTIME], [EXPIRE_UNIX], [STRIKE], [P_BID], [P_ASK], [C_BID], [C_ASK]", func(l listing) string {
			return fmt.Sprintf("%d, %d, %g, %s, %s", today.Unix()+57600, l.expires.Unix()+57600, l.strike, bidAsk(l.put), bidAsk(l.call))
		})},
		"puts on the left, days": {content: rows("dte,Bid,Ask,Strike,Bid,Ask", func(l listing) string {
			return fmt.Sprintf("%d,%s,%g,%s", l.days, bidAsk(l.put), l.strike, bidAsk(l.call))
		})},
		"a price for each side, American dates": {content: rows("As of 03/01/2024\nExpiration\tStrike\tCall\tPut", func(l listing) string {
			return fmt.Sprintf("%s\t$%g\t$%.4f\t$%.4f", l.expires.Format("1/2/2006"), l.strike, l.call, l.put)
		})},
		"unlabelled calls": {content: rows("K T price", func(l listing) string { return fmt.Sprint(l.strike, l.years, l.call) }), options: carry},
		"unlabelled puts":  {content: rows("strike,maturity,mid", func(l listing) string { return fmt.Sprintf("%g,%d,%g", l.strike, l.days, l.put) }), options: carry},
		"puts with their volatilities, a name twice": {content: rows("Strike,Maturity,Price,Strike,ImpVol,OptionType", func(l listing) string {
			return fmt.Sprintf("%g,%g,%g,%[1]g,%[4]g,-1", l.strike, l.years, l.put, l.vol)
		})},
		"volatilities as Bid and Ask": {content: rows(",Expiry,Texp,Strike,Bid,Ask,Fwd,CallMid", func(l listing) string {
			return fmt.Sprintf("0,%s,%g,%g,%g,%g,%g,", l.expires.Format("20060102"), l.years, l.strike, l.vol-0.002, l.vol+0.002, l.forward)
		})},
		"percent": {content: rows("Days to expiry,Strike,Implied Vol,Forward", func(l listing) string { return fmt.Sprintf("%d,%g,%g,%g", l.days, l.strike, 100*l.vol, l.forward) })},
		"named by flags": {content: rows("when,level,was,px", both(func(l listing, side string, price float64) string {
			return fmt.Sprintf("%g,%g,%s,%g", l.years, l.strike, side, price)
		})),
			options: Options{Columns: map[string]string{"years": "when", "strike": "level", "type": "was", "price": "px"}}},
		"matrix": {content: matrix("T", false, byStrike, func(l listing) string { return fmt.Sprint(l.years) }, decimal), options: carry},
		"matrix with dates across": {content: "Date,2024-03-01\n" + matrix("Strike", true, byStrike, func(l listing) string { return l.expires.Format("2-Jan-06") },
			func(l listing) string { return fmt.Sprint(100*l.vol, "%") }), options: carry},
		"matrix of tenors and moneyness": {content: matrix("", false, func(l listing) string { return fmt.Sprint(100*l.strike/trueSpot, "%") },
			func(l listing) string { return fmt.Sprint(l.days/7, "W") }, func(l listing) string { return fmt.Sprint(100 * l.vol) }), options: carry},
		"matrix in the second column": {content: "," + strings.ReplaceAll(matrix(`K\T`, true, func(l listing) string { return fmt.Sprint(l.strike / trueSpot) },
			func(l listing) string { return fmt.Sprint(l.years) }, decimal), "\n", "\n,") + "\n,1.5,0,0.0,0", options: carry},
		"matrix of one expiry":      {content: rows(`Strike/Maturity,7W`, func(l listing) string { return byStrike(l) + "," + decimal(l) }, 49), options: carry, days: []int{49}},
		"matrix with a bare corner": {content: matrix("", true, byStrike, func(l listing) string { return fmt.Sprint(l.days) }, decimal), options: carry},
	} {
		t.Run(name, func(t *testing.T) {
			if c.file == "" {
				c.file = "quotes.csv"
			}
			if c.days == nil {
				c.days = usualDays
			}
			b, err := Read(saved(t, c.file, c.content), c.options)
			if err != nil {
				t.Fatal(err)
			}
			wantMarket(t, b, c.days...)
		})
	}
}

func TestTitlesGiveTheSpot(t *testing.T) {
	for _, title := range []string{"SPX (S&P 500 INDEX),4000.00,+7.24", "S&P 500 INDEX,Last: 4000,Change: 2.5", "Spot,4000", "# spot = 4000.0", `"Underlying Index: NIFTY 4,000.00 As on 01-Mar-2024"`} {
		if b := read(t, title+"\n"+longChain(), Options{}); b.spot != trueSpot {
			t.Errorf("%s: the spot is %g", title, b.spot)
		}
	}
}

func TestDates(t *testing.T) {
	for text, want := range map[string]string{
		"2024-06-21": "2024-06-21", "20240621": "2024-06-21", "21JUN24": "2024-06-21", "Fri Jun 21 2024": "2024-06-21", "21. Juni 2024": "2024-06-21",
		"6/21/24": "2024-06-21", "21/06/2024": "2024-06-21", "03.06.2024": "2024-06-03", "45464": "2024-06-21", "1718928000": "2024-06-21",
		"1718956800000": "2024-06-21 08:00", "2024-06-21T16:00:00-04:00": "2024-06-21 20:00", "June 21, 2024 at 4:15 PM": "2024-06-21 16:15",
		"2024-06-21 00:00:00+05:30": "2024-06-21", "2024-02-30": "0001-01-01", "0.25": "0001-01-01",
	} {
		if got, err := (calendar{}).cell(text); err != nil || got.String() != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}
