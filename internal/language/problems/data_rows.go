package problems

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// Line is where a row stands in its file, counted from 1. Of columns that were given in memory, it is the row's number.
func (d *Data) Line(row int) int {
	if len(d.lines) != d.Rows() {
		return row + 1
	}
	return int(d.lines[row])
}

// Without is the problem less some rows of its tables, which go by name. Its terms are new ones, in the same order.
func (p *Problem) Without(rows map[string][]int) *Problem {
	if len(rows) == 0 {
		return p
	}
	fewer := *p
	fewer.Data, fewer.Terms = slices.Clone(p.Data), slices.Clone(p.Terms)
	for k, d := range p.Data {
		var kept []int32
		for row := range d.Rows() {
			if _, isOut := slices.BinarySearch(rows[d.Name], row); !isOut {
				kept = append(kept, int32(row))
			}
		}
		own := *d
		own.takeRows(kept)
		own.Repeats, own.loadedRows, fewer.Data[k] = 0, nil, &own
	}
	for k, term := range p.Terms {
		own := *term
		if table := slices.Index(p.Data, term.Data); table >= 0 {
			own.Data = fewer.Data[table]
		}
		fewer.Terms[k] = &own
	}
	return &fewer
}

// takeRows leaves the old columns as they are, since another problem may share them.
func (d *Data) takeRows(rows []int32) {
	take := func(columns [][]float64) (taken [][]float64) {
		for _, column := range columns {
			taken = append(taken, numbers.Pick(column, rows))
		}
		return taken
	}
	if len(d.lines) == d.Rows() {
		d.lines = numbers.Pick(d.lines, rows)
	}
	d.Coordinates, d.Observed = take(d.Coordinates), take(d.Observed)
}
