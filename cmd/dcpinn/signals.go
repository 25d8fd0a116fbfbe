package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"
)

// watchSignals gives a context that Ctrl-C, SIGTERM or SIGHUP ends. It also keeps a closed pipe from ending the program.
func watchSignals() context.Context {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // unlike Ignore, this does not pass on to other programs
	ctx := context.Background()
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		// A terminal that closes may send several, so they are caught to the program's end.
		ctx, _ = signal.NotifyContext(ctx, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the program at once
	return ctx
}

// endAtClosedPipe lets a reader that has seen enough, such as head, end the program.
func endAtClosedPipe() { signal.Reset(syscall.SIGPIPE) }

// patience is how long work that may be abandoned has after a signal, to stop by itself and tidy up.
const patience = 700 * time.Millisecond

// abandonable does work that leaves nothing worth saving if it is cut short. Once ctx has ended it does not wait long,
// as the work may be deep in a library's call, or blocked on a pipe. The caller must then end the program.
func abandonable[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return value, err
	case <-time.After(patience):
		return *new(T), ctx.Err()
	}
}

// abandonableAction is for a command that is such work from start to end.
func abandonableAction(action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		_, err := abandonable(c.Context, func() (any, error) { return nil, action(c) })
		return err
	}
}
