package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

func overwriteFlag() cli.Flag {
	return &cli.BoolFlag{Name: "overwrite", Usage: "replace the results that the folder holds", DisableDefaultText: true}
}

func resumeFlag() cli.Flag {
	return &cli.BoolFlag{Name: "resume", Usage: "go on from the folder's checkpoint", DisableDefaultText: true}
}

// inputs are the files at some paths, and the plugin if one is named.
func inputs(c *cli.Context, paths ...string) *folders.Inputs {
	return runs.Inputs(append(paths, c.String("plugin"))...)
}

// output is what a command writes into a folder.
type output struct {
	usual string // the folder, if --out names none
	names []string
	reads *folders.Inputs
	// obstacles lists the files of a folder that only --overwrite or --resume may replace. By default, any of the names.
	obstacles func(dir string) []string
}

func (o output) inTheWay(dir string) []string {
	if o.obstacles != nil {
		return o.obstacles(dir)
	}
	return folders.Held(dir, o.names...)
}

// numbered is NAME, NAME-2, NAME-3...
func numbered(dir string, n int) string {
	if n == 1 {
		return dir
	}
	return fmt.Sprintf("%s-%d", dir, n)
}

// claim takes the folder that --out names. Without that flag a new run takes the first of usual, usual-2... that is free,
// and a resumed one the last that is not.
func (o output) claim(c *cli.Context) (*folders.Folder, error) {
	switch named := c.String("out"); {
	case c.Err() != nil:
		return nil, c.Err()
	case c.Bool("resume") && c.Bool("overwrite"):
		return nil, faults.New("--resume goes on with a run, and --overwrite replaces it; give one of them")
	case named != "" || c.Bool("overwrite"):
		return o.claimAt(c, cmp.Or(named, o.usual))
	case c.Bool("resume"):
		last := 1
		for len(o.inTheWay(numbered(o.usual, last+1))) > 0 {
			last++
		}
		return o.claimAt(c, numbered(o.usual, last))
	}
	for n := 1; ; n++ {
		dir := numbered(o.usual, n)
		if len(o.inTheWay(dir)) > 0 {
			continue
		}
		folder, err := o.claimAt(c, dir)
		if err == nil || !folders.IsBusy(err) && len(o.inTheWay(dir)) == 0 { // else another command was quicker
			return folder, err
		}
	}
}

func (o output) claimAt(c *cli.Context, dir string) (*folders.Folder, error) {
	folder, err := claimFolder(dir, o.names, o.reads)
	if err != nil || c.Bool("resume") || c.Bool("overwrite") {
		return folder, err
	}
	held := o.inTheWay(folder.Dir)
	if len(held) == 0 {
		return folder, nil
	}
	folder.Release()
	remedy := "replace them by --overwrite"
	if _, err := findFlag(c.Command, "resume"); err == nil {
		remedy = "go on with that by --resume, replace it by --overwrite"
	}
	found := "the results of a run"
	if !slices.Contains(held, models.FileName) && !slices.Contains(held, trainers.CheckpointFile) {
		found += ", or files of their names (" + shortList(held) + ")"
	}
	return nil, faults.At(dir, 0, "it holds %s; %s, or name another folder with --out", found, remedy)
}

func claimFolder(dir string, names []string, reads *folders.Inputs) (*folders.Folder, error) {
	folder, err := folders.Claim(dir, names, reads)
	if err == nil {
		folder.Notify = notify
	}
	return folder, err
}

// shortList joins the names of some files. Of many it keeps the last, which are the main ones.
func shortList(names []string) string {
	const most = 5
	if len(names) > most {
		return strings.Join(names[len(names)-most:], ", ") + " and more"
	}
	return strings.Join(names, ", ")
}
