package dissection

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// front is the factored matrix of one node.
type front struct {
	*linear.QR
	rows []int // where each row of the leaf, or of the children in turn, went; -1 for one of zeros
}

// Cache keeps the fronts of the latest plan for the next. It changes no result. Its zero value is empty.
type Cache struct{ fronts map[Key]*front }

// ErrPaused says that a factorisation is unfinished. Another call with the same cache goes on with it.
var ErrPaused = errors.New("the factorisation was paused")

// Factors is a factored plan. It holds until its cache is used again.
type Factors struct{ plan *Plan }

// Factor works on every core. Once it has made some headway, it pauses at the time given.
func (p *Plan) Factor(ctx context.Context, cache *Cache, pause time.Time) (*Factors, error) {
	kept := map[Key]*front{}
	for _, s := range slices.Concat(p.levels...) {
		if f := cache.fronts[s.key]; f != nil {
			kept[s.key] = f
		}
	}
	spare := new(linear.Spare)
	for key, f := range cache.fronts {
		if kept[key] == nil {
			spare.Add(f.QR)
		}
	}
	cache.fronts = kept
	var begun atomic.Bool
	for _, level := range p.levels {
		var due []*step
		listed := map[Key]bool{}
		for _, s := range level {
			if kept[s.key] == nil && !listed[s.key] {
				listed[s.key], due = true, append(due, s)
			}
		}
		failures := make([]error, len(due))
		linear.Share(len(due), true, func(i int) {
			if begun.Swap(true) && time.Now().After(pause) {
				failures[i] = ErrPaused
				return
			}
			due[i].front, failures[i] = due[i].factor(ctx, spare)
		})
		var failure error
		for i, s := range due {
			if failures[i] != nil {
				failure = failures[i]
				continue
			}
			kept[s.key] = s.front
		}
		if failure != nil {
			return nil, failure
		}
		for _, s := range level {
			s.front = kept[s.key]
		}
	}
	return &Factors{p}, nil
}

func (s *step) factor(ctx context.Context, spare *linear.Spare) (*front, error) {
	assemble := s.stackChildren
	if s.leaf != nil {
		assemble = s.sortLeaf
	}
	matrix, rows := assemble()
	qr, err := matrix.Factor(ctx, spare)
	return &front{qr, rows}, err
}

// stairs orders rows by their first column that is not zero.
func stairs(firsts []int, columns int) (rows, heights []int) {
	rows, heights = make([]int, len(firsts)), make([]int, columns+1)
	for _, first := range firsts {
		if first < columns {
			heights[first+1]++
		}
	}
	for j := range columns {
		heights[j+1] += heights[j]
	}
	for i, first := range firsts {
		rows[i] = -1
		if first < columns {
			rows[i] = heights[first]
			heights[first]++
		}
	}
	return rows, heights[:columns]
}

var scratch = sync.Pool{New: func() any { return new([]float64) }}

func (s *step) sortLeaf() (linear.Staircase, []int) {
	n, buffer := s.leaf.Rows, scratch.Get().(*[]float64)
	defer scratch.Put(buffer)
	*buffer = slices.Grow((*buffer)[:0], n*s.columns)[:n*s.columns]
	block := *buffer
	clear(block)
	s.leaf.Fill(block)
	sources, firsts := make([]int, s.columns), slices.Repeat([]int{s.columns}, n)
	for j, place := range s.places[0] {
		sources[place] = j
	}
	open := appendRange(nil, 0, n)
	for place, j := range sources {
		still := open[:0]
		for _, i := range open {
			if block[j*n+i] != 0 {
				firsts[i] = place
			} else {
				still = append(still, i)
			}
		}
		open = still
	}
	rows, heights := stairs(firsts, s.columns)
	matrix := linear.NewStaircase(heights)
	for place, j := range sources {
		column := matrix.Column(place)
		for i, value := range block[j*n:][:n] {
			if value != 0 {
				column[rows[i]] = value
			}
		}
	}
	return matrix, rows
}

func (s *step) stackChildren() (linear.Staircase, []int) {
	rows, heights := stairs(slices.Concat(s.places...), s.columns)
	matrix, ofChild := linear.NewStaircase(heights), rows
	for k, child := range s.children {
		for j, place := range s.places[k] {
			column := matrix.Column(place)
			for i, value := range child.front.Column(child.own + j)[child.own:] {
				column[ofChild[i]] = value
			}
		}
		ofChild = ofChild[len(s.places[k]):]
	}
	return matrix, rows
}
