package tables

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// Memory is columns that a program holds. A NaN is a gap, and rows stand in for lines.
type Memory struct {
	Name    string // for messages
	Columns map[string][]float64
}

// pick finds columns by their exact names. They are of one length, and nowhere infinite.
func (m Memory) pick(names []string) ([][]float64, error) {
	var columns [][]float64
	for _, name := range names {
		column, ok := m.Columns[name]
		if !ok {
			return nil, faults.At(m.Name, 0, "no column is named %q; %s", name, faults.Suggest(name, slices.Sorted(maps.Keys(m.Columns))))
		}
		columns = append(columns, column)
		if len(column) != len(columns[0]) {
			return nil, faults.At(m.Name, 0, "column %q has %d rows, but %q has %d; give them one length", name, len(column), names[0], len(columns[0]))
		}
		if row := slices.IndexFunc(column, func(x float64) bool { return math.IsInf(x, 0) }); row >= 0 {
			return nil, faults.At(m.Name, row+1, "column %q is infinite in this row; give a finite value", name)
		}
	}
	return columns, nil
}

// Whole gives the named columns themselves, and refuses a gap.
func (m Memory) Whole(names ...string) ([][]float64, error) {
	columns, err := m.pick(names)
	for j, column := range columns {
		if row := slices.IndexFunc(column, math.IsNaN); row >= 0 {
			return nil, faults.At(m.Name, row+1, "column %q is NaN in this row; give a number, or remove the row", names[j])
		}
	}
	return columns, err
}

// Numbers is as for a Table. It copies the columns.
func (m Memory) Numbers(ctx context.Context, names ...string) (*Numbers, error) {
	columns, err := m.pick(names)
	if err != nil {
		return nil, err
	}
	n := &Numbers{Columns: make([][]float64, len(names))}
	for row := range columns[0] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(columns, func(column []float64) bool { return math.IsNaN(column[row]) }) {
			n.Skipped = append(n.Skipped, row+1)
			continue
		}
		n.Lines = append(n.Lines, row+1)
		for j, column := range columns {
			n.Columns[j] = append(n.Columns[j], column[row])
		}
	}
	if len(n.Lines) == 0 {
		return nil, faults.At(m.Name, 0, "no row has a number in each of %q; add some", names)
	}
	return n, nil
}
