// Command device shows what an accelerator would be given, with the CPU's plugin standing in for it.
//
//	go run ./bench/device tpu|cuda DIR PROBLEM...
//	go run ./bench/device compare STEPS PROBLEM...
//	go run ./bench/device patches ACCURACY PROBLEM...
//
// The first writes StableHLO to DIR: each built-in problem's step of Adam with the paper's preset, or with the prefix
// "gauss-newton:", "dual:" or "patches:" every program of that step. scripts/compile-for-tpu and compile-for-cuda compile them with no
// device. The second trains each problem by Gauss-Newton on the host and with each device's programs, and counts a step's work.
// The third does that on patches.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/janpfeifer/must"
	"k8s.io/klog/v2"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/apps/simulations"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 4 {
		log.Fatal("usage: device tpu|cuda DIR PROBLEM..., device compare STEPS PROBLEM..., or device patches ACCURACY PROBLEM...")
	}
	if os.Args[1] == "compare" {
		compare(os.Args[2], os.Args[3:])
		return
	}
	if os.Args[1] == "patches" {
		comparePatches(os.Args[2], os.Args[3:])
		return
	}
	backend, dir := standIn(os.Args[1]), os.Args[2]
	defer backend.Close()
	for _, name := range os.Args[3:] {
		for k, program := range programs(backend, name) {
			called := regexp.MustCompile(`module @(\w+)`).FindStringSubmatch(program)[1]
			must.M(files.WriteBytes(filepath.Join(dir, fmt.Sprintf("%s %d %s.mlir", name, k+1, called)), []byte(program)))
		}
	}
}

func standIn(kind string) *backends.Backend {
	backend, err := backends.OpenStandIn(context.Background(), backends.Options{Kind: kind})
	if err != nil {
		log.Fatal(err)
	}
	return backend
}

func load(name string, options problems.Options) *problems.Problem {
	p, err := problems.Load(name, options)
	if err != nil {
		log.Fatal(err)
	}
	must.M(p.LoadData(problems.Sources{Simulate: simulations.Source(context.Background(), func(message string) { log.Print(message) })}))
	return p
}

// programs takes one step, and reads its programs from GoMLX's log, the only place that shows them.
func programs(backend *backends.Backend, name string) (all []string) {
	options := problems.Options{Preset: "paper", Set: map[string]string{"train.steps": "1", "train.model": "network"}}
	if solver, problem, found := strings.Cut(name, ":"); found {
		name, options.Preset = problem, ""
		if solver == "patches" {
			options.Set["train.model"] = solver
		}
		if solver == "dual" {
			options.Set["n"] = "100"
		}
	}
	p := load(name, options)
	defer klog.CaptureState().Restore()
	var logged strings.Builder
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	klog.InitFlags(flags)
	must.M(flags.Parse([]string{"-v=2", "-logtostderr=false"}))
	klog.SetOutput(&logged)
	must.M1(trainers.Train(context.Background(), p, trainers.Options{Backend: backend, NoEstimate: true}))
	for _, program := range strings.Split(logged.String(), "StableHLO program:\n")[1:] {
		program, _, _ = strings.Cut(program, "\n}\n")
		products := regexp.MustCompile(`(?s)stablehlo.dot_general.*?-> tensor<[0-9x]*f(32|64)>`).FindAllStringSubmatch(program, -1)
		if slices.ContainsFunc(products, func(product []string) bool {
			return product[1] == "32" && strings.Count(product[0], "precision HIGHEST") != 2
		}) {
			log.Panicf("%s: not every one of its matrix products asks for true float32", name)
		}
		all = append(all, program+"\n}\n")
	}
	if all == nil {
		log.Panicf("%s: GoMLX logged no program", name)
	}
	return all
}
