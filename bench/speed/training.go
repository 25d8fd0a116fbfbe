package main

import (
	"context"
	"iter"
	"log"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

// training is a run of the real trainer, which stands still between its turns.
type training struct {
	next func() (int, bool)
	stop func()
	step int
}

func newTraining(backend *backends.Backend, p *problems.Problem) *training {
	t := &training{}
	t.next, t.stop = iter.Pull(func(yield func(int) bool) {
		ctx, interrupt := context.WithCancel(context.Background())
		defer interrupt()
		must.M1(trainers.Train(ctx, p, trainers.Options{Backend: backend, NoEstimate: true, Progress: func(at trainers.Progress) {
			if ctx.Err() == nil && !yield(at.Step) {
				interrupt()
			}
		}}))
	})
	return t
}

// reach trains up to a step or just past it, and gives the milliseconds that each step took.
func (t *training) reach(step int) float64 {
	began, from := time.Now(), t.step
	for t.step < step {
		var running bool
		if t.step, running = t.next(); !running {
			log.Fatalf("training ended before step %d", step)
		}
	}
	return 1000 * time.Since(began).Seconds() / float64(t.step-from)
}
