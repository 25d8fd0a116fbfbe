// Package quotes reads files of option quotes in the layouts that exchanges and vendors use, finds each expiry's forward
// and discount, and leaves out the quotes that cannot be trusted.
package quotes

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/waits"
)

// Options settle what a file cannot tell. Each is named as its flag is, and the zero value settles nothing.
type Options struct {
	Spot, Rate, Dividend *float64
	Date, Expiry         string
	Curve                string // a file
	Root                 string
	QuotedIn             string            // one of Units
	ExpiryUnit           string            // days or years
	DateOrder            string            // dmy or mdy
	Columns              map[string]string // a header, by its role
	Holdout              float64           // the share of the contracts to keep out of the calibration
	Seed                 uint64            // decides which
	// Context is no flag. It stops the reading and the cleaning, which then give its error.
	Context context.Context
}

// Units are what the quotes of a file can be in.
var Units = []string{inCash, inCoin, inVol, inPercent}

const (
	inCash    = "price"
	inCoin    = "coin" // a price in units of the underlying
	inVol     = "vol"
	inPercent = "percent"
)

// Book is a file of quotes, understood.
type Book struct {
	File       string
	Understood []string // in sentences
	Quotes     []*Quote // all of them, in the file's order
	Expiries   []*Expiry
	// Forwards and Discounts have a point at each expiry. Between points their logarithms are linear.
	Forwards, Discounts Curve

	options Options
	unit    string // empty while it is not known
	// mayBeVols says that the headers of the values would suit volatilities as well as prices.
	mayBeVols bool
	// sidesByOrder says that only their order told the columns of calls from those of puts.
	sidesByOrder bool
	// guessedSide is the side that all the quotes were taken for, if nothing told theirs.
	guessedSide Side
	isMatrix    bool
	spot        float64
	date        time.Time
}

// Expiry holds the quotes of one maturity that were kept, by rising strike.
type Expiry struct {
	Name     string   `json:"expiry"`
	Maturity float64  `json:"maturity"`
	Forward  float64  `json:"forward"`
	Discount float64  `json:"discount"`
	Source   string   `json:"forward_from"`
	Quotes   []*Quote `json:"-"`
}

// Side tells a call from a put. A volatility may have neither.
type Side string

// The sides.
const (
	Call Side = "call"
	Put  Side = "put"
)

// Quote is a bid and an ask for one contract. They are equal where a file gives one price.
type Quote struct {
	Line             int
	Root, Expiry     string
	Side             Side
	Strike, Maturity float64
	Given            [2]float64 // the bid and the ask as the file has them
	LeftOut          Reason     // empty if it was kept
	HeldOut          bool

	// These are set once the forward is known.
	Bid, Ask, Mid       float64
	BidVol, AskVol, Vol float64
	Option              finance.Option

	stated  [roles]float64 // the numbers of its row, or NaN
	expires moment
	traded  moment
	quoted  moment // if a column tells
	// isReplaced says that a later row has the same contract, and either the same values or a time of its own.
	isReplaced bool
}

func newQuote(line int) *Quote {
	nan := math.NaN()
	q := &Quote{Line: line, Strike: nan, Maturity: nan}
	for r := range q.stated {
		q.stated[r] = nan
	}
	return q
}

// HasSpread tells a bid and an ask from one price.
func (q *Quote) HasSpread() bool { return q.Given[1] > q.Given[0] }

func (q *Quote) givenMid() float64 { return (q.Given[0] + q.Given[1]) / 2 }

// isBlank tells a contract that is only listed, with no value of any kind.
func (q *Quote) isBlank() bool {
	return math.IsNaN(q.Given[0]) && !slices.ContainsFunc(q.stated[bid:vol+1], func(x float64) bool { return !math.IsNaN(x) })
}

// Read reads and cleans a file. Every error is a faults.Input, or that of the options' context.
func Read(path string, options Options) (*Book, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	if options.Context == nil {
		options.Context = context.Background()
	}
	return waits.For(options.Context, func() (*Book, error) {
		b := &Book{File: path, options: options, unit: options.QuotedIn}
		for _, stage := range []func() error{b.read, b.chooseUnderlying, b.screen, b.findUnit, b.findForwards, b.convert, b.leaveOutOutliers, b.checkLosses} {
			failure := stage() // one that was cut short may blame the file
			if err := cmp.Or(b.stopped(), failure); err != nil {
				return nil, err
			}
		}
		return b, nil
	})
}

// stopped is the context's error. Long loops ask for it, so that they do not run on once Read has given up on them.
func (b *Book) stopped() error { return b.options.Context.Err() }

// Kept lists the quotes that were not left out, by maturity and strike.
func (b *Book) Kept() (kept []*Quote) {
	for _, e := range b.Expiries {
		kept = append(kept, e.Quotes...)
	}
	return kept
}

// InVols tells whether the file gave volatilities, not prices.
func (b *Book) InVols() bool { return b.unit == inVol || b.unit == inPercent }

func (b *Book) say(format string, args ...any) {
	b.Understood = append(b.Understood, fmt.Sprintf(format, args...))
}

func (b *Book) fault(line int, format string, args ...any) error {
	return faults.At(b.File, line, format, args...)
}
