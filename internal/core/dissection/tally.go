package dissection

import (
	"context"
	"sync"
)

// Tally adds up the arithmetic of the factorisations and their solves, on each side, and the bytes that pass between them.
// A device's padding counts in neither.
type Tally struct {
	lock                sync.Mutex
	Host, Device, Bytes float64
}

type tallyKey struct{}

// WithTally has the plans that are factored under the context count their work.
func WithTally(ctx context.Context, t *Tally) context.Context {
	return context.WithValue(ctx, tallyKey{}, t)
}

// tallyOf gives nil, which counts nothing, if the context has none.
func tallyOf(ctx context.Context) *Tally {
	t, _ := ctx.Value(tallyKey{}).(*Tally)
	return t
}

func (t *Tally) add(host, device, numbers float64) {
	if t == nil {
		return
	}
	t.lock.Lock()
	defer t.lock.Unlock()
	t.Host, t.Device, t.Bytes = t.Host+host, t.Device+device, t.Bytes+8*numbers
}

// elements counts those that the host writes for a node: a leaf's rows, or a normal matrix.
func (s *step) elements() float64 {
	if s.leaf != nil {
		return float64(s.columns * s.leaf.Rows)
	}
	return float64(s.columns * s.columns)
}

// addFactor allows a few operations to write each element.
func (t *Tally) addFactor(s *step, cost Cost, onDevice bool) {
	const perElement = 4
	if onDevice {
		t.add(perElement*s.elements(), cost.Operations, s.elements()+float64(s.columns*s.columns))
	} else {
		t.add(perElement*s.elements()+cost.Operations, 0, 0)
	}
}

// addSolve allows for two dense products with each leaf, for the residuals and for their gradient.
func (t *Tally) addSolve(p *Plan) {
	if t == nil {
		return
	}
	for _, s := range p.steps {
		t.add(float64(4*s.own*s.columns-2*s.own*s.own), 0, 0)
		if s.leaf != nil {
			t.add(float64(4*s.leaf.Rows*len(s.leaf.Dampings)), 0, 0)
		}
	}
}
