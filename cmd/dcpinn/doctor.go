package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

func doctorCommand() *cli.Command {
	return &cli.Command{
		Name: "doctor", Usage: "say which devices and plugins are found, and how to get the missing ones",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "check", Usage: "compare a device's losses and steps with the CPU's", DisableDefaultText: true},
			&cli.StringFlag{Name: "backend", Usage: "the device to check: `KIND` is one of auto (default), cpu, cuda, tpu"}, pluginFlag(),
			&cli.StringSliceFlag{Name: "fetch", Usage: "put the plugin of `KIND` into the cache, even if the device is absent"}, jsonFlag()},
		Action: doctor,
	}
}

func doctor(c *cli.Context) error {
	if c.NArg() > 0 {
		return faults.New("doctor takes no argument; remove %q", c.Args().First())
	}
	for _, kind := range c.StringSlice("fetch") {
		if err := backends.Fetch(c.Context, kind, notify); err != nil {
			return err
		}
	}
	var found struct {
		backends.Report
		Check *trainers.Agreement `json:"check,omitempty"`
	}
	text := ""
	if c.Bool("check") || c.IsSet("backend") || c.IsSet("plugin") {
		agreement, err := checkDevice(c)
		if err != nil {
			return err
		}
		verdict := map[bool]string{true: "They agree.", false: "That is more than rounding: train with --backend cpu."}[agreement.Agrees]
		found.Check, text = &agreement, fmt.Sprintf("\nOn the heat problem, the %s's loss differs from the CPU's in float64 by %.1e, its gradient by %.1e, "+
			"Gauss-Newton's step by %.1e, the dual step by %.1e, and a patch's factor by %.1e. %s\n",
			strings.ToUpper(agreement.Backend), agreement.Loss, agreement.Gradient, agreement.Step, agreement.DualStep, agreement.Patch, verdict)
	}
	found.Report = backends.Survey(c.Context)
	return answerAndJudge(c, found, strings.TrimSpace(found.String())+"\n"+text, found.Check == nil || found.Check.Agrees)
}

func checkDevice(c *cli.Context) (a trainers.Agreement, err error) {
	text, err := problems.ExampleText("heat")
	if err != nil {
		return a, err
	}
	p, err := problems.Parse("heat", text, problems.Options{})
	if err != nil {
		return a, err
	}
	device, err := backends.Open(c.Context, backends.Options{Kind: c.String("backend"), Plugin: c.String("plugin"), Notify: notify})
	if err != nil {
		return a, err
	}
	defer device.Close()
	host, err := backends.Open(c.Context, backends.Options{Kind: "cpu", Devices: 1, Notify: notify})
	if err != nil {
		return a, err
	}
	defer host.Close()
	return trainers.Agree(p, device, host)
}
