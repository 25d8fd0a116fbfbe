// Command paper reproduces the tables of the DC-PINN paper, and prints our figures beside its own.
//
//	go run ./bench/paper TABLE... [--quick] [--steps N] [--share S] [--seconds S] [--seeds N] [--public DIR] [--out DIR]
//
// Runs are kept under --out, so tables share them and an interrupted one goes on where it stopped.
package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

var order = []string{"heat", "ablation", "volatility", "wake", "times", "dimensions", "sweep-heat", "sweep-volatility", "sweep-wake"}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b := &bench{ctx: ctx}
	flags := flag.NewFlagSet("paper", flag.ExitOnError)
	flags.BoolVar(&b.quick, "quick", false, "a few steps of small networks, to see that every table runs")
	flags.IntVar(&b.steps, "steps", 0, "steps of each run (default: the paper's 10000)")
	flags.Float64Var(&b.share, "share", 1, "the share of the paper's points and data to use")
	flags.Float64Var(&b.seconds, "seconds", 0, "a cap on each run")
	flags.IntVar(&b.seeds, "seeds", 0, "seeds of each run (default: 10 for heat, else 1)")
	flags.IntVar(&b.devices, "devices", 0, "devices to share the points")
	flags.StringVar(&b.public, "public", "", "a folder with IDRLnet's wake_train_5000.csv and wake_snapshot_t10.csv, to use for the wake in place of our simulation")
	flags.StringVar(&b.out, "out", "runs/paper", "the folder that keeps the runs")
	var names []string
	for len(args) > 0 {
		if err := flags.Parse(args); err != nil {
			return err
		}
		if args = flags.Args(); len(args) > 0 {
			names, args = append(names, args[0]), args[1:]
		}
	}
	if len(names) == 0 {
		return fmt.Errorf("name a table: all, %s", strings.Join(order, ", "))
	}
	if slices.Contains(names, "all") {
		names = order
	}
	tables := b.tables()
	for _, name := range names {
		if tables[name] == nil {
			return fmt.Errorf("unknown table %q; %s", name, faults.Suggest(name, slices.Sorted(maps.Keys(tables))))
		}
	}
	if b.quick {
		b.steps, b.share, b.seeds = 20, 0.02, 1
	}
	for _, name := range names {
		text, err := tables[name](name)
		if err != nil {
			return err
		}
		fmt.Printf("## %s\n\nOurs, then / the paper's.\n\n%s\n", name, text)
	}
	return nil
}
