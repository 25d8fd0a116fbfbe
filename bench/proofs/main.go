// Command proofs times proofs beside the training of their models.
//
//	go run ./bench/proofs [--seconds S] [--seed N] [--velocity FILE] [--out DIR] [heat pinn curve surface wake]
//
// Each case is trained as "dcpinn train --certify" would, so a refuted model is mended and proved again.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"text/tabwriter"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/apps/simulations"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

func notify(message string) { log.Print(message) }

func main() {
	log.SetFlags(0)
	seconds := flag.Float64("seconds", 0, "a cap on each run (default: 600 for the wake, else 60)")
	seed := flag.Int("seed", 0, "of the noise, the weights and the points")
	velocity := flag.String("velocity", "", "a file of the wake's velocities, in place of our simulation")
	out := flag.String("out", "runs/proofs", "the folder that keeps the runs")
	var chosen []trial
	for flag.Parse(); flag.NArg() > 0; must.M(flag.CommandLine.Parse(flag.Args()[1:])) {
		k := slices.IndexFunc(trials, func(t trial) bool { return t.name == flag.Arg(0) })
		if k < 0 {
			log.Fatalf("unknown case %q; choose heat, pinn, curve, surface or wake", flag.Arg(0))
		}
		chosen = append(chosen, trials[k])
	}
	if chosen == nil {
		chosen = trials
	}
	ctx := context.Background()
	backend := must.M1(backends.Open(ctx, backends.Options{Notify: notify}))
	defer backend.Close()
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Cores: %d\ncase\tlayers\tslack\tverdict\tproof\tboxes\ttraining, s\tlast proof, s\tall proofs, s\n", runtime.GOMAXPROCS(0))
	for _, t := range chosen {
		notify(t.name)
		dir := filepath.Join(*out, t.name)
		must.M(os.MkdirAll(dir, 0o755))
		set := map[string]string{"train.certify": "true", "train.seconds": fmt.Sprint(cmp.Or(*seconds, t.seconds)), "train.seed": fmt.Sprint(*seed)}
		maps.Copy(set, t.set)
		p := must.M1(problems.Load(t.problem(dir, *seed), problems.Options{Preset: t.preset, Set: set}))
		sources := problems.Sources{Simulate: simulations.Source(ctx, notify)}
		if t.name == "wake" && *velocity != "" {
			sources.Files = map[string]string{"velocity": *velocity}
		}
		must.M(p.LoadData(sources))
		outcome := must.M1(trainers.Train(ctx, p, trainers.Options{Backend: backend}))
		must.M(outcome.Save(dir))
		fmt.Fprintf(table, "%s\t%s\n", t.name, describe(outcome))
	}
	must.M(table.Flush())
}

func describe(o *trainers.Outcome) string {
	r, c := o.Result, o.Result.Certificate
	if c == nil {
		return fmt.Sprintf("\t\t%s\tnot tried", r.Verdict)
	}
	boxes := 0
	for _, f := range c.Constraints {
		boxes += f.Boxes
	}
	return fmt.Sprintf("%v\t%g\t%s\t%s\t%d\t%.1f\t%.2f\t%.2f", o.Model.Ansatz.Networks[0].Hidden, c.Slack, r.Verdict, c.Status(), boxes,
		r.Seconds.Train, c.Seconds, r.Seconds.Prove)
}
