package problems

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// prior is what is known of an unknown beforehand, as a Gaussian.
type prior struct{ mean, deviation float64 }

func (p *Problem) readPrior(e *entry) (*prior, error) {
	given, _ := e.value.([]any)
	if len(given) != 2 {
		return nil, e.fault("expected a mean and a standard deviation, as in prior = [2.5, 1]")
	}
	var pair [2]float64
	for k, value := range given {
		var err error
		if pair[k], err = p.numberOf(value); err != nil {
			return nil, e.blame(err)
		}
	}
	if pair[1] <= 0 {
		return nil, e.fault("the standard deviation is %g; make it positive, or move a number that is known exactly to [constants]", pair[1])
	}
	p.work.needsLaterRelease = true
	return &prior{pair[0], pair[1]}, nil
}

// addPriors makes a term of each unknown's prior.
func (p *Problem) addPriors(*entry) error {
	for k, u := range p.Unknowns {
		if u.prior == nil {
			continue
		}
		row := expr.Scale(1/u.prior.deviation, expr.Sub(expr.Unknown(k), expr.Const(u.prior.mean)))
		text := fmt.Sprintf("%s = %g ± %g", u.Name, u.prior.mean, u.prior.deviation)
		if err := p.addPrior(u.Name+".prior", text, []expr.Expr{row}, u.entry); err != nil {
			return err
		}
	}
	return nil
}

// addPrior takes rows in the unknowns alone, each of which is believed beforehand to be a standard normal number. Solvers
// treat them as one observation, in a table of its own that is not among the problem's Data.
func (p *Problem) addPrior(name, text string, rows []expr.Expr, e *entry) error {
	d := &Data{Name: name, Observed: [][]float64{{0}}, entry: e}
	for _, c := range p.Coordinates {
		d.Coordinates = append(d.Coordinates, []float64{c.Min + c.Width()/2})
	}
	return p.addTerm(&Term{Name: name, Kind: Prior, Text: text, Line: e.line, Rows: rows, Data: d, Noise: 1}, e)
}

// IsPrior tells what is known of unknowns beforehand. Its Data has one row, whose place means nothing.
func (t *Term) IsPrior() bool { return t.Kind == Prior }

// IsMeasured tells a problem with data or a prior, whose answer has error bands.
func (p *Problem) IsMeasured() bool {
	return slices.ContainsFunc(p.Terms, func(term *Term) bool { return term.Data != nil })
}
