package main

import (
	"context"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/waits"
)

// patience is how long work that may be abandoned has once its context ends, to stop by itself and tidy up.
const patience = 700 * time.Millisecond

// abandonable does work that leaves nothing worth saving if it is cut short. Once ctx has ended it does not wait long,
// as the work may be deep in a library's call, or blocked on a pipe. The caller must then end the program.
func abandonable[T any](ctx context.Context, work func() (T, error)) (T, error) {
	return waits.Patiently(ctx, patience, work)
}

// abandonableAction is for a command that is such work from start to end.
func abandonableAction(action cli.ActionFunc) cli.ActionFunc {
	return func(c *cli.Context) error {
		_, err := abandonable(c.Context, func() (any, error) { return nil, action(c) })
		return err
	}
}
