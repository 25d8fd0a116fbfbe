package graphs

import (
	"maps"
	"slices"

	"github.com/gomlx/gomlx/pkg/core/graph"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// lanes are coordinates whose unmixed derivatives travel together, as the middle axis of one stream. That keeps the
// graph of a Laplacian the same size in any number of dimensions.
type lanes []int

const (
	lane        = expr.MaxCoordinate // stands in an index for each of the lanes in turn
	fewestLanes = 5
)

// chooseLanes finds the largest set of coordinates that are wanted to the same order and never mixed.
func chooseLanes(wanted []expr.Index) lanes {
	orders, mixed := map[int]int{}, map[int]bool{}
	for _, index := range wanted {
		coordinates := slices.Compact(index.Coordinates())
		for _, c := range coordinates {
			orders[c], mixed[c] = max(orders[c], index.Order()), mixed[c] || len(coordinates) > 1
		}
	}
	byOrder := map[int]lanes{}
	var largest lanes
	for _, c := range slices.Sorted(maps.Keys(orders)) {
		if !mixed[c] {
			byOrder[orders[c]] = append(byOrder[orders[c]], c)
			if len(byOrder[orders[c]]) > len(largest) {
				largest = byOrder[orders[c]]
			}
		}
	}
	if len(largest) < fewestLanes {
		return nil
	}
	return largest
}

// fold returns the stream that carries a derivative, and its lane there or -1.
func (l lanes) fold(index expr.Index) (expr.Index, int) {
	if index != "" {
		if position := slices.Index(l, index.Coordinates()[0]); position >= 0 {
			return repeated(lane, index.Order()), position
		}
	}
	return index, -1
}

// unfold lists the derivatives that a stream carries.
func (l lanes) unfold(stream expr.Index) []expr.Index {
	if !stream.Has(lane) {
		return []expr.Index{stream}
	}
	indices := make([]expr.Index, len(l))
	for position, c := range l {
		indices[position] = repeated(c, stream.Order())
	}
	return indices
}

func repeated(coordinate, times int) expr.Index {
	return expr.IndexOf(slices.Repeat([]int{coordinate}, times)...)
}

// sumLanes gathers the lanes of a cotangent that flows into a stream without any, by halves; see sumPoints.
func sumLanes(x node, into expr.Index) node {
	if x.Rank() < 3 || into.Has(lane) {
		return x
	}
	var odd node
	for n := x.Shape().Dim(1); n > 1; n /= 2 {
		if n%2 == 1 {
			odd = add(odd, slice(x, 1, n-1, n))
		}
		x = graph.Add(slice(x, 1, 0, n/2), slice(x, 1, n/2, n/2*2))
	}
	return flatten(add(x, odd))
}
