package main

import (
	"fmt"
	"math"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/core/proofs"
	"github.com/dcpinn/dcpinn/internal/language/problems"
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
	return answerAndJudge(c, certificate, proofSummary(model.Problem, certificate), certificate.Proved())
}

func proofSummary(p *problems.Problem, c *proofs.Certificate) string {
	var text, remarks strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "term\tstatus\tviolation at most\tworst found\tshare proved\tseconds\n")
	for _, term := range proofs.Terms(p) {
		name := term.Name
		f, ok := c.Finding(name)
		if !ok {
			continue
		}
		worst := strings.Replace(fmt.Sprintf("%.2e", f.Worst), "NaN", "not sought", 1)
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%g%%\t%.1f\n", name, f.Status, proofs.RoundedUp(f.Bound), worst, math.Round(1e4*f.ProvedShare)/100, f.Seconds)
		var said []string
		if f.At != nil {
			said = append(said, "it is broken at "+proofs.Point(p, f.At, -1))
		}
		if f.Reason != "" {
			said = append(said, f.Reason)
		}
		if f.Jump != nil {
			said = append(said, f.Jump.Describe(p))
		}
		if said != nil {
			fmt.Fprintf(&remarks, "%s: %s.\n", name, strings.Join(said, "; "))
		}
	}
	_ = table.Flush()
	return fmt.Sprintf("%s\n%s%s, with a slack of %g, in %.1f s.\n", &text, &remarks,
		map[proofs.Status]string{proofs.Proved: "Proved", proofs.Refuted: "Refuted", proofs.Undecided: "Undecided"}[c.Status()], c.Slack, c.Seconds)
}
