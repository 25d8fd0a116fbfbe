package tables

import "fmt"

// Stream is a table that is made a batch of rows at a time, as often as it is read, and so is never held whole.
type Stream struct {
	Names []string
	Rows  int
	// Each gives visit the chosen columns of each batch in turn, until either fails.
	Each func(chosen []int, visit func(columns [][]float64) error) error
}

// Held is the stream of columns that are in memory. It fails when read if they do not fit the names or each other.
func Held(names []string, columns [][]float64) Stream {
	rows, err := countRows(names, columns)
	return Stream{names, rows, func(chosen []int, visit func([][]float64) error) error {
		if err != nil {
			return err
		}
		return visit(pick(columns, chosen))
	}}
}

// Pick is the stream of some of the columns.
func (s Stream) Pick(columns []int) Stream {
	return Stream{pick(s.Names, columns), s.Rows, func(chosen []int, visit func([][]float64) error) error {
		return s.Each(pick(columns, chosen), visit)
	}}
}

// EachWhole is Each for all the columns.
func (s Stream) EachWhole(visit func(columns [][]float64) error) error {
	all := make([]int, len(s.Names))
	for k := range all {
		all[k] = k
	}
	return s.Each(all, visit)
}

func pick[T any](all []T, chosen []int) []T {
	picked := make([]T, len(chosen))
	for k, index := range chosen {
		picked[k] = all[index]
	}
	return picked
}

// countRows returns the length that the columns share.
func countRows(names []string, columns [][]float64) (int, error) {
	if len(names) != len(columns) {
		return 0, fmt.Errorf("tables: %d names for %d columns", len(names), len(columns))
	}
	if len(columns) == 0 {
		return 0, nil
	}
	for i, column := range columns {
		if len(column) != len(columns[0]) {
			return 0, fmt.Errorf("tables: column %q has %d rows, but %q has %d", names[i], len(column), names[0], len(columns[0]))
		}
	}
	return len(columns[0]), nil
}
