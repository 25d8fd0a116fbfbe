package proofs

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// prover runs branch and bound on one term, a while at a time.
type prover struct {
	search    *search
	slack     float64
	examiners []map[*claim]*examiner // for each goroutine

	mutex   sync.Mutex
	changed *sync.Cond
	open    queue
	busy    int
	boxes   int
	closed  float64 // the highest bound of a cell that is done with
	stuck   float64 // the same, of those that could be divided no further
	// singular says that such a cell had no bound at all. Others like it are then left while they are still large.
	singular atomic.Bool
	// unproved counts, for each point of the sample, the cells round it that are open or were closed above the slack.
	unproved []int32
	// unmet holds the pieces that have a point of the sample, but as yet no closed cell that may hold a point.
	unmet    map[int]bool
	panicked bool // in some goroutine, which will never finish its cell
}

func newProver(s *search, claims []*claim, slack float64) *prover {
	p := &prover{search: s, slack: slack, unproved: make([]int32, s.sample.Len()), unmet: map[int]bool{}}
	p.changed = sync.NewCond(&p.mutex)
	for range runtime.GOMAXPROCS(0) {
		p.examiners = append(p.examiners, map[*claim]*examiner{})
	}
	wholes := make([]*cell, len(claims))
	for k, c := range claims {
		wholes[k] = c.whole()
		p.open.push(wholes[k])
	}
	for i := range p.unproved {
		piece, at := s.pieceOf(s.sample, i), s.sample.Point(i)
		p.unmet[piece] = true
		if k := slices.IndexFunc(claims, func(c *claim) bool { return c.piece == piece && c.part.holds(at) }); k >= 0 {
			wholes[k].samples, p.unproved[i] = append(wholes[k].samples, int32(i)), 1
		}
	}
	return p
}

// closeness is the share by which a bound that is above the slack may pass the worst excess found.
const closeness = 0.02

// goal is the bound under which a cell is done with. Once the slack is out of reach, it is a little above what is.
func (p *prover) goal() float64 {
	goal := max(p.slack, 2*p.stuck-p.slack)
	if worst := p.search.worst(); worst > p.slack && p.search.wanted == 0 {
		goal = max(goal, worst+closeness*(worst-p.slack))
	}
	return goal
}

// run returns when no cell is open, when the time is up, or when a term that seemed to hold is refuted.
func (p *prover) run(ctx context.Context, until time.Time) {
	refuted := p.search.isRefuted()
	stop := func() bool { return ctx.Err() != nil || time.Now().After(until) || p.search.isRefuted() != refuted }
	// Share raises a worker's panic here, once the others have returned.
	linear.Share(len(p.examiners), true, func(worker int) {
		examiners, finished := p.examiners[worker], false
		defer func() {
			if !finished {
				p.dismissWorkers()
			}
		}()
		for c, goal := p.take(stop); c != nil; c, goal = p.take(stop) {
			if examiners[c.claim] == nil {
				examiners[c.claim] = newExaminer(c.claim)
			}
			p.work(examiners[c.claim], c, goal)
		}
		finished = true
	})
}

// dismissWorkers wakes those that wait for the cell of a worker that has panicked.
func (p *prover) dismissWorkers() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.panicked = true
	p.changed.Broadcast()
}

func (p *prover) take(stop func() bool) (*cell, float64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for p.open.len() == 0 && p.busy > 0 && !p.panicked {
		p.changed.Wait()
	}
	if p.open.len() == 0 || p.panicked || stop() {
		return nil, 0
	}
	p.busy++
	return p.open.pop(), p.goal()
}

func (p *prover) work(x *examiner, c *cell, goal float64) {
	var o outcome
	if c.bound > goal {
		o = x.examine(c, goal)
	}
	broken := o.suspect != nil && p.search.try(c.claim.piece, o.suspect)
	if broken && p.search.wanted > 0 {
		o.children = nil // one witness a cell is enough
	}
	if math.IsInf(c.bound, 1) && p.singular.Load() && c.depth > 8*c.claim.axes {
		o.children = nil
	}
	for _, child := range o.children {
		child.samples = p.samplesIn(child)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, child := range o.children {
		p.open.push(child)
		p.count(child, 1)
	}
	if o.children != nil || c.bound <= p.slack {
		p.count(c, -1)
	}
	if o.children == nil {
		if !math.IsInf(c.bound, -1) {
			delete(p.unmet, c.claim.piece)
		}
		p.closed = max(p.closed, c.bound)
		if math.IsInf(c.bound, 1) {
			p.singular.Store(true)
		} else if c.bound > goal && !broken {
			p.stuck = max(p.stuck, c.bound)
		}
	}
	p.boxes, p.busy = p.boxes+1, p.busy-1
	p.changed.Broadcast()
}

func (p *prover) count(c *cell, change int32) {
	for _, i := range c.samples {
		p.unproved[i] += change
	}
}

// samplesIn keeps those of the parent's points that lie in a cell's box, or within rounding of it.
func (p *prover) samplesIn(c *cell) []int32 {
	return slices.DeleteFunc(slices.Clone(c.samples), func(i int32) bool {
		for axis, coordinate := range c.claim.coordinates {
			value, near := p.search.sample.Coordinates[coordinate][i], 1e-10*c.claim.widths[axis]
			if value < c.box[axis].lo-near || value > c.box[axis].hi+near {
				return true
			}
		}
		return false
	})
}

// The rest may be called only between runs.

func (p *prover) isDone() bool { return p.open.len() == 0 }

// lostAPiece tells whether a piece proved empty although the sampler has points on it.
func (p *prover) lostAPiece() bool {
	for piece := range p.unmet {
		if !p.open.hasPiece(piece) {
			return true
		}
	}
	return false
}

func (p *prover) bound() float64 {
	if p.lostAPiece() {
		return math.Inf(1)
	}
	return p.open.highest(p.closed)
}

func (p *prover) provedShare() float64 {
	if p.bound() <= p.slack {
		return 1
	}
	proved := 0
	for _, cells := range p.unproved {
		if cells == 0 {
			proved++
		}
	}
	// Something is not proved, even if no point of the sample lies in it.
	return math.Floor(1e4*float64(proved)/float64(len(p.unproved)+1)) / 1e4
}
