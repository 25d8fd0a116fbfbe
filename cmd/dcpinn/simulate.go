package main

import (
	"fmt"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"github.com/dcpinn/dcpinn/internal/apps/options/finance"
	"github.com/dcpinn/dcpinn/internal/apps/wake"
	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/tables"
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
				run   func(c *cli.Context, dir string) error
				files []string
			}{"wake": {simulateWake, wake.Files()}, "volatility": {simulateVolatility, []string{finance.PricesFile, finance.ReferenceFile}}}[name]
			if !known {
				return faults.New("unknown simulation %q; %s", name, faults.Suggest(name, []string{"wake", "volatility"}))
			}
			if name != "wake" && (c.IsSet("resolution") || c.IsSet("compare")) {
				return faults.New("--resolution and --compare belong to \"simulate wake\"; remove them")
			}
			folder, err := claimFolder(c, filepath.Join("runs", name+"-data"), simulation.files, "replace them by --overwrite")
			if err != nil {
				return err
			}
			defer folder.release()
			return simulation.run(c, folder.dir)
		},
	}
}

func simulateWake(c *cli.Context, dir string) error {
	// A mistake in the file to compare with should not cost a simulation.
	if c.IsSet("compare") {
		table, err := tables.Read(c.String("compare"))
		if err != nil {
			return err
		}
		if _, err := table.Numbers("x", "y", "t", "u", "v"); err != nil {
			return err
		}
	}
	meter := newMeter()
	simulated, err := wake.SimulateWake(c.Context, wake.WakeOptions{Resolution: c.Int("resolution"), Seed: c.Uint64("seed"),
		Progress: func(done float64) { meter.show(done, "solving the flow") }})
	meter.close()
	if err != nil {
		return err
	}
	result := struct {
		*wake.Wake
		Comparison *wake.MeanComparison `json:"comparison,omitempty"`
		Files      []string             `json:"files"`
	}{Wake: simulated}
	if result.Files, err = simulated.Write(dir); err != nil {
		return err
	}
	text := fmt.Sprintf("Strouhal number %.4f, mean drag coefficient %.3f, lift amplitude %.3f.\n", simulated.Strouhal, simulated.MeanDrag, simulated.LiftAmplitude)
	if c.IsSet("compare") {
		comparison, err := simulated.CompareMean(c.String("compare"))
		if err != nil {
			return err
		}
		result.Comparison = &comparison
		text += fmt.Sprintf("The mean wake differs from that of %s by RMS %.4f in u and %.4f in v.\n", c.String("compare"), comparison.MeanU, comparison.MeanV)
	}
	return answer(c, result, text+fmt.Sprintf("The files are in %s.\n", dir))
}

func simulateVolatility(c *cli.Context, dir string) error {
	data, err := finance.SimulateVolatility(c.Context, finance.VolatilityOptions{Seed: c.Uint64("seed")})
	if err != nil {
		return err
	}
	written, err := data.Write(dir)
	if err != nil {
		return err
	}
	return answer(c, struct {
		*finance.VolatilityData
		Files []string `json:"files"`
	}{data, written}, fmt.Sprintf("Monte Carlo and Dupire's equation differ by RMS %.1e; the standard error is %.1e.\nThe files are in %s.\n",
		data.Agreement.RMSE, data.Agreement.StandardError, dir))
}
