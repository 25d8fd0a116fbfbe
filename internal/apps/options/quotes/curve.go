package quotes

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

const maxCurveRows = 50_000

// Curve is a positive quantity at rising maturities.
type Curve struct{ Maturities, Values []float64 }

func (c *Curve) add(maturity, value float64) {
	if i, found := slices.BinarySearch(c.Maturities, maturity); !found {
		c.Maturities, c.Values = slices.Insert(c.Maturities, i, maturity), slices.Insert(c.Values, i, value)
	}
}

// At is log-linear between the points, and beyond them along the line through the first and the last. It is NaN for an empty curve.
func (c Curve) At(maturity float64) float64 {
	if len(c.Values) < 2 {
		return median(c.Values)
	}
	after, found := slices.BinarySearch(c.Maturities, maturity)
	if found {
		return c.Values[after]
	}
	before := after - 1
	if after == 0 || after == len(c.Values) {
		before, after = 0, len(c.Values)-1
	}
	share := (maturity - c.Maturities[before]) / (c.Maturities[after] - c.Maturities[before])
	return c.Values[before] * math.Pow(c.Values[after]/c.Values[before], share)
}

// curveFile is the table of --curve, with the header of each column that it has.
type curveFile struct {
	*tables.Table
	maturity, forward, discount string
}

// headerOf gives the column that is called name, or else the one that a file of quotes would take for one of the roles.
func headerOf(table *tables.Table, name string, of ...role) string {
	if table.Has(name) {
		return name
	}
	for _, wanted := range of {
		if i := slices.IndexFunc(table.Header, func(header string) bool { return nameOf(header).role == wanted }); i >= 0 {
			return table.Header[i]
		}
	}
	return ""
}

// readCurves reads the file of --curve, which may lack one of its two curves.
func (b *Book) readCurves() (forwards, discounts Curve, err error) {
	if b.options.Curve == "" {
		return forwards, discounts, nil
	}
	table, err := tables.ReadContext(b.options.Context, b.options.Curve)
	if err != nil {
		return forwards, discounts, err
	}
	file := curveFile{table, headerOf(table, "maturity", years, expiry, days), headerOf(table, "forward", forward), headerOf(table, "discount", discount)}
	// A bond that pays 1 is priced at the discount.
	byPrice := file.forward == "" && file.discount == ""
	if byPrice {
		file.discount = headerOf(table, "price", price)
	}
	if file.maturity == "" || file.forward == "" && file.discount == "" {
		return forwards, discounts, faults.At(file.Path, file.HeaderLine, "a curve needs the column maturity (in years), and discount or forward or both; name them so")
	}
	if forwards, err = b.readCurve(file, file.forward, "forward"); err != nil {
		return forwards, discounts, err
	}
	if discounts, err = b.readCurve(file, file.discount, "discount"); err != nil || discounts.Values == nil {
		return forwards, discounts, err
	}
	discounts.add(0, 1)
	if byPrice {
		b.say("The prices in %s are taken for discounts.", file.Path)
	}
	return forwards, discounts, nil
}

// unitOfMaturities is years unless the header says otherwise.
func (f curveFile) unitOfMaturities() string {
	header := f.Heading(f.maturity)
	if nameOf(header).role == days {
		return "days"
	}
	return cmp.Or(unitOfSpans(header, nil), "years")
}

// readCurve reads one column of the file of --curve. The curve is empty if the header is.
func (b *Book) readCurve(file curveFile, header, what string) (curve Curve, err error) {
	if header == "" {
		return curve, nil
	}
	numbers, err := file.Numbers(file.maturity, header)
	if err != nil {
		return curve, err
	}
	if len(numbers.Lines) > maxCurveRows {
		return curve, faults.At(file.Path, 0, "a curve may have %d rows at most; keep fewer", maxCurveRows)
	}
	if gaps := len(numbers.Skipped); gaps > 0 {
		b.say("Rows of %s that are left out for a gap in the maturity or the %s: %d.", file.Path, what, gaps)
	}
	unit := file.unitOfMaturities()
	for row, line := range numbers.Lines {
		maturity, value := numbers.Columns[0][row]/perYear[unit], numbers.Columns[1][row]
		if maturity < 0 || maturity > longestMaturity || value <= 0 || what == "discount" && value > 2 {
			return curve, faults.At(file.Path, line, "the %s in column %q is %g at the maturity %g; give maturities in years, positive forwards, and discounts such as 0.98",
				what, file.Heading(header), value, maturity)
		}
		if at, found := slices.BinarySearch(curve.Maturities, maturity); found && curve.Values[at] != value {
			return curve, faults.At(file.Path, line, "the maturity %g has two values of the %s; keep one", maturity, what)
		}
		curve.add(maturity, value)
	}
	return curve, nil
}
