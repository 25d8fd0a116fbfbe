// Command speed measures dcpinn on the CPU beside JAX, DeepXDE and jinns, which it installs into the cache.
//
//	go run ./bench/speed [MEASURE...] [PROBLEM...] [--quick] [--python PATH]
//
// The measures are step, solve, balance, start, scaling, predict, kernels, dual and memory; with none named it takes all but memory.
// Rivals take turns, so that only one runs at a time and all meet the same noise. docs/figures.md gives the method.
// It needs Linux, for the peak of a process's memory.
package main

import (
	"flag"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/janpfeifer/must"
)

type measure struct {
	name     string
	problems []string
	take     func(b *bench, problem string) []row
}

var measures = []measure{
	{"step", []string{"heat", "volatility", "wake"}, (*bench).step},
	{"solve", []string{"heat"}, (*bench).solve},
	{"balance", []string{"heat", "wake"}, (*bench).balance},
	{"start", []string{"wake"}, (*bench).start},
	{"scaling", []string{"heat", "wake"}, (*bench).scaling},
	{"predict", []string{"heat"}, (*bench).predictions},
	{"kernels", []string{"gram"}, (*bench).kernels},
	{"dual", []string{"poisson"}, (*bench).dual},
	{"memory", []string{"heat-nd"}, (*bench).memory},
}

func main() {
	log.SetFlags(0)
	if playRole(os.Args[1:]) {
		return
	}
	b := &bench{}
	flag.BoolVar(&b.quick, "quick", false, "one short round of each, to see that it runs")
	flag.StringVar(&b.python, "python", "", "a Python that has the peers (default: one installed into the cache)")
	var words []string
	for flag.Parse(); flag.NArg() > 0; must.M(flag.CommandLine.Parse(flag.Args()[1:])) {
		words = append(words, flag.Arg(0))
	}
	chosen := choose(words)
	b.dir = must.M1(os.MkdirTemp("", "dcpinn-speed"))
	defer b.close()
	var rows []row
	for _, m := range chosen {
		for _, problem := range m.problems {
			log.Printf("measuring %s on %s", m.name, problem)
			rows = append(rows, m.take(b, problem)...)
		}
	}
	printRows(rows, b.quick)
}

// choose keeps the measures that the words name, each with the problems that they name.
func choose(words []string) []measure {
	var names, problems []string
	for _, word := range words {
		switch {
		case slices.ContainsFunc(measures, func(m measure) bool { return m.name == word }):
			names = append(names, word)
		case slices.ContainsFunc(measures, func(m measure) bool { return slices.Contains(m.problems, word) }):
			problems = append(problems, word)
		default:
			log.Fatalf("%q is neither a measure nor a problem; choose among %s", word, offer())
		}
	}
	var chosen []measure
	for _, m := range measures {
		m.problems = slices.DeleteFunc(slices.Clone(m.problems), func(p string) bool { return problems != nil && !slices.Contains(problems, p) })
		if len(m.problems) > 0 && (slices.Contains(names, m.name) || names == nil && m.name != "memory") {
			chosen = append(chosen, m)
		}
	}
	if chosen == nil {
		log.Fatalf("no such measure of that problem; choose among %s", offer())
	}
	return chosen
}

func offer() (text string) {
	for _, m := range measures {
		text += "\n  " + m.name + ": " + strings.Join(m.problems, ", ")
	}
	return text
}
