package surfaces

import (
	"errors"
	"math"
	"path/filepath"
	"slices"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/trainers"
)

// Calibration is a trained surface beside its quotes.
type Calibration struct {
	*trainers.Outcome
	Book      *quotes.Book
	Fits      []Fit // of the quotes that were kept, by maturity and strike
	Arbitrage []quotes.Arbitrage
}

// Fit is what the model makes of a quote.
type Fit struct {
	*quotes.Quote
	ModelPrice, ModelVol float64
}

// Inside tells whether the model is between the bid and the ask.
func (f Fit) Inside() bool { return f.BidVol <= f.ModelVol && f.ModelVol <= f.AskVol }

// Figures compare a model with the mids of some quotes.
type Figures struct {
	Quotes       int             `json:"quotes"`
	PriceRMSE    trainers.Figure `json:"price_rmse"`
	VolRMSE      trainers.Figure `json:"vol_rmse"`
	VolMeanError trainers.Figure `json:"vol_mean_error"`
	InsideSpread trainers.Figure `json:"inside_spread"` // a share of those that have a spread
}

// Measure is nil for no fits.
func Measure(fits []Fit) *Figures {
	if len(fits) == 0 {
		return nil
	}
	var prices, vols, sizes, inside, spreads float64
	for _, f := range fits {
		price, vol := f.ModelPrice-f.Mid, f.ModelVol-f.Vol
		prices, vols, sizes = prices+price*price, vols+vol*vol, sizes+math.Abs(vol)
		if f.HasSpread() {
			spreads++
			if f.Inside() {
				inside++
			}
		}
	}
	n := float64(len(fits))
	return &Figures{len(fits), trainers.Figure(math.Sqrt(prices / n)), trainers.Figure(math.Sqrt(vols / n)), trainers.Figure(sizes / n), trainers.Figure(inside / spreads)}
}

// Result is what result.json holds.
type Result struct {
	trainers.Result
	Understood []string                  `json:"understood"`
	Quotes     Counts                    `json:"quotes"`
	Expiries   []*quotes.Expiry          `json:"expiries"`
	Range      map[string][2]float64     `json:"range"`
	Fit        *Figures                  `json:"fit"`
	HeldOut    *Figures                  `json:"held_out,omitempty"`
	Arbitrage  map[string]ArbitrageCount `json:"arbitrage_in_quotes"`
}

// Counts say what became of the quotes.
type Counts struct {
	Read    int                   `json:"read"`
	Kept    int                   `json:"kept"`
	LeftOut map[quotes.Reason]int `json:"left_out"`
}

// Count counts the quotes of a book.
func Count(b *quotes.Book) Counts { return Counts{len(b.Quotes), len(b.Kept()), b.CountLeftOut()} }

// ArbitrageCount sums up one kind of arbitrage in the quotes.
type ArbitrageCount struct {
	AtMid    int     `json:"at_mid"`
	Tradable int     `json:"tradable"`
	Largest  float64 `json:"largest"` // gain at mid prices
}

// Assess measures the model that was trained on a book's problem, and restates the verdict for a surface.
func Assess(b *quotes.Book, outcome *trainers.Outcome) (*Calibration, error) {
	c, kept := &Calibration{Outcome: outcome, Book: b, Arbitrage: b.FindArbitrage()}, b.Kept()
	vols, err := outcome.Model.Predict(placesOf(kept), "implied_vol")
	if err != nil {
		return nil, err
	}
	for i, q := range kept {
		c.Fits = append(c.Fits, Fit{q, q.Option.Price(vols[0][i]), vols[0][i]})
	}
	c.judge()
	return c, nil
}

func (c *Calibration) fits(heldOut bool) []Fit {
	return slices.DeleteFunc(slices.Clone(c.Fits), func(f Fit) bool { return f.HeldOut != heldOut })
}

// Summary adds the figures of the quotes to those of the run.
func (c *Calibration) Summary() Result {
	b := c.Book
	r := Result{Result: c.Result, Understood: b.Understood, Quotes: Count(b), Expiries: b.Expiries,
		Range: map[string][2]float64{}, Fit: Measure(c.fits(false)), HeldOut: Measure(c.fits(true)), Arbitrage: map[string]ArbitrageCount{}}
	for _, coordinate := range c.Model.Problem.View.Asked.Coordinates {
		r.Range[coordinate.Name] = [2]float64{coordinate.Min, coordinate.Max}
	}
	for _, kind := range quotes.ArbitrageKinds {
		r.Arbitrage[kind] = ArbitrageCount{}
	}
	for _, a := range c.Arbitrage {
		count := r.Arbitrage[a.Kind]
		count.AtMid, count.Largest = count.AtMid+1, max(count.Largest, a.Gain)
		if a.Tradable {
			count.Tradable++
		}
		r.Arbitrage[a.Kind] = count
	}
	return r
}

// Save writes the files of the run, the fit of each quote, and the fuller result.
func (c *Calibration) Save(dir string) error {
	return errors.Join(c.Outcome.Save(dir), writeFit(filepath.Join(dir, FitFile), c.Fits), files.WriteJSON(filepath.Join(dir, trainers.ResultFile), c.Summary()))
}
