package main

import (
	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

func checkCommand() *cli.Command {
	return &cli.Command{
		Name: "check", ArgsUsage: "PROBLEM", Usage: "read a problem and its data, and say what was understood",
		Flags: problemFlags(),
		Action: func(c *cli.Context) error {
			request, err := readRequest(c)
			if err != nil {
				return err
			}
			request.sources.Simulate = nil // checking should be quick
			p, err := request.load()
			if err != nil {
				return err
			}
			if err := trainers.Check(p); err != nil {
				return err
			}
			summary := p.Summary()
			if summary.Warnings, err = runs.Warnings(p); err != nil {
				return err
			}
			return answer(c, summary, summary.String())
		},
	}
}
