package reports

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/apps/options/surfaces"
	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/trainers"
)

// WriteSurface writes the report of a calibration.
func WriteSurface(path string, c *surfaces.Calibration) error {
	result, p := c.Summary(), c.Model.Problem
	report := page{Title: filepath.Base(c.Book.File), Verdict: string(result.Verdict), Solved: result.Verdict == trainers.Solved,
		Reason: result.Reason, Notes: result.Notes, Sections: []section{fitSection(result), readingSection(result)}}
	d := newDrawing(c)
	report.Sections = append(report.Sections, d.smiles(), d.maps(), d.densities(), d.errors(), arbitrageSection(c, result), d.expiries(), problemSection(p, nil))
	if d.err != nil {
		return d.err
	}
	return report.write(path)
}

var fitHeader = []string{"quotes", "RMSE of price", "RMSE of volatility", "mean error of volatility", "inside the spread, %"}

func fitCells(f *surfaces.Figures) []cell {
	inside := ""
	if f.InsideSpread >= 0 {
		inside = fmt.Sprintf("%.1f", 100*f.InsideSpread)
	}
	return plain(strconv.Itoa(f.Quotes), number(f.PriceRMSE, 3), fmt.Sprintf("%.5f", f.VolRMSE), fmt.Sprintf("%.5f", f.VolMeanError), inside)
}

func fitSection(r surfaces.Result) section {
	s := section{Title: "Result"}
	strikes, maturities := r.Range["strike"], r.Range["maturity"]
	s.remark(fmt.Sprintf("The quoted range is strikes from %.6g to %.6g, and maturities from %.4g to %.4g years. Errors are against mid quotes.",
		strikes[0], strikes[1], maturities[0], maturities[1]))
	fit := table{Caption: "Fit", Header: append([]string{""}, fitHeader...)}
	for i, f := range []*surfaces.Figures{r.Fit, r.HeldOut} {
		if f != nil {
			fit.Rows = append(fit.Rows, append(plain([]string{"fitted", "held out"}[i]), fitCells(f)...))
		}
	}
	s.addTable(fit)
	proof := table{Caption: "No arbitrage", Header: []string{"condition", "status", "boxes"}}
	for _, condition := range surfaces.Conditions {
		row := []cell{{Text: condition.Name, Detail: condition.Meaning}, {Text: "not tried", Marked: true}, {}}
		if r.Certificate != nil {
			f := r.Certificate.Constraints[condition.Name]
			row[1].Text, row[2].Text = string(f.Status), strconv.Itoa(f.Boxes)
		}
		proof.Rows = append(proof.Rows, row)
	}
	s.addTable(proof)
	s.addTable(runTable(r.Result))
	return s
}

func readingSection(r surfaces.Result) section {
	s := section{Title: "How the file was read"}
	s.remark(r.Understood...)
	counts := table{Caption: "Quotes", Header: []string{"", "count"}, Rows: [][]cell{plain("read", strconv.Itoa(r.Quotes.Read)), plain("kept", strconv.Itoa(r.Quotes.Kept))}}
	for _, reason := range slices.Sorted(maps.Keys(r.Quotes.LeftOut)) {
		counts.Rows = append(counts.Rows, plain("left out: "+string(reason), strconv.Itoa(r.Quotes.LeftOut[reason])))
		s.remark(surfaces.LeftOutFile + " lists each quote that was left out, with its line.")
	}
	s.addTable(counts)
	return s
}

func arbitrageSection(c *surfaces.Calibration, r surfaces.Result) section {
	const mostListed = 8
	s := section{Title: "Arbitrage in the quotes"}
	s.remark("These portfolios of neighbouring quotes cost less than nothing and cannot lose. No arbitrage-free surface passes through all of their mids, " +
		"nor through the spreads of those that still gain at bid and ask.")
	counts := table{Caption: "By kind", Header: []string{"portfolio", "at mid prices", "at bid and ask", "largest gain at mids"}}
	where := charts.Lines{Title: "Where it lies", XLabel: "strike", YLabel: "maturity, years", LogY: true}
	maturities := map[string]float64{}
	for _, e := range r.Expiries {
		maturities[e.Name] = e.Maturity
	}
	for _, kind := range quotes.ArbitrageKinds {
		count, series := r.Arbitrage[kind], charts.Series{Name: kind}
		counts.Rows = append(counts.Rows, plain(kind, strconv.Itoa(count.AtMid), strconv.Itoa(count.Tradable), number(count.Largest, 3)))
		for _, a := range c.Arbitrage {
			if a.Kind == kind {
				series.Points = append(series.Points, charts.Point{X: a.Strike, Y: maturities[a.Expiry]})
			}
		}
		if series.Points = pick(series.Points, spread(len(series.Points), mostScattered)); len(series.Points) > 0 {
			where.Series = append(where.Series, series)
		}
	}
	s.addTable(counts)
	largest := table{Caption: "The largest", Header: []string{"portfolio", "expiry", "strike sold", "gain at mids", "at bid and ask too"}}
	sorted := slices.SortedFunc(slices.Values(c.Arbitrage), func(a, b quotes.Arbitrage) int { return cmp.Compare(b.Gain, a.Gain) })
	for _, a := range sorted[:min(len(sorted), mostListed)] {
		largest.Rows = append(largest.Rows, plain(a.Kind, a.Expiry, number(a.Strike, 6), number(a.Gain, 3), map[bool]string{true: "yes", false: "no"}[a.Tradable]))
	}
	if s.addTable(largest); where.Series != nil {
		s.addRow(where)
	}
	return s
}

func (d *drawing) expiries() section {
	s := section{Title: "Expiries"}
	t := table{Caption: "Forward, discount and fit", Header: slices.Concat([]string{"expiry", "maturity, years", "forward", "discount", "rate, %"}, fitHeader)}
	for i, e := range d.Book.Expiries {
		t.Rows = append(t.Rows, slices.Concat([]cell{{Text: e.Name}, {Text: number(e.Maturity, 4)}, {Text: number(e.Forward, 6), Detail: e.Source}},
			plain(fmt.Sprintf("%.5f", e.Discount), fmt.Sprintf("%.2f", 100*math.Log(1/e.Discount)/e.Maturity)), fitCells(surfaces.Measure(d.byExpiry[i]))))
	}
	s.addTable(t)
	return s
}
