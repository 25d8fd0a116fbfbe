// Command device writes the training steps of built-in problems as an accelerator would be given them.
//
//	go run ./bench/device tpu|cuda DIR PROBLEM...
//
// Each goes to DIR/PROBLEM.mlir, as StableHLO. scripts/compile-for-tpu and compile-for-cuda compile them with no device.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"path/filepath"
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
		log.Fatal("usage: device tpu|cuda DIR PROBLEM...")
	}
	kind, dir := os.Args[1], os.Args[2]
	backend, err := backends.OpenStandIn(context.Background(), backends.Options{Kind: kind})
	if err != nil {
		log.Fatal(err)
	}
	defer backend.Close()
	for _, name := range os.Args[3:] {
		must.M(files.WriteBytes(filepath.Join(dir, name+".mlir"), []byte(trainingStep(backend, name))))
	}
}

// trainingStep takes one step of the paper's preset, and reads its program from GoMLX's log, the only place that shows it.
func trainingStep(backend *backends.Backend, name string) string {
	ctx := context.Background()
	p, err := problems.Load(name, problems.Options{Preset: "paper", Set: map[string]string{"train.steps": "1"}})
	if err != nil {
		log.Fatal(err)
	}
	must.M(p.LoadData(problems.Sources{Simulate: simulations.Source(ctx, func(message string) { log.Print(message) })}))
	defer klog.CaptureState().Restore()
	var logged strings.Builder
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	klog.InitFlags(flags)
	must.M(flags.Parse([]string{"-v=2", "-logtostderr=false"}))
	klog.SetOutput(&logged)
	must.M1(trainers.Train(ctx, p, trainers.Options{Backend: backend, NoEstimate: true}))
	_, program, found := strings.Cut(logged.String(), "StableHLO program:\n")
	if program, _, _ = strings.Cut(program, "\n}\n"); !found {
		log.Panicf("%s: GoMLX logged no program", name)
	}
	products := strings.Count(program, "stablehlo.dot_general")
	if products == 0 || strings.Count(program, "precision HIGHEST") != 2*products {
		log.Panicf("%s: not every one of its %d matrix products asks for true float32", name, products)
	}
	return program + "\n}\n"
}
