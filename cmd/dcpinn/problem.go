package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/apps/simulations"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
)

// settingFlags are the settings that have a flag of their own, with their help.
var settingFlags = [][2]string{
	{"method", "how terms are weighted: `NAME` is one of"},
	{"optimizer", "how the loss is lowered: `NAME` is one of"},
	{"steps", "take at most `N` steps"},
	{"seconds", "end a run within `S` seconds"},
	{"seed", "draw weights and points from the seed `N` (default 0)"},
	{"backend", "the device: `KIND` is one of"},
	{"devices", "share the points among `N` devices (default: one accelerator, or each core of the CPU, up to 8)"},
	{"derivatives", "the way to derivatives: `MODE` is one of"},
}

// problemFlags are the flags of every command that reads a problem, less the named ones.
func problemFlags(without ...string) []cli.Flag {
	flags := []cli.Flag{
		&cli.StringFlag{Name: "preset", Usage: "lay the problem's preset `NAME` over its settings"},
		&cli.StringSliceFlag{Name: "set", Usage: "replace a constant, `NAME=VALUE`, or any setting, train.NAME=VALUE"},
		&cli.StringSliceFlag{Name: "data", Usage: "replace a data file: `NAME=FILE`"},
	}
	for _, setting := range settingFlags {
		name, usage := setting[0], setting[1]
		if choices := problems.Choices(name); len(choices) > 0 {
			usage += " " + choices[0] + " (default), " + strings.Join(choices[1:], ", ")
		}
		if !slices.Contains(without, name) {
			flags = append(flags, &cli.StringFlag{Name: name, Usage: usage})
		}
	}
	return append(flags, jsonFlag())
}

// problemRequest is a problem as the command line describes it.
type problemRequest struct {
	path    string
	options problems.Options
	sources problems.Sources
}

func readRequest(c *cli.Context) (r problemRequest, err error) {
	r.options.Preset = c.String("preset")
	r.sources.Context, r.sources.Simulate = c.Context, simulations.Source(c.Context, notify)
	if r.path, err = argument(c); err != nil {
		return r, err
	}
	if r.options.Set, err = pairs(c, "set", "k=0.5"); err != nil {
		return r, err
	}
	for _, setting := range settingFlags {
		if c.IsSet(setting[0]) {
			r.options.Set[problems.SettingPrefix+setting[0]] = c.String(setting[0])
		}
	}
	for _, name := range []string{"certify", "slack"} {
		if c.IsSet(name) {
			r.options.Set[problems.SettingPrefix+name] = c.String(name)
		}
	}
	r.sources.Files, err = pairs(c, "data", "velocity=seen.csv")
	return r, err
}

// parse reads the problem without its data.
func (r problemRequest) parse() (*problems.Problem, error) {
	if parent != nil && parent.Problem != nil {
		return problems.Parse(r.path, *parent.Problem, r.options)
	}
	return problems.Load(r.path, r.options)
}

func (r problemRequest) load() (*problems.Problem, error) {
	p, err := r.parse()
	if err != nil {
		return nil, err
	}
	return p, p.LoadData(r.sources)
}

func pluginFlag() cli.Flag {
	return &cli.StringFlag{Name: "plugin", Usage: "use the PJRT plugin in `FILE`"}
}

func host(c *cli.Context) runs.Host { return runs.Host{Plugin: c.String("plugin"), Notify: notify} }
