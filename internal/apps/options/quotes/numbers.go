package quotes

import (
	"math"
	"slices"
)

// quantile is the quantile of some values at a share. It passes over NaNs, and is NaN if there is nothing else.
func quantile(share float64, values []float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	position := share * float64(len(sorted)-1)
	return (sorted[int(position)] + sorted[int(math.Ceil(position))]) / 2
}

func median(values []float64) float64 { return quantile(0.5, values) }

func each[T any](items []T, value func(T) float64) []float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

func medianStated(list []*Quote, of role) float64 {
	return median(each(list, func(q *Quote) float64 { return q.stated[of] }))
}

func isStated(list []*Quote, of role) bool {
	return slices.ContainsFunc(list, func(q *Quote) bool { return !math.IsNaN(q.stated[of]) })
}

// remembered memoises a function, which spares work on a column whose cells mostly repeat.
func remembered[K comparable, V any](work func(K) V) func(K) V {
	const most = 10_000
	known := map[K]V{}
	return func(key K) V {
		value, ok := known[key]
		if !ok {
			value = work(key)
		}
		if !ok && len(known) < most {
			known[key] = value
		}
		return value
	}
}

// spread picks at most n items, evenly.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/(n-1)]
	}
	return picked
}

func where[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}
