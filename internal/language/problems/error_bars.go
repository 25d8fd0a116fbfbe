package problems

import (
	"fmt"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// errorBar is the standard error of a quantity's observations: a number, or the header of a column. The zero value is none.
type errorBar struct {
	size   float64
	column string
}

// readErrorBars reads a table's key "error", which gives one for all its quantities or for each by name.
func (p *Problem) readErrorBars(d *Data) error {
	d.bars = make([]errorBar, len(d.Fit))
	e := d.entry.get("error")
	if e == nil {
		return nil
	}
	if d.Weight != "" {
		return e.fault("the error bars already weigh the rows; remove weight")
	}
	p.work.needsLaterRelease = true
	if !e.isTable() {
		bar, err := p.readErrorBar(e)
		d.bars = slices.Repeat([]errorBar{bar}, len(d.Fit))
		return err
	}
	fitted := namesOf(d.Fit, func(fit Named) string { return fit.Name })
	for _, each := range e.children {
		bar, err := p.readErrorBar(each)
		if err != nil {
			return err
		}
		for _, part := range p.RealNames([]string{each.key}) {
			k := slices.IndexFunc(fitted, func(name string) bool { return syntax.SameName(name, part) })
			if k < 0 {
				return each.fault("%q is not in fit; %s", each.key, faults.Suggest(each.key, fitted))
			}
			d.bars[k] = bar
		}
	}
	return nil
}

func (p *Problem) readErrorBar(e *entry) (errorBar, error) {
	size, err := p.numberOf(e.value)
	switch header, _ := e.value.(string); {
	case err != nil && header != "":
		return errorBar{column: header}, nil
	case err != nil:
		return errorBar{}, e.fault(`expected a standard error or its column, as in error = 0.02 or error = { u = "err" }`)
	case size <= 0:
		return errorBar{}, e.fault("the error bar is %g; give a positive standard error, or leave it out to have it estimated", size)
	}
	return errorBar{size: size}, nil
}

// weightHeaders lists the columns that weigh the rows, in the order in which they follow the observations.
func (d *Data) weightHeaders() (headers []string) {
	if d.Weight != "" {
		return []string{d.Weight}
	}
	for _, bar := range d.bars {
		if bar.column != "" && !slices.Contains(headers, bar.column) {
			headers = append(headers, bar.column)
		}
	}
	return headers
}

// observedTerm is the demand that the k-th quantity of a table be as observed.
func (p *Problem) observedTerm(d *Data, k int) *Term {
	fit, bar := d.Fit[k], d.bars[k]
	term := &Term{Name: d.Name + "." + fit.Name, Kind: Observed, Text: fit.Name + " = observed", Line: d.entry.line, Data: d, Quantity: k,
		Rows: []expr.Expr{expr.Sub(fit.Value, expr.Column(p.ObservedColumn(k)))}, Noise: bar.size}
	weighBy := func(header string) {
		term.Rows[0] = expr.Mul(term.Rows[0], expr.Column(p.ObservedColumn(len(d.Fit)+slices.Index(d.weightHeaders(), header))))
	}
	switch {
	case d.Weight != "":
		term.Text += ", weighted"
		weighBy(d.Weight)
	case bar.column != "":
		term.Text, term.Noise = fmt.Sprintf("%s ± the column %q", term.Text, bar.column), 1
		weighBy(bar.column)
	case bar.size > 0:
		term.Text += fmt.Sprint(" ± ", bar.size)
	}
	term.Text += when(d.Robust, ", robust")
	return term
}

// takeWeights checks the columns that weigh the rows, and turns error bars into weights.
func (d *Data) takeWeights(numbers *tables.Numbers) error {
	for k, header := range d.weightHeaders() {
		what, column := "weight", slices.Clone(numbers.Columns[len(d.Fit)+k])
		for row, value := range column {
			if d.Weight == "" {
				what, column[row] = "error bar", 1/value
			}
			if value <= 0 {
				return faults.At(d.File, numbers.Lines[row], "the %s in column %q is not positive; mend it, or empty the cell to leave the row out", what, header)
			}
		}
		numbers.Columns[len(d.Fit)+k] = column
	}
	return nil
}
