package trainers

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/base/waits"
	"github.com/dcpinn/dcpinn/internal/core/stops"
)

// clock ends a run on time, whatever it is doing. Solvers plan to end by themselves, but a single step, a compiler or an
// estimate may take longer than all the time there is. So the run waits for such work only so long, and then goes on
// with what it had before.
type clock struct {
	ctx           context.Context
	started       time.Time
	budget        time.Duration
	interruptedAt func() time.Time
	stopWatching  func() bool

	// work ends when some work is given up, which tells that work to stop where it can.
	work    context.Context
	giveUp  context.CancelFunc
	running sync.WaitGroup
}

// A run may pass its seconds by a tenth of them or by a second, and an interruption by a second. Each stage must end
// within its share of that overtime, and the rest is for writing the files.
const trainingOvertime, judgingOvertime = 0.2, 0.5

var errGivenUp = errors.New("there was no time to wait for it")

func newClock(ctx context.Context, started time.Time, seconds float64) *clock {
	const noLimit = 1e9
	c := &clock{ctx: ctx, started: started, budget: time.Duration(min(numbers.PositiveOr(seconds, noLimit), noLimit) * float64(time.Second)),
		interruptedAt: sync.OnceValue(time.Now)}
	c.stopWatching = context.AfterFunc(ctx, func() { c.interruptedAt() })
	c.work, c.giveUp = context.WithCancel(context.WithoutCancel(ctx))
	return c
}

// await gives the result of work, or errGivenUp once a share of the overtime has passed. Work that is given up may
// still be running, so the caller must not touch what it uses again.
func await[T any](c *clock, overtime float64, work func() (T, error)) (T, error) {
	patience, cancel := context.WithDeadline(context.Background(), c.started.Add(c.budget+time.Duration(overtime*float64(max(c.budget/10, time.Second)))))
	defer cancel()
	defer context.AfterFunc(c.ctx, func() {
		time.AfterFunc(time.Until(c.interruptedAt().Add(time.Duration(overtime*float64(time.Second)))), cancel)
	})()
	c.running.Add(1)
	result, err := waits.For(patience, func() (T, error) {
		defer c.running.Done()
		return work()
	})
	if err != nil && errors.Is(err, patience.Err()) {
		c.giveUp()
		err = errGivenUp
	}
	return result, err
}

func (c *clock) hasGivenUp() bool { return c.work.Err() != nil }

// cutShort says why a run must end though its solver would go on, if it must.
func (c *clock) cutShort(deadline time.Time) stops.Reason {
	switch {
	case c.ctx.Err() != nil:
		return stops.Interrupted
	case c.hasGivenUp() || time.Now().After(deadline):
		return stops.RanOutOfTime
	}
	return ""
}

// afterAllWork calls free at once or, if work was given up, whenever that has ended.
func (c *clock) afterAllWork(free func()) {
	c.stopWatching()
	if !c.hasGivenUp() {
		c.giveUp()
		free()
		return
	}
	go func() {
		c.running.Wait()
		free()
	}()
}
