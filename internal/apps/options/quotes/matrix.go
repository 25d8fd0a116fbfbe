package quotes

import (
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// isTime knows a date or a span such as 3M. A number of five digits is more likely a strike than a serial day.
func isTime(cell string) bool {
	found, err := calendar{}.find(cell)
	return err != nil || !found.IsZero() || tenor(cell) > 0
}

func isAxisLabel(cell string) bool {
	return tables.IsNumber(cell) || isTime(cell) || strings.EqualFold(cell, "ATM")
}

// rateAsMatrix rates a line as a header that holds strikes or expiries. Where the corner is a number too, it is a row of data.
func rateAsMatrix(cells []string) int {
	labels, hasCorner := 0, slices.ContainsFunc(cells, namesBothAxes)
	for i, cell := range cells {
		switch {
		case isAxisLabel(cell) && i == 0:
			return 0
		case isAxisLabel(cell):
			labels++
		case !hasCorner && cell != "" && i > 0 && (labels > 0 && nameOf(cell).role == unknown || i > 3):
			return 0
		}
	}
	// That is between a line with one known name, which may be a title, and one with two.
	const fewest, mark = 3, 3
	if labels < fewest && (labels == 0 || !hasCorner) {
		return 0
	}
	return mark
}

// namesBothAxes knows a corner such as K\T, which marks the header of a matrix however narrow.
func namesBothAxes(cell string) bool {
	down, across, isCut := strings.Cut(strings.ReplaceAll(cell, `\`, "/"), "/")
	isStrike := func(text string) bool {
		return nameOf(text).role == strike || strings.EqualFold(strings.TrimSpace(text), "moneyness")
	}
	isExpiry := func(text string) bool { of := nameOf(text).role; return of >= years && of <= expiry }
	return isCut && (isStrike(down) && isExpiry(across) || isExpiry(down) && isStrike(across))
}

// readMatrix reads volatilities with expiries down and strikes across, or the other way round.
func (r *reader) readMatrix() error {
	header := r.sheet.Header
	corner, err := r.findCorner()
	if err != nil {
		return err
	}
	var across []string
	down := r.sheet.Column(corner)
	extras := map[role][]float64{}
	var columns []int
	for column := corner + 1; column < len(header); column++ {
		if of := nameOf(header[column]).role; isAxisLabel(header[column]) {
			across, columns = append(across, header[column]), append(columns, column)
		} else if of >= forward && of <= discount {
			if extras[of], err = r.sheet.Numbers(column); err != nil {
				return err
			}
		} else if of == unknown && slices.ContainsFunc(r.sheet.Column(column), tables.IsNumber) {
			return r.fault(r.sheet.HeaderLine, "%.40q above column %d of the matrix is no strike or expiry; mend it, or remove the column", header[column], column+1)
		}
	}
	strikesDown, err := r.hasStrikesDown(header[corner], across, down)
	if err != nil {
		return err
	}
	const mostCells = 2_000_000 // as many quotes as the longest list has
	if len(columns)*len(down) > mostCells {
		return r.fault(0, "the matrix is over the limit of %d cells; keep fewer", mostCells)
	}
	var values, strikes, expiries []string
	for i, row := range r.sheet.Rows {
		if err := r.stopped(); err != nil {
			return err
		}
		for k, column := range columns {
			if isMatrixGap(row.Cells[column]) {
				continue
			}
			q := newQuote(row.Line)
			for of, numbers := range extras {
				q.stated[of] = numbers[i]
			}
			r.Quotes, values, strikes, expiries = append(r.Quotes, q), append(values, row.Cells[column]), append(strikes, across[k]), append(expiries, down[i])
		}
	}
	if r.Quotes == nil {
		return nil
	}
	if strikesDown {
		strikes, expiries = expiries, strikes
	}
	r.say("Below line %d is a matrix of implied volatilities, with %s across.", r.sheet.HeaderLine, map[bool]string{true: "strikes down and expiries", false: "expiries down and strikes"}[strikesDown])
	if err := r.readExpiries(r.Quotes, header[corner], expiries); err != nil {
		return err
	}
	if err := r.readMatrixStrikes(strikes); err != nil {
		return err
	}
	return r.readMatrixValues(values)
}

// findCorner gives the column of the labels that run down. A spreadsheet's table need not start in its first column.
func (r *reader) findCorner() (int, error) {
	header := r.sheet.Header
	if _, isSymbol := parseSymbol(header[0]); isSymbol || sideOfWords(header[0]) != "" && slices.Contains(r.sheet.Column(0), header[0]) {
		return 0, r.sheet.NoHeader()
	}
	for corner := 0; !isAxisLabel(header[corner]); corner++ {
		if len(r.sheet.Rows) == 0 || slices.ContainsFunc(r.sheet.Column(corner), isAxisLabel) {
			return corner, nil
		}
	}
	return 0, r.fault(r.sheet.HeaderLine, "this looks like a matrix, but it lacks a header of three or more strikes or expiries, or the others down its first column; check this line and the one above")
}

// isMatrixGap also takes any way to write 0, which no volatility is.
func isMatrixGap(cell string) bool { return strings.Trim(cell, "0.,% ") == "" }

// hasStrikesDown goes by dates or tenors, then by the corner, then by which side lies round the spot.
func (r *reader) hasStrikesDown(corner string, across, down []string) (bool, error) {
	corner, _, _ = strings.Cut(strings.ReplaceAll(corner, `\`, "/"), "/")
	isPercent := func(cell string) bool { return strings.HasSuffix(cell, "%") }
	switch of := r.nameOf(strings.TrimSpace(corner)).role; {
	case slices.ContainsFunc(down, isTime), slices.ContainsFunc(across, isPercent):
		return false, nil
	case slices.ContainsFunc(across, isTime), slices.ContainsFunc(down, isPercent):
		return true, nil
	case of == strike, strings.EqualFold(corner, "moneyness"):
		return true, nil
	case of >= years && of <= expiry:
		return false, nil
	}
	nearSpot := func(cells []string) bool {
		numbers, _ := r.sheet.Parse("", cells, func(int) int { return 0 })
		return math.Abs(math.Log(median(numbers)/r.spot)) < 0.5
	}
	if nearSpot(down) == nearSpot(across) {
		return false, r.fault(r.sheet.HeaderLine, `nothing tells whether the matrix has its strikes down or across; write "strike" or "maturity" above its first column, or give --spot`)
	}
	return nearSpot(down), nil
}

// readMatrixStrikes also takes shares of the spot, such as 90% or 0.9.
func (r *reader) readMatrixStrikes(cells []string) error {
	percent := slices.ContainsFunc(cells, func(cell string) bool { return strings.HasSuffix(cell, "%") })
	atTheMoney := func(cell string) bool { return strings.EqualFold(cell, "ATM") }
	plain := slices.Clone(cells)
	for i, cell := range cells {
		if atTheMoney(cell) {
			plain[i] = ""
		}
	}
	numbers, err := r.sheet.Parse("strike", plain, func(i int) int { return r.Quotes[i].Line })
	if err != nil {
		return err
	}
	level, middle := r.spot, median(numbers)
	if stated := medianStated(r.Quotes, spot); stated > 0 && r.options.Spot == nil {
		level = stated
	}
	near := func(x float64) bool { return math.Abs(math.Log(middle/x)) < 0.5 }
	whole := level
	switch {
	case percent && level == 0:
		return r.fault(r.sheet.HeaderLine, "the strikes are percentages of a spot that the file does not give; give it with --spot, or use --spot 100")
	case percent, level > 0 && !near(level) && near(100):
		whole = 100
	case level > 0 && !near(level) && near(1):
		whole = 1
	}
	if whole != level {
		r.say("The strikes are shares of the spot, with %g for the whole.", whole)
	}
	for i, q := range r.Quotes {
		q.Strike = numbers[i]
		if atTheMoney(cells[i]) {
			q.Strike = level
		} else if whole != level {
			q.Strike *= level / whole
		}
	}
	return nil
}

func (r *reader) readMatrixValues(cells []string) error {
	numbers, err := r.sheet.Parse("volatility", cells, func(i int) int { return r.Quotes[i].Line })
	if err != nil {
		return err
	}
	for i, q := range r.Quotes {
		q.Given = [2]float64{numbers[i], numbers[i]}
	}
	if r.unit == "" && strings.HasSuffix(cells[0], "%") {
		r.unit = inPercent
	}
	r.mayBeVols, r.isMatrix = true, true
	return nil
}
