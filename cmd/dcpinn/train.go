package main

import (
	"context"
	"fmt"
	"path/filepath"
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
	result, text := outcome.Result, describeRun(outcome)
	if err := run.Save(runs.Writer(outcome)); err != nil {
		return answerUnsaved(c, result, text+"\n", unsavedRun(run, result.Verdict, err))
	}
	return answerAndJudge(c, result, fmt.Sprintf("%s The model and report.html are in %s.\n", text, run.Dir), result.Succeeded())
}

// earlierModel reads the model that --from names, if any.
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
