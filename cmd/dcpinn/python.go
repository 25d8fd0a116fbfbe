package main

import (
	"context"
	"os"
	"slices"

	"github.com/dcpinn/dcpinn/internal/bridge"
)

// The Python package puts one of these before any other argument. Neither is a command, and neither is kept from release to release.
const (
	serveRequest  = "__serve"  // answer predictions on standard input and output
	parentRequest = "__parent" // run the command that follows
)

// parent is nil unless the Python package runs this command.
var parent *bridge.Parent

// attachParent takes parentRequest off the arguments, if it is there.
func attachParent(ctx context.Context, args []string) (_ context.Context, _ []string, err error) {
	if len(args) < 2 || args[1] != parentRequest {
		return ctx, args, nil
	}
	ctx, parent, err = bridge.Attach(ctx, os.Stdin, os.Stderr)
	return ctx, slices.Concat(args[:1], args[2:]), err
}

func servePredictions() int {
	answers := os.Stdout
	os.Stdout = os.Stderr
	if err := bridge.Serve(os.Stdin, answers); err != nil {
		notify("dcpinn: " + err.Error())
		return statusFailed
	}
	return 0
}
