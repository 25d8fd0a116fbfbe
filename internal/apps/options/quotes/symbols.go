package quotes

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// contract is what a symbol says.
type contract struct {
	root    string
	expires moment
	strike  float64
	side    Side
}

var (
	// SPXW260202C02800000, with or without the root's padding; or .SPY260220C600.5
	occSymbol = regexp.MustCompile(`^(?:O:|[.$^-])?([A-Z][A-Z0-9.]{0,7}?)[ _]*(\d\d)(\d\d)(\d\d)([CP])(\d+(?:\.\d+)?)$`)
	// 11 Jan 1075.00 (SPXW1128A1075-E): the year, the day, and a letter for the month and the side
	cboeSymbol = regexp.MustCompile(`(?:^|\()([A-Z]+\d??)(\d\d)(\d\d)([A-X])(\d+(?:\.\d+)?)(?:-\w+)?\)?$`)
	// BTC-27DEC24-60000-C, XRP_USDC-7MAR25-2d5-P, BTC-USD-241227-60000-C
	coinSymbol = regexp.MustCompile(`^([A-Z0-9_]+(?:-USD\w?)?)-(\d\d?[A-Z]{3}\d\d|\d{6})-(\d+(?:[d.]\d+)?)-([CP])(?:-USD\w)?$`)
	// SPX US 12/20/24 C5000 Index
	spacedSymbol = regexp.MustCompile(`^(\w+) (?:[A-Z]{2} )?(\d\d?)/(\d\d?)/(\d\d) ([CP])(\d+(?:\.\d+)?)\b`)
)

// parseSymbol reads a contract's symbol in any of the usual forms. It is false unless that gives an expiry that exists.
func parseSymbol(text string) (contract, bool) {
	var c contract
	fill := func(root, side, strike string, expires moment) {
		c = contract{root: root, expires: expires, side: sideWords[strings.ToLower(side)]}
		c.strike, _ = strconv.ParseFloat(strings.Replace(strike, "d", ".", 1), 64)
	}
	if m := occSymbol.FindStringSubmatch(text); m != nil {
		fill(m[1], m[5], m[6], dateOf(whole(m[2]), whole(m[3]), whole(m[4])))
		if len(m[6]) == 8 && !strings.Contains(m[6], ".") {
			c.strike /= 1000
		}
	} else if m := cboeSymbol.FindStringSubmatch(text); m != nil {
		letter := int(m[4][0] - 'A')
		fill(m[1], string("CP"[letter/12]), m[5], dateOf(whole(m[2]), letter%12+1, whole(m[3])))
	} else if m := coinSymbol.FindStringSubmatch(text); m != nil {
		expires, _ := calendar{}.find(m[2])
		if expires.IsZero() {
			expires, _ = calendar{}.find("20" + m[2])
		}
		fill(m[1], m[4], m[3], expires)
		if !expires.IsZero() {
			c.expires.Time = expires.Add(8 * time.Hour) // the exchanges that write these settle at 08:00 UTC
		}
	} else if m := spacedSymbol.FindStringSubmatch(text); m != nil {
		fill(m[1], m[5], m[6], dateOf(whole(m[4]), whole(m[2]), whole(m[3])))
	}
	return c, !c.expires.IsZero()
}
