package main

import (
	"fmt"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
	"github.com/dcpinn/dcpinn/internal/apps/wake"
	"github.com/dcpinn/dcpinn/internal/base/faults"
)

func simulateCommand() *cli.Command {
	return &cli.Command{
		Name: "simulate", ArgsUsage: "wake|volatility", Usage: "make reference data for one of the paper's problems",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "out", Usage: "write into `DIR` (default runs/NAME-data, or runs/NAME-data-2 and so on if that is taken)"},
			&cli.Uint64Flag{Name: "seed", Usage: "draw samples and noise from the seed `N`"},
			&cli.IntFlag{Name: "resolution", Usage: "wake: `N` cells across the cylinder", DefaultText: "40"},
			&cli.StringFlag{Name: "compare", Usage: "wake: compare the mean flow with the samples x, y, t, u, v in `FILE`"},
			overwriteFlag(), jsonFlag(),
		},
		Action: func(c *cli.Context) error {
			name, err := argument(c)
			if err != nil {
				return err
			}
			simulation, known := map[string]struct {
				run   func(c *cli.Context) (simulated, error)
				files []string
			}{"wake": {simulateWake, wake.Files()}, "volatility": {simulateVolatility, []string{finance.PricesFile, finance.ReferenceFile}}}[name]
			if !known {
				return faults.New("unknown simulation %q; %s", name, faults.Suggest(name, []string{"wake", "volatility"}))
			}
			if name != "wake" && (c.IsSet("resolution") || c.IsSet("compare")) {
				return faults.New("--resolution and --compare belong to \"simulate wake\"; remove them")
			}
			out := output{usual: filepath.Join("runs", name+"-data"), names: simulation.files, reads: inputs(c, c.String("compare"))}
			return simulate(c, out, simulation.run)
		},
	}
}

// simulated is data that is not written yet.
type simulated struct {
	write  func(dir string) (paths []string, err error)
	result func(paths []string) any
	text   string
}

func simulate(c *cli.Context, out output, run func(*cli.Context) (simulated, error)) error {
	folder, err := out.claim(c)
	if err != nil {
		return err
	}
	defer folder.Release()
	data, err := abandonable(c.Context, func() (simulated, error) { return run(c) })
	if err != nil {
		return err
	}
	var paths []string
	err = folder.Draft(func(dir string) error {
		drafted, err := data.write(dir)
		for _, path := range drafted {
			paths = append(paths, folder.Path(filepath.Base(path)))
		}
		return err
	})
	if err == nil {
		err = folder.Commit(out.names...)
	}
	if err != nil {
		return fmt.Errorf("%w; once files can be written there, run the command again", err)
	}
	return answer(c, data.result(paths), fmt.Sprintf("%sThe files are in %s.\n", data.text, folder.Dir))
}

func simulateWake(c *cli.Context) (s simulated, err error) {
	samples := c.String("compare")
	if c.IsSet("compare") {
		if err := wake.CheckSamples(samples); err != nil {
			return s, err
		}
	}
	meter := newMeter()
	flow, err := wake.SimulateWake(c.Context, wake.WakeOptions{Resolution: c.Int("resolution"), Seed: c.Uint64("seed"),
		Progress: func(done float64) { meter.show(done, "solving the flow") }})
	meter.close()
	if err != nil {
		return s, err
	}
	s.text = fmt.Sprintf("Strouhal number %.4f, mean drag coefficient %.3f, lift amplitude %.3f.\n", flow.Strouhal, flow.MeanDrag, flow.LiftAmplitude)
	var comparison *wake.MeanComparison
	if c.IsSet("compare") {
		found, err := flow.CompareMean(samples)
		if err != nil {
			return s, err
		}
		comparison = &found
		s.text += fmt.Sprintf("The mean wake differs from that of %s by RMS %.4f in u and %.4f in v.\n", samples, found.MeanU, found.MeanV)
	}
	s.write, s.result = flow.Write, func(paths []string) any {
		return struct {
			*wake.Wake
			Comparison *wake.MeanComparison `json:"comparison,omitempty"`
			Files      []string             `json:"files"`
		}{flow, comparison, paths}
	}
	return s, nil
}

func simulateVolatility(c *cli.Context) (s simulated, err error) {
	data, err := finance.SimulateVolatility(c.Context, finance.VolatilityOptions{Seed: c.Uint64("seed")})
	if err != nil {
		return s, err
	}
	s.text = fmt.Sprintf("Monte Carlo and Dupire's equation differ by RMS %.1e; the standard error is %.1e.\n", data.Agreement.RMSE, data.Agreement.StandardError)
	s.write, s.result = data.Write, func(paths []string) any {
		return struct {
			*finance.VolatilityData
			Files []string `json:"files"`
		}{data, paths}
	}
	return s, nil
}
