package problems

import (
	"context"
	"hash/maphash"
	"math"
	"math/bits"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
)

// leaveOutRepeats drops the rows that only copy an earlier one. A copy has the same misfit as its original, so noise would
// look like something that the model has failed to follow.
//
// Replicates that differ all stay, and so do their proportions, since a coarse instrument may well read 5, 5 and 6: at
// each point, the counts of the different readings are divided by their greatest common divisor.
func (d *Data) leaveOutRepeats(ctx context.Context) error {
	d.Repeats, d.loadedRows = 0, nil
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
	kept, loaded := make([]int32, 0, len(original)), make([]int32, len(original))
	for row, first := range original {
		if counts[first] == 0 {
			loaded[row] = loaded[first]
			continue
		}
		counts[first]--
		loaded[row], kept = int32(len(kept)), append(kept, int32(row))
	}
	d.Repeats = len(original) - len(kept)
	if d.Repeats > 0 {
		d.loadedRows = loaded
		d.takeRows(kept)
	}
	return nil
}

func (d *Data) repeatsKey() string { return "the repeated rows of " + d.Name }

func (d *Data) withRepeats(column []float64) []float64 {
	if d.Repeats == 0 {
		return column
	}
	return numbers.Pick(column, d.loadedRows)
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
			hash = bits.RotateLeft64(hash, 5)*31 + maphash.Comparable(seed, math.Float64bits(column[row]))
		}
		differs := func(other int32) bool {
			// By their bits, as a checkpoint's hash tells -0 from 0.
			return slices.ContainsFunc(columns, func(column []float64) bool { return math.Float64bits(column[other]) != math.Float64bits(column[row]) })
		}
		slot := int(hash % uint64(len(slots)))
		for slots[slot] != 0 && differs(slots[slot]-1) {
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
