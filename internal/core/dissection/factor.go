package dissection

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// front is the factored matrix of one node. A leaf that needs QR among normal equations has both forms.
type front struct {
	qr     *linear.QR
	rows   []int // where each row of the leaf, or of the children in turn, went in that; -1 for one of zeros
	normal linear.Triangle
	isShed bool // normal has only the rows that were eliminated
}

// shed frees a front's Schur complement, and keeps only the rows that were eliminated.
func (f *front) shed(own int, spare *linear.Spare) {
	whole := f.normal
	f.normal, f.isShed = whole.Leading(own, spare), true
	spare.Add(nil, whole)
}

// Cache keeps the fronts of the latest plan for the next. It changes no result. Its zero value is empty.
type Cache struct {
	Device     Device // factors the normal equations; optional
	deviceLock sync.Mutex
	fronts     map[Key]*front
}

var (
	// ErrPaused says that a factorisation is unfinished. Another call with the same cache goes on with it.
	ErrPaused = errors.New("the factorisation was paused")
	// ErrIllConditioned says that the plan must be an orthogonal one.
	ErrIllConditioned = linear.ErrSmallPivot
)

// Factors is a factored plan. It holds until its cache is used again.
type Factors struct {
	plan  *Plan
	tally *Tally
}

// Factor works on every core. Once it has made some headway, it pauses at the time given.
func (p *Plan) Factor(ctx context.Context, cache *Cache, pause time.Time) (*Factors, error) {
	spare := cache.keepFor(p)
	if cache.Device != nil && !p.orthogonal {
		if err := p.factorLeaves(ctx, cache, spare, pause); err != nil {
			return nil, err
		}
	}
	var lock sync.Mutex
	var begun atomic.Bool
	made, waiting := map[Key]func() (*front, error){}, map[Key]int{} // the parents that still need a node
	for _, s := range p.steps {
		if f := cache.fronts[s.key]; f != nil {
			made[s.key] = func() (*front, error) { return f, nil }
		}
		if made[s.key] != nil {
			continue
		}
		for _, child := range s.children {
			waiting[child.key]++
		}
		made[s.key] = sync.OnceValues(func() (*front, error) {
			failures := make([]error, len(s.children))
			p.eachChild(s, func(k int) { s.children[k].front, failures[k] = made[s.children[k].key]() })
			if err := cmp.Or(failures...); err != nil {
				return nil, err
			}
			hadBegun := begun.Swap(true)
			if hadBegun && time.Now().After(pause) {
				return nil, ErrPaused
			}
			f, err := p.factor(ctx, s, cache, spare)
			if err != nil {
				return nil, err
			}
			lock.Lock()
			defer lock.Unlock()
			cache.fronts[s.key] = f
			for _, child := range s.children {
				waiting[child.key]--
				if child.sheds && waiting[child.key] == 0 {
					child.front.shed(child.own, spare)
				}
			}
			return f, nil
		})
	}
	if _, err := made[p.root().key](); err != nil {
		return nil, err
	}
	for _, s := range p.steps {
		s.front = cache.fronts[s.key]
	}
	return &Factors{p, tallyOf(ctx)}, nil
}

func (p *Plan) root() *step { return p.steps[len(p.steps)-1] }

// keepFor forgets the fronts that a plan does not have or must make again, and gives their memory.
func (c *Cache) keepFor(p *Plan) *linear.Spare {
	kept, spare := map[Key]*front{}, new(linear.Spare)
	for _, s := range p.steps {
		if f := c.fronts[s.key]; f != nil {
			kept[s.key] = f
		}
	}
	for _, s := range slices.Backward(p.steps) {
		for _, child := range s.children {
			if f := kept[child.key]; kept[s.key] == nil && f != nil && f.isShed {
				delete(kept, child.key)
			}
		}
	}
	for key, f := range c.fronts {
		if kept[key] == nil {
			spare.Add(f.qr, f.normal)
		}
	}
	c.fronts = kept
	return spare
}

// eachChild shares out the large subtrees. Each core then goes depth first, so what a child passes on is still in its cache.
func (p *Plan) eachChild(s *step, work func(int)) {
	const partsForCore, fewestColumns = 4, 512
	linear.Share(len(s.children), s.leaves*partsForCore*runtime.GOMAXPROCS(0) > len(p.leaves) && s.leaves*p.leaves[0].columns >= fewestColumns, work)
}

func (p *Plan) factor(ctx context.Context, s *step, cache *Cache, spare *linear.Spare) (*front, error) {
	tally := tallyOf(ctx)
	switch {
	case s.leaf == nil && p.orthogonal:
		tally.addFactor(s, s.orthogonalCost(), false)
		return byQR(ctx, spare, s.stackChildren)
	case s.leaf == nil && cache.Device != nil && s.suitsDevice():
		return cache.factorNodeOnDevice(ctx, s, spare)
	case s.leaf == nil:
		tally.addFactor(s, s.normalCost(), false)
		return byCholesky(ctx, spare, s.addChildren(), s.own, leastPivot)
	}
	dense, free := linear.Borrow(len(s.leaf.Dampings), s.leaf.Rows) // a row for each column
	defer free()
	s.leaf.Fill(dense.Data)
	sorted := func() (linear.Staircase, []int) { return s.sortLeaf(dense) }
	if p.orthogonal {
		tally.addFactor(s, s.orthogonalCost(), false)
		return byQR(ctx, spare, sorted)
	}
	tally.addFactor(s, s.normalCost(), false)
	f, err := byCholesky(ctx, spare, s.squareLeaf(dense), s.own, leastPivotOfLeaf)
	if !errors.Is(err, linear.ErrSmallPivot) {
		return f, err
	}
	tally.addFactor(s, s.orthogonalCost(), false)
	if f, err = byQR(ctx, spare, sorted); err == nil {
		f.normal, err = s.squareRest(f.qr).Eliminate(ctx, 0, 0, spare)
	}
	return f, err
}

// ties counts the rows that tie a leaf to the columns of its groups.
func (s *step) ties() int { return s.columns - len(s.leaf.Dampings) }
