package problems

import (
	"context"
	"hash/maphash"
	"math/bits"
	"slices"
)

// leaveOutRepeats drops the rows that only copy an earlier one. A copy has the same misfit as its original, so noise would
// look like something that the model has failed to follow.
//
// Replicates that differ all stay, and so do their proportions, since a coarse instrument may well read 5, 5 and 6: at
// each point, the counts of the different readings are divided by their greatest common divisor.
func (d *Data) leaveOutRepeats(ctx context.Context) error {
	d.Repeats, d.withRepeats = 0, ""
	original, err := firstAlike(ctx, slices.Concat(d.Coordinates, d.Observed))
	if err != nil {
		return err
	}
	counts := make([]int32, len(original))
	for _, first := range original {
		counts[first]++
	}
	if !slices.Contains(counts, 0) {
		return nil
	}
	point, err := firstAlike(ctx, d.Coordinates)
	if err != nil {
		return err
	}
	divisors := make([]int32, len(point))
	for row, count := range counts {
		divisors[point[row]] = greatestCommonDivisor(divisors[point[row]], count)
	}
	for row := range counts {
		counts[row] /= divisors[point[row]]
	}
	if d.withRepeats, err = d.hashRows(ctx); err != nil {
		return err
	}
	kept := make([]int, 0, len(original))
	for row, first := range original {
		if counts[first] > 0 {
			counts[first]--
			kept = append(kept, row)
		}
	}
	d.Repeats = len(original) - len(kept)
	for _, columns := range [][][]float64{d.Coordinates, d.Observed} {
		for k, column := range columns {
			for to, from := range kept {
				column[to] = column[from]
			}
			columns[k] = column[:len(kept)]
		}
	}
	return nil
}

// firstAlike gives each row the first row that is equal to it in every column. Its hash table holds only rows' numbers,
// as a map with the values for keys would take more memory than the data.
func firstAlike(ctx context.Context, columns [][]float64) ([]int32, error) {
	firsts := make([]int32, len(columns[0]))
	slots := make([]int32, 2<<bits.Len(uint(len(firsts)))) // a row's number plus one, or 0
	seed := maphash.MakeSeed()
	for row := range firsts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var hash uint64
		for _, column := range columns {
			hash = bits.RotateLeft64(hash, 5)*31 + maphash.Comparable(seed, column[row])
		}
		slot := int(hash % uint64(len(slots)))
		for slots[slot] != 0 && slices.ContainsFunc(columns, func(column []float64) bool { return column[slots[slot]-1] != column[row] }) {
			slot = (slot + 1) % len(slots)
		}
		if slots[slot] == 0 {
			slots[slot] = int32(row + 1)
		}
		firsts[row] = slots[slot] - 1
	}
	return firsts, nil
}

func greatestCommonDivisor(a, b int32) int32 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
