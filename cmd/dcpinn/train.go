package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

func trainCommand(started time.Time) *cli.Command {
	return &cli.Command{
		Name: "train", ArgsUsage: "PROBLEM", Usage: "train a model for a problem file or a built-in example, and judge it",
		Flags: append(problemFlags(), pluginFlag(),
			&cli.BoolFlag{Name: "certify", Usage: "prove the constraints, and train on the points that break them", DisableDefaultText: true},
			&cli.StringFlag{Name: "slack", Usage: "let --certify allow a violation of `S` (default 0)"},
			&cli.StringFlag{Name: "out", Usage: "write into `DIR` (default runs/NAME, or runs/NAME-2 and so on if that is taken)"},
			&cli.BoolFlag{Name: "resume", Usage: "go on from the folder's checkpoint", DisableDefaultText: true}, overwriteFlag()),
		Action: func(c *cli.Context) error { return train(c, started) },
	}
}

func train(c *cli.Context, started time.Time) error {
	request, err := readRequest(c)
	if err != nil {
		return err
	}
	p, err := request.load()
	if err != nil {
		return err
	}
	if err := trainers.Check(p); err != nil {
		return err
	}
	if c.IsSet("slack") && !p.Settings.Certify {
		return faults.New("--slack is what a proof allows; add --certify")
	}
	folder, err := claimFolder(c, filepath.Join("runs", p.Name), runFiles, "go on with that by --resume, replace it by --overwrite")
	if err != nil {
		return err
	}
	defer folder.release()
	dir := folder.dir
	outcome, err := trainInto(c, p, dir, started)
	if err != nil {
		return err
	}
	if err := runs.Save(outcome, dir); err != nil {
		return err
	}
	if err := answer(c, outcome.Result, summary(outcome, dir)); err != nil || outcome.Result.Succeeded() {
		return err
	}
	return errNotSolved
}

// trainInto trains with a meter, and keeps the checkpoint in a folder.
func trainInto(c *cli.Context, p *problems.Problem, dir string, started time.Time) (_ *trainers.Outcome, err error) {
	options := trainers.Options{Started: started, Checkpoint: filepath.Join(dir, trainers.CheckpointFile)}
	if _, missing := os.Stat(options.Checkpoint); c.Bool("resume") && missing != nil && !holdsAny(dir, runFiles) {
		notify(dir + " holds no checkpoint yet, so the run starts from the beginning")
	} else if c.Bool("resume") {
		if options.Resume, err = trainers.ReadCheckpoint(options.Checkpoint, p); err != nil {
			return nil, err
		}
	}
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

func summary(outcome *trainers.Outcome, dir string) string {
	var text strings.Builder
	result, p := outcome.Result, outcome.Model.Problem
	fmt.Fprintf(&text, "%s: %s\n", result.Verdict, result.Reason)
	for _, note := range result.Notes {
		fmt.Fprintf(&text, "note: %s\n", note)
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "\nterm\tkind\tRMSE\tlargest\tbroken at\n")
	for _, name := range p.TermNames() {
		f, rate := result.Terms[name], ""
		if f.ViolationRate != nil {
			rate = fmt.Sprintf("%.2g%% of points", 100**f.ViolationRate)
		}
		fmt.Fprintf(table, "%s\t%s\t%.1e\t%.1e\t%s\n", name, f.Kind, f.RMSE, f.Max, rate)
	}
	if len(p.Unknowns) > 0 {
		fmt.Fprint(table, "\nunknown\tvalue\tstandard error\n")
	}
	for _, u := range p.Unknowns {
		standard := ""
		if value, ok := result.StandardErrors[u.Name]; ok {
			standard = fmt.Sprintf("%.1e", value)
		}
		fmt.Fprintf(table, "%s\t%.8g\t%s\n", u.Name, result.Unknowns[u.Name], standard)
	}
	if len(result.EstimatedErrors) > 0 {
		fmt.Fprint(table, "\nfield\testimated relative error\n")
		for _, name := range p.FieldNames() {
			fmt.Fprintf(table, "%s\t%.1e\n", name, result.EstimatedErrors[name])
		}
	}
	if len(result.Errors) > 0 {
		fmt.Fprint(table, "\nerror of\tRMSE\trelative\n")
	}
	for _, name := range slices.Sorted(maps.Keys(result.Errors)) {
		fmt.Fprintf(table, "%s\t%.1e\t%.1e\n", name, result.Errors[name].RMSE, result.Errors[name].RelativeL2)
	}
	_ = table.Flush()
	if result.Certificate != nil {
		fmt.Fprintf(&text, "\n%s", proofSummary(p, result.Certificate))
	}
	fmt.Fprintf(&text, "\n%d steps of %s on the %s in %.1f s. The model and report.html are in %s.\n",
		result.Steps, result.Optimizer, strings.ToUpper(result.Backend), result.Seconds.Total, dir)
	return text.String()
}
