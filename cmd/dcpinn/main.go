// Command dcpinn solves and calibrates differential equations under inequalities on their derivatives.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
)

// Exit statuses.
const (
	statusFailed      = 1
	statusBadInput    = 2
	statusNotSolved   = 3
	statusInterrupted = 130
)

// errNotSolved ends a command that has said all there is to say.
var errNotSolved = errors.New("not solved")

func main() {
	limitGarbage()
	os.Exit(run(os.Args))
}

func run(args []string) int {
	if len(args) > 1 && args[1] == serveRequest {
		return servePredictions()
	}
	ctx, args, err := attachParent(watchSignals(), args)
	if err != nil {
		notify("dcpinn: " + err.Error())
		return statusFailed
	}
	app := newApp(time.Now())
	// Standard output is for answers alone, whatever a dependency prints.
	app.Writer, os.Stdout = os.Stdout, os.Stderr
	if len(args) > 1 && args[1] == completeRequest {
		complete(app, args[2:])
		return 0
	}
	ordered, err := flagsFirst(app, args)
	if err == nil {
		err = app.RunContext(ctx, ordered)
	}
	status := statusFailed
	switch {
	case ctx.Err() != nil:
		status = statusInterrupted
	case err == nil:
		return 0
	case errors.Is(err, errNotSolved):
		return statusNotSolved
	case faults.IsInput(err):
		status = statusBadInput
	}
	if err != nil && !errors.Is(err, errNotSolved) {
		if errors.Is(err, context.Canceled) {
			err = errors.New("interrupted")
		}
		if parent != nil {
			parent.Fail(err)
		} else {
			fmt.Fprintln(os.Stderr, "dcpinn:", err)
		}
		if wantsJSON(args) {
			unsaved, _ := errors.AsType[unsavedError](err)
			object := unsaved.keys()
			object["error"], object["status"] = err.Error(), status
			_ = files.EncodeJSON(app.Writer, object)
		}
	}
	return status
}

func newApp(started time.Time) *cli.App {
	app := &cli.App{
		Name:    "dcpinn",
		Usage:   "solve and calibrate differential equations under inequalities on their derivatives",
		Version: version(),
		Description: "Start with \"dcpinn examples heat > rod.toml\", edit that file, and run \"dcpinn train rod.toml\".\n" +
			"\"dcpinn COMMAND --help\" gives a command's flags, with examples.\n" +
			"Exit status: 0 done, 2 bad input, 3 not solved, 130 interrupted, 1 anything else.",
		Commands: []*cli.Command{trainCommand(started), predictCommand(), calibrateCommand(started), certifyCommand(started), checkCommand(),
			exportCommand(), compareCommand(), sweepCommand(), simulateCommand(), examplesCommand(), doctorCommand(), completionCommand()},
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {},
	}
	// The other commands have work to save or to tidy after a signal, and say which of their parts may be abandoned.
	for _, name := range []string{"certify", "check", "doctor"} {
		app.Command(name).Action = abandonableAction(app.Command(name).Action)
	}
	for _, command := range app.Commands {
		command.HideHelpCommand, command.Description = true, guideOf(command.Name)
		command.OnUsageError = func(_ *cli.Context, err error, _ bool) error {
			return faults.New("%v; see \"dcpinn %s --help\"", err, command.Name)
		}
	}
	return app
}

// release is the version that scripts/release stamps.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
