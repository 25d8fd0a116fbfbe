package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"
	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/results/reports"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// outFolder makes the folder that --out names, or the default one, before any work is spent.
func outFolder(c *cli.Context, otherwise string) (string, error) {
	dir := c.String("out")
	if dir == "" {
		dir = otherwise
	}
	return dir, prepare(dir)
}

func prepare(dir string) error {
	if err := files.Prepare(dir); err != nil {
		return faults.At(dir, 0, "cannot write there (%v); name another folder with --out", err)
	}
	return nil
}

func overwriteFlag() cli.Flag {
	return &cli.BoolFlag{Name: "overwrite", Usage: "replace the results that the folder holds", DisableDefaultText: true}
}

// runFolder is the folder of one run, which no other may write to meanwhile.
type runFolder struct {
	dir  string
	lock *flock.Flock
}

const lockFile = ".lock"

func (f runFolder) release() { _ = f.lock.Unlock() }

// runFiles are the results of training.
var runFiles = []string{models.FileName, trainers.ResultFile, trainers.CheckpointFile, trainers.HistoryFile, reports.FileName}

func holdsAny(dir string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	})
}

// numbered is NAME, NAME-2, NAME-3...
func numbered(dir string, n int) string {
	if n == 1 {
		return dir
	}
	return fmt.Sprintf("%s-%d", dir, n)
}

// claimFolder takes the folder that --out names. Without that flag a new run takes the first of usual, usual-2... that is
// free, and a resumed one the last that is not. The remedy is for a named folder that holds results.
func claimFolder(c *cli.Context, usual string, results []string, remedy string) (runFolder, error) {
	resuming, overwriting := c.Bool("resume"), c.Bool("overwrite")
	if resuming && overwriting {
		return runFolder{}, faults.New("--resume goes on with a run, and --overwrite replaces it; give one of them")
	}
	for n := 1; ; n++ {
		dir := c.String("out")
		if dir == "" {
			if dir = numbered(usual, n); resuming && holdsAny(numbered(usual, n+1), results) {
				continue
			}
		}
		if err := prepare(dir); err != nil {
			return runFolder{}, err
		}
		f := runFolder{dir, flock.New(filepath.Join(dir, lockFile))}
		locked, err := f.lock.TryLock()
		busy := !locked && err == nil // some network file systems have no locks
		if !busy && (resuming || overwriting || !holdsAny(dir, results)) {
			return f, nil
		}
		switch f.release(); {
		case c.String("out") == "" && !resuming && !overwriting:
		case busy:
			return f, faults.At(dir, 0, "another run is writing there; wait for it, or name another folder with --out")
		default:
			return f, faults.At(dir, 0, "it holds the results of a run; %s, or name another folder with --out", remedy)
		}
	}
}
