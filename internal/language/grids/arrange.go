package grids

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// MaxNodes bounds a grid.
const MaxNodes = 1 << 21

// Grid is a value at every combination of some nodes. The tags are part of the model's format.
type Grid struct {
	Axes   [][]float64 `json:"axes,omitempty"`
	Values []float64   `json:"values,omitempty"` // with the last axis changing fastest
}

// Check refuses a grid, from a model's file, that could not be interpolated in so many arguments.
func (g Grid) Check(arguments int) error {
	count := 1.0
	for _, nodes := range g.Axes {
		count *= float64(len(nodes))
		if len(nodes) < 2 || !slices.IsSorted(nodes) || len(slices.Compact(slices.Clone(nodes))) < len(nodes) {
			count = math.NaN()
		}
	}
	if len(g.Axes) != arguments || count != float64(len(g.Values)) || count > MaxNodes {
		return errors.New("its table is no grid")
	}
	return nil
}

// RowError is a mistake in one of the rows.
type RowError struct {
	Row  int
	Text string
}

func (e RowError) Error() string { return e.Text }

// Arrange takes rows in any order, with a column for each name and then one of the values.
func Arrange(names []string, columns [][]float64) (Grid, error) {
	values := columns[len(names)]
	if len(values) == 0 || len(values) > MaxNodes {
		return Grid{}, fmt.Errorf("it has %d rows, and a table has from 2 to %d; keep fewer, or add some", len(values), MaxNodes)
	}
	var g Grid
	places := make([]int, len(values)) // of each row in the grid, which MaxNodes keeps from overflowing
	count := 1
	for c, name := range names {
		nodes := nodesOf(columns[c])
		if len(nodes) < 2 || !numbers.IsFinite(nodes[len(nodes)-1]-nodes[0]) {
			return g, fmt.Errorf("%s does not run over a range; give it two values or more, or leave it out of \"of\"", name)
		}
		for row, value := range columns[c] {
			node, exact := slices.BinarySearch(nodes, value)
			if !exact {
				node--
			}
			places[row] = places[row]*len(nodes) + node
		}
		g.Axes, count = append(g.Axes, nodes), min(count, math.MaxInt/len(nodes))*len(nodes)
	}
	// With fewer rows than nodes, the first gap is among these.
	g.Values = slices.Repeat([]float64{math.NaN()}, min(count, len(values)+1))
	for row, place := range places {
		if place >= len(g.Values) {
			continue
		}
		if earlier := g.Values[place]; !math.IsNaN(earlier) && earlier != values[row] {
			return g, RowError{row, fmt.Sprintf("%s has the value %g here, and %g in an earlier row; keep one, or add to \"of\" the column that tells them apart",
				g.describe(names, place), values[row], earlier)}
		}
		g.Values[place] = values[row]
	}
	if gap := slices.IndexFunc(g.Values, math.IsNaN); gap >= 0 {
		return g, fmt.Errorf("the grid has a gap: there is no value at %s; give one at every combination of %s, or fit scattered points as [data]",
			g.describe(names, gap), strings.Join(names, " and "))
	}
	return g, nil
}

// nodesOf lists a column's values in rising order. Of those that differ only by rounding it keeps the least.
func nodesOf(column []float64) (nodes []float64) {
	const rounding = 1e-15
	sorted := slices.Compact(slices.Sorted(slices.Values(column)))
	size := max(math.Abs(sorted[0]), math.Abs(sorted[len(sorted)-1]))
	for i, value := range sorted {
		if i == 0 || value-sorted[i-1] > rounding*(size+10*math.Abs(value)) {
			nodes = append(nodes, value)
		}
	}
	return nodes
}

func (g Grid) describe(names []string, place int) string {
	parts := make([]string, len(names))
	for c, nodes := range slices.Backward(g.Axes) {
		parts[c], place = fmt.Sprintf("%s = %.12g", names[c], nodes[place%len(nodes)]), place/len(nodes)
	}
	return strings.Join(parts, ", ")
}
