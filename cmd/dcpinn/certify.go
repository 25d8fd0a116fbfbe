package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/language/syntax"
)

func certifyCommand(started time.Time) *cli.Command {
	return &cli.Command{
		Name: "certify", ArgsUsage: "MODEL", Usage: "prove each constraint at every point of its region, or find a point that breaks it",
		Flags: []cli.Flag{
			&cli.Float64Flag{Name: "slack", Usage: "allow a violation of `S`, in the constraint's own units"},
			&cli.Float64Flag{Name: "seconds", Value: proofs.DefaultSeconds, Usage: "leave what is open after `N` seconds undecided"},
			&cli.BoolFlag{Name: "residuals", Usage: "hold the residuals of equations and conditions to the slack too", DisableDefaultText: true},
			&cli.StringSliceFlag{Name: "terms", Usage: "take only the constraints, equations or conditions in `LIST`"},
			jsonFlag(),
		},
		Action: func(c *cli.Context) error { return certify(c, started) },
	}
}

func certify(c *cli.Context, started time.Time) error {
	path, err := argument(c)
	if err != nil {
		return err
	}
	o := proofs.Options{Slack: c.Float64("slack"), Residuals: c.Bool("residuals")}
	if o.Deadline, err = proofs.DeadlineAfter(started, c.Float64("seconds")); err != nil {
		return err
	}
	model, err := clock{started, c.Float64("seconds")}.loadModel(c.Context, path)
	if err != nil {
		return err
	}
	if c.IsSet("terms") {
		if o.Terms, err = proofs.NamedTerms(model.Problem, syntax.SplitList(strings.Join(c.StringSlice("terms"), ","))); err != nil {
			return fmt.Errorf("--terms: %w", err)
		}
	}
	meter := newMeter()
	o.Progress = func(share float64) { meter.show(share, "proving") }
	certificate, err := proofs.Certify(c.Context, model, o)
	meter.close()
	if err != nil {
		return err
	}
	if len(certificate.Constraints)+len(certificate.Residuals) == 0 {
		return faults.At(path, 0, "the model's problem has nothing to prove; add [constraints] and train again, or bound its equations with --residuals")
	}
	return answerAndJudge(c, certificate, describeProof(model.Problem, certificate), certificate.Proved())
}
