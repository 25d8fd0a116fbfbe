package main

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

func trainCommand(started time.Time) *cli.Command {
	return &cli.Command{
		Name: "train", ArgsUsage: "PROBLEM", Usage: "train a model for a problem file or a built-in example, and judge it",
		Flags: append(problemFlags(), pluginFlag(),
			&cli.BoolFlag{Name: "certify", Usage: "prove the constraints, and train on the points that break them", DisableDefaultText: true},
			&cli.StringFlag{Name: "slack", Usage: "let --certify allow a violation of `S` (default 0)"},
			&cli.StringFlag{Name: "from", Usage: "start from an earlier `MODEL`, whose data and constants may differ"},
			&cli.StringFlag{Name: "out", Usage: "write into `DIR` (default runs/NAME, or runs/NAME-2 and so on if that is taken)"},
			resumeFlag(), overwriteFlag()),
		Action: func(c *cli.Context) error { return train(c, started) },
	}
}

func train(c *cli.Context, started time.Time) error {
	request, err := readRequest(c)
	if err != nil {
		return err
	}
	p, err := readToTrain(c.Context, request, started)
	if err != nil {
		return err
	}
	if c.IsSet("slack") && !p.Settings.Certify {
		return faults.New("--slack is what a proof allows; add --certify")
	}
	from, err := earlierModel(c, p, started)
	if err != nil {
		return err
	}
	folder, err := output{usual: filepath.Join("runs", p.Name), names: runs.Files, reads: inputs(c, runs.FilesOf(p)...)}.claim(c)
	if err != nil {
		return err
	}
	defer folder.Release()
	run, err := beginRun(c, folder, p, started)
	if err != nil {
		return err
	}
	outcome, err := trainWithMeter(c, p, run, trainers.Options{Started: started, From: from})
	if err != nil {
		return err
	}
	result, text := outcome.Result, summary(outcome)
	if err := run.Save(runs.Writer(outcome)); err != nil {
		return answerUnsaved(c, result, text+"\n", unsavedRun(run, result.Verdict, err))
	}
	return answerAndJudge(c, result, fmt.Sprintf("%s The model and report.html are in %s.\n", text, run.Dir), result.Succeeded())
}

// earlierModel reads the one that --from names, if any.
func earlierModel(c *cli.Context, p *problems.Problem, started time.Time) (*models.Model, error) {
	if !c.IsSet("from") {
		return nil, nil
	}
	earlier, err := clock{started, p.Settings.Seconds}.loadModel(c.Context, c.String("from"))
	if err != nil {
		return nil, err
	}
	return earlier, trainers.CheckFrom(p, earlier)
}

// readToTrain reads and checks a problem and its data, within the problem's cap on the seconds.
func readToTrain(ctx context.Context, r problemRequest, started time.Time) (*problems.Problem, error) {
	p, err := readInTime(ctx, clockOfFlags(started, r), r.path, r.parse)
	if err != nil {
		return nil, err
	}
	return p, runs.LoadToTrain(ctx, started, p, r.sources)
}

// summary leaves its last line open, for where the files are.
func summary(outcome *trainers.Outcome) string {
	var text strings.Builder
	result, p := outcome.Result, outcome.Model.Problem
	fmt.Fprintf(&text, "%s: %s\n", result.Verdict, result.Reason)
	for _, note := range result.Notes {
		fmt.Fprintf(&text, "note: %s\n", note)
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "\nterm\tkind\tRMSE\tlargest\trelative\tbroken at\n")
	for _, name := range p.TermNames() {
		f, rate := result.Terms[name], ""
		if f.ViolationRate != nil {
			rate = fmt.Sprintf("%.2g%% of points", 100**f.ViolationRate)
		}
		if f.ActiveShare != nil {
			rate += fmt.Sprintf("; active at %.0f%%", 100**f.ActiveShare)
		}
		fmt.Fprintf(table, "%s\t%s\t%.1e\t%.1e\t%.1e\t%s\n", name, f.Kind, f.RMSE, f.Max, f.Relative, rate)
	}
	if len(p.Objectives) > 0 {
		fmt.Fprint(table, "\nobjective\tvalue\n")
	}
	for _, objective := range p.Objectives {
		if value, ok := result.Objectives[objective.Name]; ok {
			fmt.Fprintf(table, "%s\t%.8g\n", objective.Name, value)
		}
	}
	if len(p.NamedUnknowns()) > 0 {
		fmt.Fprint(table, "\nunknown\tvalue\tstandard error\n")
	}
	for _, u := range p.NamedUnknowns() {
		standard := ""
		if value, ok := result.StandardErrors[u.Name]; ok {
			standard = fmt.Sprintf("%.1e", value)
		}
		fmt.Fprintf(table, "%s\t%.8g\t%s\n", u.Name, result.Unknowns[u.Name], standard)
	}
	for _, name := range p.TermNames() {
		if rmse := result.Terms[name].CrossValidatedRMSE; rmse != nil {
			fmt.Fprintf(table, "\ncross-validated RMSE of %s: %.1e\n", name, *rmse)
		}
	}
	if result.ReducedChiSquare != nil {
		fmt.Fprintf(table, "\nreduced χ²: %.3g\n", *result.ReducedChiSquare)
	}
	if len(result.EstimatedErrors) > 0 {
		fmt.Fprint(table, "\nfield\testimated relative error\n")
		for _, name := range p.FieldNames() {
			fmt.Fprintf(table, "%s\t%.1e\n", name, result.EstimatedErrors[name])
		}
		for _, l := range p.Laws {
			fmt.Fprintf(table, "%s (a law)\t%.1e\n", l.Name, result.EstimatedErrors[l.Name])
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
	way := result.Optimizer
	if result.Model == "patches" {
		way += ", on patches,"
	}
	fmt.Fprintf(&text, "\n%d steps of %s on the %s in %.1f s.",
		result.Steps, way, strings.ToUpper(result.Backend), result.Seconds.Total)
	return text.String()
}
