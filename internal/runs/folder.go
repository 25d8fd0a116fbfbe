package runs

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"

	"github.com/dcpinn/dcpinn/internal/apps/options/surfaces"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/reports"
	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// Files names what a run writes. The result, which vouches for the others, is last.
var Files = []string{trainers.CheckpointFile, models.FileName, trainers.HistoryFile, reports.FileName, trainers.ResultFile}

// Run is a training in a folder that is claimed for [Files].
type Run struct {
	*folders.Folder
	// Replaces says that the folder holds another run, which must stay whole until this one is saved.
	Replaces bool
	Resumed  *trainers.Checkpoint // nil for a run from the beginning
}

// Start begins a run that will replace any other in the folder.
func Start(folder *folders.Folder) (Run, error) {
	return Run{Folder: folder, Replaces: len(folders.Held(folder.Dir, Files...)) > 0}, folder.ResetProgress()
}

// Resume goes on from the checkpoint of a problem. A folder may have two: that of its run, and that of a later run which
// was to replace it and was killed. The later is taken if it is of this problem.
func Resume(folder *folders.Folder, p *problems.Problem) (Run, error) {
	if len(folders.Held(folder.Dir, Files...)) == 0 && !exists(folder.ProgressPath(trainers.CheckpointFile)) {
		folder.Notify(folder.Dir + " holds no checkpoint yet, so the run starts from the beginning")
		return Start(folder)
	}
	var refusal error
	for _, run := range []Run{{Folder: folder, Replaces: true}, {Folder: folder}} {
		if run.Replaces && !run.HasCheckpoint() {
			continue
		}
		checkpoint, err := trainers.ReadCheckpoint(run.CheckpointPath(), p)
		if err != nil {
			refusal = cmp.Or(refusal, err)
			continue
		}
		if run.Replaces {
			folder.Notify("going on with the unfinished run that replaces the one in " + folder.Dir)
		} else if !exists(folder.Path(models.FileName)) {
			folder.Spare(Files...) // the run has saved nothing yet, so they are someone else's
		}
		run.Resumed = checkpoint
		return run, nil
	}
	return Run{}, refusal
}

// CheckpointPath is where the run keeps its state while it trains.
func (r Run) CheckpointPath() string {
	if r.Replaces {
		return r.ProgressPath(trainers.CheckpointFile)
	}
	return r.Path(trainers.CheckpointFile)
}

// HasCheckpoint tells whether there is anything to resume from.
func (r Run) HasCheckpoint() bool { return exists(r.CheckpointPath()) }

// Save puts the run's files in place all at once, with more that are named. Write puts them into the folder it is given.
func (r Run) Save(write func(dir string) error, more ...string) error {
	if err := r.Draft(write); err != nil {
		return err
	}
	names := slices.Concat(more, Files)
	if !r.Replaces {
		names = slices.DeleteFunc(names, func(name string) bool { return name == trainers.CheckpointFile }) // it is in place
	} else if err := r.DraftProgress(trainers.CheckpointFile); err != nil {
		return err
	}
	outdated := r.outdated(names)
	if studies.IsIn(r.Dir) && r.Replaces {
		r.Spare(studies.Files...)
	}
	return r.Commit(slices.Concat(outdated, names)...)
}

// outdated lists the files that a calibration or a study left in the folder, and that would pass for this run's. As they
// are not claimed, a commit moves them aside.
func (r Run) outdated(own []string) (names []string) {
	if surfaces.IsIn(r.Dir) {
		names = append(names, surfaces.FitFile)
		if r.Replaces && !slices.ContainsFunc(surfaces.StatedFiles, r.Reads) {
			names = append(names, surfaces.StatedFiles...)
		}
	}
	if studies.IsIn(r.Dir) && r.Replaces {
		names = append(names, studies.Files...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(own, name) || r.Reads(name) })
}

// Writer gives what [Run.Save] takes, for the model, the result, the history and the report of an outcome.
func Writer(outcome *trainers.Outcome) func(dir string) error {
	return func(dir string) error {
		if err := outcome.Save(dir); err != nil {
			return err
		}
		return reports.WriteRun(filepath.Join(dir, reports.FileName), outcome)
	}
}

// Save puts an outcome that has no checkpoint into a folder, in place of any run there.
func Save(outcome *trainers.Outcome, dir string, reads *folders.Inputs) error {
	folder, err := folders.Claim(dir, Files, reads)
	if err != nil {
		return err
	}
	defer folder.Release()
	run, err := Start(folder)
	if err != nil {
		return err
	}
	return run.Save(Writer(outcome))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
