// Package waits lets a caller stop waiting for work that cannot always look at its context.
package waits

import (
	"context"
	"time"
)

// For gives the result of work, or the context's error as soon as there is one, even while work is inside a library or
// waits on a pipe. Work is then left to end by itself, so it must change nothing that the caller holds, and should look at
// the context where it can. A panic in work becomes one in the caller.
func For[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var none T
	if ctx.Done() == nil {
		return work()
	}
	var outcome struct {
		value    T
		err      error
		panicked any
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		defer func() { outcome.panicked = recover() }()
		outcome.value, outcome.err = work()
	}()
	select {
	case <-ended:
		if outcome.panicked != nil {
			panic(outcome.panicked)
		}
	case <-ctx.Done():
	}
	// Work that was cut short may blame its input, so the context's error comes first.
	if err := ctx.Err(); err != nil {
		return none, err
	}
	return outcome.value, outcome.err
}

// Patiently is For, but gives work a while longer once ctx has ended, to stop by itself and tidy up.
func Patiently[T any](ctx context.Context, patience time.Duration, work func() (T, error)) (T, error) {
	longer, cancel := context.WithCancel(context.Background())
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(patience, cancel) })()
	value, err := For(longer, work)
	if longer.Err() != nil {
		err = ctx.Err()
	}
	return value, err
}
