package main

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

// beginRun starts a run in a folder, or resumes one, as the flags say.
func beginRun(c *cli.Context, folder *folders.Folder, p *problems.Problem, started time.Time) (runs.Run, error) {
	if c.Bool("resume") {
		return readInTime(c.Context, clock{started, p.Settings.Seconds}, "the checkpoint in "+folder.Dir,
			func() (runs.Run, error) { return runs.Resume(folder, p) })
	}
	return runs.Start(folder)
}

// trainWithMeter trains, and keeps the run's checkpoint.
func trainWithMeter(c *cli.Context, p *problems.Problem, run runs.Run, options trainers.Options) (*trainers.Outcome, error) {
	if err := c.Err(); err != nil {
		return nil, err // else a run that never began would replace a finished one
	}
	options.Checkpoint, options.Resume = run.CheckpointPath(), run.Resumed
	meter := newMeter()
	defer meter.close()
	options.Progress = func(at trainers.Progress) {
		if at.Proving {
			meter.show(at.Done, "proving")
		} else {
			meter.show(at.Done, fmt.Sprintf("step %d, residual %.1e", at.Step, at.Residual))
		}
	}
	return host(c).Train(c.Context, p, options)
}

// unsavedRun adds to a failure to write what is not lost, and how to go on from it.
func unsavedRun(run runs.Run, verdict trainers.Verdict, err error) error {
	remedy := fmt.Sprintf("give the same command with --resume --out %s and no --overwrite, which goes on from the last checkpoint", run.Dir)
	if !run.HasCheckpoint() {
		remedy = "run the command again, as there is no checkpoint for --resume to go on from"
	}
	return fmt.Errorf("the run ended %s, and is not saved: %w; once files can be written there, %s", verdict, err, remedy)
}

// unsavedError is a failure to write results that are known, and so can still be shown.
type unsavedError struct {
	error
	results any
}

func (e unsavedError) Unwrap() error { return e.error }

// answerUnsaved prints the results as text. As JSON they share one object with the error, which is printed later.
func answerUnsaved(c *cli.Context, results any, text string, err error) error {
	if !c.Bool("json") {
		fmt.Fprint(c.App.Writer, text)
	}
	return unsavedError{err, results}
}

// keys gives the results as the entries of a JSON object.
func (e unsavedError) keys() map[string]any {
	var raw map[string]json.RawMessage
	if text, err := json.Marshal(e.results); err == nil {
		_ = json.Unmarshal(text, &raw) // the error is worth printing without them
	}
	keys := map[string]any{}
	for key, value := range raw {
		keys[key] = value
	}
	return keys
}
