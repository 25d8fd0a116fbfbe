package quotes

import (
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

// readCurves reads the file of --curve, which may lack one of its two curves.
func (b *Book) readCurves() (forwards, discounts Curve, err error) {
	path := b.options.Curve
	if path == "" {
		return forwards, discounts, nil
	}
	table, err := tables.Read(path)
	if err != nil {
		return forwards, discounts, err
	}
	if !table.Has("maturity") || !table.Has("forward") && !table.Has("discount") {
		return forwards, discounts, faults.At(path, table.HeaderLine, "a curve needs the columns maturity (in years), discount and forward; name them so")
	}
	for i, curve := range []*Curve{&forwards, &discounts} {
		name := []string{"forward", "discount"}[i]
		if !table.Has(name) {
			continue
		}
		numbers, err := table.Numbers("maturity", name)
		if err != nil {
			return forwards, discounts, err
		}
		if len(numbers.Lines) > maxCurveRows {
			return forwards, discounts, faults.At(path, 0, "a curve may have %d rows at most; keep fewer", maxCurveRows)
		}
		if gaps := len(numbers.Skipped); gaps > 0 {
			b.say("Rows of %s that are left out for a gap in the maturity or the %s: %d.", path, name, gaps)
		}
		for row, line := range numbers.Lines {
			maturity, value := numbers.Columns[0][row], numbers.Columns[1][row]
			if maturity < 0 || maturity > longestMaturity || value <= 0 || curve == &discounts && value > 2 {
				return forwards, discounts, faults.At(path, line, "the %s is %g at the maturity %g; give maturities in years, positive forwards, and discounts such as 0.98", name, value, maturity)
			}
			if at, found := slices.BinarySearch(curve.Maturities, maturity); found && curve.Values[at] != value {
				return forwards, discounts, faults.At(path, line, "the maturity %g has two values of the %s; keep one", maturity, name)
			}
			curve.add(maturity, value)
		}
	}
	if discounts.Values != nil {
		discounts.add(0, 1)
	}
	return forwards, discounts, nil
}
