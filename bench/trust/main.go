// Command trust measures how far the verdict can be trusted, on seeded problems whose answers are known.
//
//	go run ./bench/trust [--count N] [--seed N] [--family NAME] [--only K] [--all] [--patches] [--objectives]
//	go run ./bench/trust --intervals [--count N] [--seed N] [--family NAME] [--only K] [--all]
//
// It fails if any run is falsely solved, or falsely a conflict. --only prints one problem's file, and runs it. With --intervals
// it fits noisy data, and fails unless the 95% intervals hold the truth 90 to 99% of the time.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	count := flag.Int("count", 320, "of problems")
	seed := flag.Uint64("seed", 0, "of the problems, and of their training")
	name := flag.String("family", "", "run only the problems of one family")
	only := flag.Int("only", -1, "run only the problem of this number")
	all := flag.Bool("all", false, "print every run, and not only those that count against the verdict")
	onPatches := flag.Bool("patches", false, "train on patches, and leave out the problems that they refuse")
	ofIntervals := flag.Bool("intervals", false, "count how often the standard errors hold the truth")
	ofObjectives := flag.Bool("objectives", false, "try problems with an objective")
	flag.Parse()
	families := families
	if *ofIntervals {
		families = measurements
	}
	if *ofObjectives {
		families = objectives
	}
	if *name != "" && !slices.ContainsFunc(families, func(f family) bool { return f.name == *name }) {
		log.Fatalf("there is no family %q", *name)
	}
	var total tally
	held := coverage{}
	for k := range *count {
		f := families[k%len(families)]
		if *name != "" && f.name != *name || *only >= 0 && k != *only {
			continue
		}
		t := newTrial(f, rand.New(rand.NewPCG(*seed, uint64(k))))
		if *only >= 0 {
			fmt.Println(t.text)
		}
		if *ofIntervals {
			line, err := held.add(context.Background(), f.name, t)
			if err != nil {
				log.Fatalf("problem %d (%s): %v", k, f.name, err)
			}
			if *all || *only >= 0 {
				fmt.Printf("%3d %-10s %s\n", k, f.name, line)
			}
			continue
		}
		if *onPatches {
			t.settings["train.model"] = "patches"
		}
		r, err := t.run(context.Background())
		if *onPatches && err != nil && strings.Contains(err.Error(), "patches") {
			continue
		}
		if err != nil {
			log.Fatalf("problem %d (%s): %v", k, f.name, err)
		}
		if fault := total.add(r); fault != "" || *all || *only >= 0 {
			fmt.Printf("%3d %-10s %s %s\n", k, f.name, r, fault)
		}
	}
	if *ofIntervals {
		if fmt.Print(held); !held.isHonest() {
			os.Exit(1)
		}
		return
	}
	fmt.Print(total)
	if total.falselySolved+total.falseConflicts > 0 {
		os.Exit(1)
	}
}
