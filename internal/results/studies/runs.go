package studies

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// runFiles are what the folder of one run may hold. A finished run has no checkpoint, which would only take up room.
var runFiles = []string{trainers.CheckpointFile, models.FileName, trainers.HistoryFile, trainers.ResultFile}

// obtain finds a problem's run among the finished ones, or else trains it.
func (plan Schedule) obtain(ctx context.Context, p *problems.Problem, progress func(trainers.Progress)) (Run, error) {
	name, err := runName(ctx, p)
	if err != nil {
		return Run{}, err
	}
	if plan.Merge != nil {
		if run, ok := findRun(p, name, append(slices.Clone(plan.Merge), plan.RunsDir)...); ok {
			return run, nil
		}
		return Run{}, faults.New("its run with seed %d is in none of the folders; let every shard finish, or leave out --merge to train what is missing", p.Settings.Seed)
	}
	folder, err := folders.Claim(filepath.Join(plan.RunsDir, name), runFiles, plan.Reads)
	if err != nil {
		return Run{}, err
	}
	defer folder.Release()
	if run, ok := findRun(p, name, plan.RunsDir); ok {
		return run, nil
	}
	outcome, err := plan.train(ctx, p, folder, progress)
	if err != nil {
		return Run{}, err
	}
	return Run{Seed: p.Settings.Seed, Dir: folder.Dir, Verdict: outcome.Result.Verdict, Outcome: outcome}, nil
}

func findRun(p *problems.Problem, name string, dirs ...string) (Run, bool) {
	for _, dir := range dirs {
		dir = filepath.Join(dir, name)
		if outcome, err := trainers.LoadOutcome(dir, p); err == nil {
			return Run{Seed: p.Settings.Seed, Dir: dir, Verdict: outcome.Result.Verdict, Reused: true, Outcome: outcome}, true
		}
	}
	return Run{}, false
}

// train saves a run unless it was interrupted.
func (plan Plan) train(ctx context.Context, p *problems.Problem, folder *folders.Folder, progress func(trainers.Progress)) (_ *trainers.Outcome, err error) {
	options := trainers.Options{Progress: progress, NoEstimate: plan.NoEstimate}
	if p.Settings.Seconds == 0 { // else a resumed run would have more time than the others
		options.Checkpoint = folder.Path(trainers.CheckpointFile)
		options.Resume, _ = trainers.ReadCheckpoint(options.Checkpoint, p) // with none, the run starts afresh
	}
	if options.Backend, err = plan.Open(p); err != nil {
		return nil, err
	}
	defer options.Backend.Close()
	outcome, err := trainers.Train(ctx, p, options)
	if err != nil || outcome.Result.Interrupted {
		return outcome, err
	}
	if err = folder.Draft(outcome.Save); err == nil {
		err = folder.Commit(runFiles...)
	}
	if err != nil {
		return nil, fmt.Errorf("its run with seed %d ended %s, and is not saved: %w; %s", p.Settings.Seed, outcome.Result.Verdict, err, howToGoOn)
	}
	return outcome, nil
}

const howToGoOn = "once files can be written there, the same command goes on from the finished runs"
