package reports

import (
	"math"
	"slices"
	"strconv"
)

// table has a name in the first cell of each row.
type table struct {
	Caption string
	Header  []string
	Rows    [][]cell
}

type cell struct {
	Text   string
	Detail string // in small print, below
	Marked bool
}

func plain(texts ...string) []cell {
	cells := make([]cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return cells
}

func (t table) withoutEmptyColumns() table {
	for column := len(t.Header) - 1; column > 0; column-- {
		if slices.ContainsFunc(t.Rows, func(cells []cell) bool { return cells[column].Text != "" }) {
			continue
		}
		t.Header = slices.Delete(t.Header, column, column+1)
		for i, cells := range t.Rows {
			t.Rows[i] = slices.Delete(cells, column, column+1)
		}
	}
	return t
}

// number writes a figure to so many significant digits.
func number[F ~float64](value F, digits int) string {
	v := float64(value)
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "n/a"
	case math.IsInf(v, 0):
		return map[bool]string{true: "∞", false: "-∞"}[v > 0]
	case v != 0 && size < 0.1 && digits <= 3 || size >= 1e6:
		return strconv.FormatFloat(v, 'e', digits-1, 64)
	case size >= math.Pow10(digits)-0.5:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', digits, 64)
}

// optional is empty for a figure that does not apply.
func optional[F ~float64](value *F, factor F) string {
	if value == nil {
		return ""
	}
	return number(factor**value, 3)
}
