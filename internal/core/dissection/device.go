package dissection

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// Device factors leaves in batches, as an accelerator does well. It takes the transposes of some matrices, and numbers to add to the
// diagonals of their normal matrices. It takes Cholesky's method through so many first rows of each, and gives the upper triangles:
// those rows of the factor, and under them the Schur complement. A pivot that is not positive gives NaN.
type Device func(transposes []linear.Matrix, diagonals [][]float64, own []int) ([]linear.Matrix, error)

// factorLeaves puts into the cache the leaves that it lacks. One whose pivots are too small is left to the host, which has QR.
func (p *Plan) factorLeaves(ctx context.Context, cache *Cache, spare *linear.Spare, pause time.Time) error {
	const together = 1 << 24 // numbers
	var batch []*step
	seen, numbers := map[Key]bool{}, 0
	for k, s := range p.leaves {
		if cache.fronts[s.key] == nil && !seen[s.key] && s.own > 0 {
			batch, seen[s.key], numbers = append(batch, s), true, numbers+s.columns*s.leaf.Rows
		}
		if len(batch) == 0 || numbers < together && k < len(p.leaves)-1 {
			continue
		}
		before := len(cache.fronts)
		if err := cache.factorBatch(ctx, batch, spare); err != nil {
			return err
		}
		if batch, numbers = nil, 0; len(cache.fronts) > before && time.Now().After(pause) {
			return ErrPaused
		}
	}
	return nil
}

func (c *Cache) factorBatch(ctx context.Context, batch []*step, spare *linear.Spare) error {
	transposes, diagonals, own := make([]linear.Matrix, len(batch)), make([][]float64, len(batch)), make([]int, len(batch))
	linear.Share(len(batch), true, func(k int) { transposes[k], diagonals[k], own[k] = batch[k].writeLeaf() })
	factors, err := c.Device(transposes, diagonals, own)
	if err != nil {
		return err
	}
	for k, s := range batch {
		isSound, matrix := true, linear.NewSymmetric(s.columns)
		for i := range s.columns {
			row, column := factors[k].Row(i), transposes[k].Row(i)
			copy(matrix.Row(i)[i:], row[i:])
			isSound = isSound && (i >= s.own || row[i]*row[i] >= leastPivotOfLeaf*max(linear.Dot(column, column)+diagonals[k][i], 1))
		}
		f, err := byCholesky(ctx, spare, matrix, 0, 0) // which only packs it
		if isSound && err == nil {
			c.fronts[s.key] = f
		}
	}
	return ctx.Err()
}

// writeLeaf has a row for each column: the leaf's own, those of its ties, and the common ones.
func (s *step) writeLeaf() (transpose linear.Matrix, diagonal []float64, own int) {
	rows, ties, dampings := s.leaf.Rows, s.ties(), s.leaf.Dampings
	data := make([]float64, len(dampings)*rows, s.columns*rows)
	s.leaf.Fill(data)
	transpose = linear.Dense(s.columns, rows, slices.Insert(data, s.own*rows, make([]float64, ties*rows)...))
	for i := range ties {
		transpose.Row(s.own + i)[rows-ties+i] = -1
	}
	return transpose, slices.Insert(floats.MulTo(make([]float64, len(dampings)), dampings, dampings), s.own, make([]float64, ties)...), s.own
}

// Disagreement is the relative difference between a device's factor of a random leaf and the host's.
func (d Device) Disagreement() (float64, error) {
	const columns, rows, own = 50, 120, 30
	random, transpose := rand.New(rand.NewPCG(1, 1)), linear.Dense(columns, rows, make([]float64, columns*rows))
	for i := range transpose.Data {
		transpose.Data[i] = random.NormFloat64()
	}
	factors, err := d([]linear.Matrix{transpose}, [][]float64{make([]float64, columns)}, []int{own})
	if err != nil {
		return 0, err
	}
	normal := linear.NewSymmetric(columns)
	linear.AddGram(normal.Matrix, 1, transpose)
	want, err := normal.Eliminate(context.Background(), own, 0, new(linear.Spare))
	miss, size := 0.0, 0.0
	for i := 0; i < columns && err == nil; i++ {
		miss, size = math.Hypot(miss, floats.Distance(factors[0].Row(i)[i:], want.Row(i), 2)), math.Hypot(size, floats.Norm(want.Row(i), 2))
	}
	return miss / size, err
}
