// Command patches times the solver on patches beside NGSolve's adaptive finite elements, and measures how it scales.
//
//	go run ./bench/patches [--python PATH] [--no-peer]
//
// The Python must have the packages of requirements.txt. Both solvers get the cores that the command has.
package main

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

//go:embed peer.py
var peer string

// wanted is the relative L2 error that each solver must reach.
const wanted = 1e-6

func main() {
	log.SetFlags(0)
	python := flag.String("python", "python3", "that has NGSolve")
	alone := flag.Bool("no-peer", false, "leave NGSolve out")
	flag.Parse()
	fmt.Printf("Seconds to a relative error of %g; cores: %d\n\n", wanted, runtime.GOMAXPROCS(0))
	fmt.Println("| Problem | Patches | Until their estimate says so | NGSolve | Its best order |\n|---|---|---|---|---|")
	for _, c := range cases {
		theirs := "|"
		if !*alone {
			theirs = timePeer(*python, c.name)
		}
		_, untilSure := train(c.text, "accuracy", wanted)
		fmt.Printf("| `%s` | %.2f | %.2f | %s |\n", c.name, timeOurs(c.text), untilSure, theirs)
	}
	measureScaling()
}

// timeOurs stops at the first step whose true error is small enough, as the peer does. It gives the best of a few runs.
func timeOurs(text string) float64 {
	const mostSteps, repeats = 60, 3
	for steps := 1; steps <= mostSteps; steps++ {
		if miss, best := train(text, "steps", steps); miss <= wanted {
			for range repeats - 1 {
				_, again := train(text, "steps", steps)
				best = min(best, again)
			}
			return best
		}
	}
	return math.Inf(1)
}

// train counts all the time but that of judging the model.
func train(text, setting string, value any) (miss, seconds float64) {
	began := time.Now()
	p := must.M1(problems.Parse("bench", text, problems.Options{Set: map[string]string{"train.model": "patches", "train.backend": "cpu", "train." + setting: fmt.Sprint(value)}}))
	result := must.M1(runs.Host{}.Train(context.Background(), p, trainers.Options{NoEstimate: true})).Result
	return float64(result.Errors["u"].RelativeL2), time.Since(began).Seconds() - result.Seconds.Judge
}

func timePeer(python, name string) string {
	command := exec.Command(python, "-c", peer, name, fmt.Sprint(wanted), fmt.Sprint(runtime.GOMAXPROCS(0)))
	command.Stderr = os.Stderr
	printed, err := command.Output()
	if err != nil {
		log.Fatalf("%s: %v; install bench/patches/requirements.txt, and name that Python with --python", python, err)
	}
	return strings.TrimSpace(string(printed))
}
