package main

import (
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
