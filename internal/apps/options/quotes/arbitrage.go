package quotes

import (
	"cmp"
	"slices"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
)

// Arbitrage is a portfolio of quoted options that costs less than nothing at mid prices, and can never lose.
type Arbitrage struct {
	Kind     string // one of ArbitrageKinds
	Expiry   string
	Strike   float64
	Gain     float64 // at mid prices, for one option sold
	Tradable bool    // it gains even when bought at the ask and sold at the bid
}

// ArbitrageKinds are the portfolios that are looked for.
var ArbitrageKinds = []string{"call or put spread", "butterfly", "calendar"}

// normalCall is a quote as a call on a forward of 1, undiscounted.
type normalCall struct {
	*Quote
	strike, bid, mid, ask float64
}

func normalCalls(list []*Quote) []normalCall {
	calls := make([]normalCall, len(list))
	for i, q := range list {
		o := finance.Option{Forward: 1, Discount: 1, Strike: q.Strike / q.Option.Forward, Maturity: q.Maturity}
		mid, unit := o.Price(q.Vol), q.Option.Forward*q.Option.Discount
		calls[i] = normalCall{q, o.Strike, mid - (q.Mid-q.Bid)/unit, mid, mid + (q.Ask-q.Mid)/unit}
	}
	return calls
}

// between is a mix of two calls that pays at least as much as one at the strike.
func between(low, high normalCall, strike float64) normalCall {
	share := (strike - low.strike) / (high.strike - low.strike)
	return normalCall{mid: low.mid + share*(high.mid-low.mid), ask: low.ask + share*(high.ask-low.ask)}
}

// FindArbitrage looks among neighbouring strikes and expiries, in the quotes that were kept and those left out only for
// being out of line.
func (b *Book) FindArbitrage() (found []Arbitrage) {
	const rounding = 1e-12
	try := func(kind int, sold, bought normalCall, cash float64) {
		if gain := sold.mid - bought.mid - cash; gain > rounding {
			found = append(found, Arbitrage{ArbitrageKinds[kind], sold.Expiry, sold.Strike, gain * sold.Option.Forward * sold.Option.Discount, sold.bid-bought.ask-cash > rounding})
		}
	}
	strays := where(b.Quotes, func(q *Quote) bool { return q.LeftOut == outOfLine })
	var earlier []normalCall
	for _, e := range b.Expiries {
		list := slices.Concat(e.Quotes, where(strays, func(q *Quote) bool { return q.Expiry == e.Name }))
		slices.SortFunc(list, func(a, b *Quote) int { return cmp.Compare(a.Strike, b.Strike) })
		calls := normalCalls(list)
		for i := 1; i < len(calls); i++ {
			low, high := calls[i-1], calls[i]
			try(0, high, low, 0)
			try(0, low, high, high.strike-low.strike)
			if i > 1 {
				try(1, low, between(calls[i-2], high, low.strike), 0)
			}
		}
		for _, sold := range earlier {
			i, same := slices.BinarySearchFunc(calls, sold.strike, func(c normalCall, strike float64) int { return cmp.Compare(c.strike, strike) })
			if same {
				try(2, sold, calls[i], 0)
			} else if i > 0 && i < len(calls) {
				try(2, sold, between(calls[i-1], calls[i], sold.strike), 0)
			}
		}
		earlier = calls
	}
	return found
}
