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

// Device factors matrices in batches, as an accelerator does well. It takes Cholesky's method through the first rows of each, and gives
// the upper triangles: those rows of the factor, and under them the Schur complement. A pivot that is not positive gives NaN.
type Device func([]linear.Front) ([]linear.Matrix, error)

// frontOf takes a device's factor of a matrix. No pivot may be less than a share of 1, nor of what it was.
func frontOf(ctx context.Context, m linear.Front, factor linear.Matrix, share float64, spare *linear.Spare) (*front, error) {
	for i := range m.Own {
		if pivot := factor.Row(i)[i]; !(pivot*pivot >= share*max(m.OnDiagonal(i), 1)) {
			return nil, linear.ErrSmallPivot
		}
	}
	whole := linear.NewSymmetric(m.Size())
	for i := range m.Size() {
		copy(whole.Row(i)[i:], factor.Row(i)[i:])
	}
	return byCholesky(ctx, spare, whole, 0, 0) // which only packs it
}

// suitsDevice tells a node above the leaves that is too large for a launch and two copies to outweigh its factorisation.
func (s *step) suitsDevice() bool {
	const fewestOperations = 1e6
	return s.normalCost().Operations >= fewestOperations
}

func (c *Cache) factorNodeOnDevice(ctx context.Context, s *step, spare *linear.Spare) (*front, error) {
	m := linear.Front{Own: s.own, Normal: s.addChildren().Matrix}
	c.deviceLock.Lock()
	factors, err := c.Device([]linear.Front{m})
	c.deviceLock.Unlock()
	if err != nil {
		return nil, err
	}
	tallyOf(ctx).addFactor(s, s.normalCost(), true)
	return frontOf(ctx, m, factors[0], leastPivot, spare)
}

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
		batch, numbers = nil, 0
		if len(cache.fronts) > before && time.Now().After(pause) {
			return ErrPaused
		}
	}
	return nil
}

func (c *Cache) factorBatch(ctx context.Context, batch []*step, spare *linear.Spare) error {
	matrices := make([]linear.Front, len(batch))
	linear.Share(len(batch), true, func(k int) { matrices[k] = batch[k].writeLeaf() })
	factors, err := c.Device(matrices)
	if err != nil {
		return err
	}
	for k, s := range batch {
		f, err := frontOf(ctx, matrices[k], factors[k], leastPivotOfLeaf, spare)
		if err == nil {
			c.fronts[s.key] = f
			tallyOf(ctx).addFactor(s, s.normalCost(), true)
		}
	}
	return ctx.Err()
}

// writeLeaf has a row for each column: the leaf's own, those of its ties, and the common ones.
func (s *step) writeLeaf() linear.Front {
	rows, ties, dampings := s.leaf.Rows, s.ties(), s.leaf.Dampings
	data := make([]float64, len(dampings)*rows, s.columns*rows)
	s.leaf.Fill(data)
	transpose := linear.Dense(s.columns, rows, slices.Insert(data, s.own*rows, make([]float64, ties*rows)...))
	for i := range ties {
		transpose.Row(s.own + i)[rows-ties+i] = -1
	}
	squares := floats.MulTo(make([]float64, len(dampings)), dampings, dampings)
	return linear.Front{Own: s.own, Transpose: transpose, Diagonal: slices.Insert(squares, s.own, make([]float64, ties)...)}
}

// Disagreement is the relative difference between a device's factors and the host's, for a random matrix in both its forms.
func (d Device) Disagreement() (float64, error) {
	const columns, rows, own = 50, 120, 30
	random, transpose := rand.New(rand.NewPCG(1, 1)), linear.Dense(columns, rows, make([]float64, columns*rows))
	for i := range transpose.Data {
		transpose.Data[i] = random.NormFloat64()
	}
	normal := linear.NewSymmetric(columns)
	linear.AddGram(normal.Matrix, 1, transpose)
	factors, err := d([]linear.Front{{Own: own, Transpose: transpose, Diagonal: make([]float64, columns)}, {Own: own, Normal: normal.Matrix}})
	if err != nil {
		return 0, err
	}
	want, err := normal.Eliminate(context.Background(), own, 0, new(linear.Spare))
	if err != nil {
		return 0, err
	}
	miss, size := 0.0, 0.0
	for _, factor := range factors {
		for i := range columns {
			miss, size = math.Hypot(miss, floats.Distance(factor.Row(i)[i:], want.Row(i), 2)), math.Hypot(size, floats.Norm(want.Row(i), 2))
		}
	}
	return miss / size, nil
}
