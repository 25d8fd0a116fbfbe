package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/apps/simulations"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/studies"
)

// bench is the budget of the runs.
type bench struct {
	ctx                   context.Context
	quick                 bool
	steps, seeds, devices int
	share, seconds        float64
	out, public           string
	shown                 time.Time
}

func notify(message string) { fmt.Fprintln(os.Stderr, message) }

// study trains variants of a built-in problem's paper preset.
func (b *bench) study(problem string, variants []studies.Variant, seeds int) (*studies.Study, error) {
	study, err := studies.Plan{Kind: "compare", Variants: variants, Seeds: cmp.Or(b.seeds, seeds), RunsDir: filepath.Join(b.out, problem),
		NoEstimate: true, // the tables show no verdict
		Load:       func(set map[string]string) (*problems.Problem, error) { return b.load(problem, set) },
		Open: func(*problems.Problem) (*backends.Backend, error) {
			return backends.Open(b.ctx, backends.Options{Devices: b.devices, Notify: notify})
		},
		Progress: func(done float64, doing string) {
			if time.Since(b.shown) > 30*time.Second {
				b.shown = time.Now()
				notify(fmt.Sprintf("%s %3.0f%%  %s", problem, 100*done, doing))
			}
		},
	}.Run(b.ctx)
	return study, cmp.Or(err, b.ctx.Err())
}

func (b *bench) load(problem string, set map[string]string) (*problems.Problem, error) {
	text, err := problems.ExampleText(problem)
	if err != nil {
		return nil, err
	}
	sources := problems.Sources{Simulate: simulations.Source(b.ctx, notify)}
	if problem == "wake" && b.public != "" {
		sources.Files = map[string]string{"velocity": filepath.Join(b.public, "wake_train_5000.csv"), "snapshot": filepath.Join(b.public, "wake_snapshot_t10.csv")}
		text += "\n[reference.snapshot.columns]\n"
		for _, name := range []string{"x", "y", "t", "u", "v", "p"} {
			text += fmt.Sprintf("%s = \"%[1]s_test\"\n", name)
		}
	}
	p, err := problems.Parse(problem, text, problems.Options{Preset: "paper", Set: set})
	if err != nil {
		return nil, err
	}
	if err := p.LoadData(sources); err != nil {
		return nil, err
	}
	s := &p.Settings
	s.Steps, s.Seconds = cmp.Or(b.steps, s.Steps), b.seconds
	if b.quick {
		s.Layers, s.MEvery, s.LambdaEvery = []int{8}, 10, 10
	}
	share := func(n int) int { return min(max(int(b.share*float64(n)), 1), n) }
	for _, count := range []*int{&s.Points, &s.ConstraintPoints, &s.InitialPoints, &s.EdgePoints} {
		*count = share(*count)
	}
	// The samples come in random order, so the first of them are a fair share.
	for _, d := range p.Data {
		for _, columns := range [][][]float64{d.Coordinates, d.Observed} {
			for k, column := range columns {
				columns[k] = column[:share(len(column))]
			}
		}
	}
	return p, nil
}
