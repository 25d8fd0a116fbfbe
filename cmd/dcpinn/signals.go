package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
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
