package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/apps/options/surfaces"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// drawing makes the charts of a calibration. It keeps the first failure to predict.
type drawing struct {
	*surfaces.Calibration
	byExpiry [][]surfaces.Fit
	err      error
}

const curvePoints = 241

func newDrawing(c *surfaces.Calibration) *drawing {
	d, rest := &drawing{Calibration: c}, c.Fits
	for _, e := range c.Book.Expiries {
		d.byExpiry, rest = append(d.byExpiry, rest[:len(e.Quotes)]), rest[len(e.Quotes):]
	}
	return d
}

// predict gives a value at every strike, for one maturity after another.
func (d *drawing) predict(value string, strikes []float64, maturities ...float64) []float64 {
	grid := points.Product([][]float64{maturities, strikes}).Coordinates
	columns, err := d.Model.Predict([][]float64{grid[1], grid[0]}, value)
	if d.err = cmp.Or(d.err, err); err != nil {
		return make([]float64, len(grid[0]))
	}
	return columns[0]
}

func strikeRange(fits []surfaces.Fit) charts.Range {
	return charts.Range{Min: fits[0].Strike, Max: fits[len(fits)-1].Strike}
}

func dots(fits []surfaces.Fit, x, y func(surfaces.Fit) float64) (dots []charts.Point) {
	for _, f := range pick(fits, spread(len(fits), mostScattered)) {
		dots = append(dots, charts.Point{X: x(f), Y: y(f)})
	}
	return dots
}

func (d *drawing) smiles() section {
	const most = 12
	s, shown := section{Title: "Smiles"}, spread(len(d.byExpiry), most)
	if len(shown) < len(d.byExpiry) {
		s.remark(fmt.Sprintf("Of the %d expiries, %d are drawn. %s holds every quote beside the model.", len(d.byExpiry), len(shown), surfaces.FitFile))
	}
	var smiles row
	for _, i := range shown {
		fits, e := d.byExpiry[i], d.Book.Expiries[i]
		strikes := points.Spaced(strikeRange(fits).Min, strikeRange(fits).Max, curvePoints)
		quoted := func(name string, y func(surfaces.Fit) float64) charts.Series {
			return charts.Series{Name: name, Points: dots(fits, func(f surfaces.Fit) float64 { return f.Strike }, y)}
		}
		series := []charts.Series{quoted("quote", func(f surfaces.Fit) float64 { return f.Vol })}
		if slices.ContainsFunc(fits, surfaces.Fit.HasSpread) {
			// A bid below the intrinsic value has no volatility.
			series = []charts.Series{quoted("bid", func(f surfaces.Fit) float64 { return cmp.Or(f.BidVol, math.NaN()) }), quoted("ask", func(f surfaces.Fit) float64 { return f.AskVol })}
		}
		smiles = append(smiles, charts.Lines{Title: fmt.Sprintf("%s, forward %.6g", e.Name, e.Forward), XLabel: "strike", YLabel: "implied volatility", Gaps: true,
			Series: append(series, charts.Series{Name: "model", X: strikes, Y: d.predict("implied_vol", strikes, e.Maturity)})})
	}
	s.addRow(smiles...)
	return s
}

// quotedAt is the strikes of the expiries on either side of a maturity.
func (d *drawing) quotedAt(maturity float64) charts.Range {
	after, _ := slices.BinarySearchFunc(d.byExpiry, maturity, func(fits []surfaces.Fit, t float64) int { return cmp.Compare(fits[0].Maturity, t) })
	a, b := strikeRange(d.byExpiry[max(after-1, 0)]), strikeRange(d.byExpiry[min(after, len(d.byExpiry)-1)])
	return charts.Range{Min: min(a.Min, b.Min), Max: max(a.Max, b.Max)}
}

func (d *drawing) maps() section {
	const across, down, trimmed = 121, 81, 50
	s := section{Title: "Surfaces"}
	var all []float64
	for _, f := range d.Fits {
		all = append(all, f.Strike)
	}
	slices.Sort(all)
	x := charts.Range{Min: all[len(all)/trimmed], Max: all[len(all)-1-len(all)/trimmed]}
	if len(d.byExpiry) == 1 || x.Min == x.Max {
		return s
	}
	s.remark("The maps are blank beyond the strikes of the nearest expiries, and leave out the farthest 2% of the quotes on each side. Their axis of time is a square root, which spreads out the short maturities.")
	y := charts.Range{Min: math.Sqrt(d.Fits[0].Maturity), Max: math.Sqrt(d.Fits[len(d.Fits)-1].Maturity)}
	strikes, maturities := points.Spaced(x.Min, x.Max, across), points.Spaced(y.Min, y.Max, down)
	for j, root := range maturities {
		maturities[j] = root * root
	}
	dense := len(d.Fits) >= 3*len(d.byExpiry)
	var both row
	for _, shown := range [][2]string{{"implied_vol", "Implied volatility"}, {"local_vol", "Local volatility"}} {
		values := slices.Collect(slices.Chunk(d.predict(shown[0], strikes, maturities...), across))
		for j, maturity := range maturities {
			for i, quoted := 0, d.quotedAt(maturity); dense && i < across; i++ {
				if strikes[i] < quoted.Min || strikes[i] > quoted.Max {
					values[j][i] = math.NaN()
				}
			}
		}
		both = append(both, charts.Map{Title: shown[1], XLabel: "strike", YLabel: "√(maturity in years)", ValueLabel: "volatility", Values: values, X: x, Y: y, Range: mostOf(values)})
	}
	s.addRow(both...)
	return s
}

// mostOf is a range that a few peaks do not stretch.
func mostOf(rows [][]float64) charts.Range {
	values := slices.DeleteFunc(slices.Concat(rows...), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	if slices.Sort(values); len(values) == 0 {
		return charts.Range{}
	}
	return charts.Range{Min: values[0], Max: values[(len(values)-1)*99/100]}
}

func (d *drawing) densities() section {
	const most, deviations = 6, 5
	s := section{Title: "Risk-neutral density"}
	asked := d.Model.Problem.View.Asked.Coordinates[0]
	var densities row
	for _, e := range pick(d.Book.Expiries, spread(len(d.byExpiry), most)) {
		reach := math.Exp(deviations * d.predict("sqrt(w)", []float64{e.Forward}, e.Maturity)[0])
		low, high := max(e.Forward/reach, asked.Min), min(e.Forward*math.Pow(reach, 0.7), asked.Max)
		if !(low < high) {
			low, high = asked.Min, asked.Max
		}
		strikes := points.Spaced(low, high, curvePoints)
		densities = append(densities, charts.Lines{Title: e.Name, XLabel: "price at expiry", YLabel: "density", Series: []charts.Series{{X: strikes, Y: d.predict("density", strikes, e.Maturity)}}})
	}
	s.addRow(densities...)
	return s
}

func (d *drawing) errors() section {
	s := section{Title: "Errors"}
	moneyness := func(f surfaces.Fit) float64 {
		return math.Log(f.Strike/f.Option.Forward) / (f.Vol * math.Sqrt(f.Maturity))
	}
	var plots row
	add := func(title, label string, fits []surfaces.Fit, y func(surfaces.Fit) float64) {
		chart := charts.Lines{Title: title, XLabel: "standard deviations from the forward", YLabel: label}
		for _, heldOut := range []bool{false, true} {
			if own := slices.DeleteFunc(slices.Clone(fits), func(f surfaces.Fit) bool { return f.HeldOut != heldOut }); len(own) > 0 {
				chart.Series = append(chart.Series, charts.Series{Name: map[bool]string{false: "fitted", true: "held out"}[heldOut], Points: dots(own, moneyness, y)})
			}
		}
		if chart.Series != nil {
			plots = append(plots, chart)
		}
	}
	add("Model less mid, in volatility", "volatility", d.Fits, func(f surfaces.Fit) float64 { return f.ModelVol - f.Vol })
	add("Model less mid, in price", "price", d.Fits, func(f surfaces.Fit) float64 { return f.ModelPrice - f.Mid })
	add("Place in the spread", "-1 at the bid, 1 at the ask", slices.DeleteFunc(slices.Clone(d.Fits), func(f surfaces.Fit) bool { return !f.HasSpread() || f.Ask == f.Bid }),
		func(f surfaces.Fit) float64 { return (2*f.ModelPrice - f.Bid - f.Ask) / (f.Ask - f.Bid) })
	s.addRow(plots...)
	return s
}
