package main

import (
	"context"
	"log"
	"os"
	"path/filepath"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/backends"
	"github.com/dcpinn/dcpinn/internal/apps/simulations"
	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// bench holds what the measures share. Each part is made when it is first needed.
type bench struct {
	quick  bool
	dir    string // removed at the end
	python string

	opened         *backends.Backend
	built, scripts string
	peak           float64 // GFLOP/s
}

// unlessQuick picks a size.
func (b *bench) unlessQuick(full, quick int) int {
	if b.quick {
		return quick
	}
	return full
}

func (b *bench) backend() *backends.Backend {
	if b.opened == nil {
		b.opened = openCPU()
	}
	return b.opened
}

// dcpinn gives the command line of a freshly built dcpinn, whose plugin is in the cache.
func (b *bench) dcpinn(args ...string) []string {
	if b.built == "" {
		b.built = filepath.Join(b.dir, "dcpinn")
		output("go", "build", "-o", b.built, "github.com/dcpinn/dcpinn/cmd/dcpinn")
		output(b.built, "doctor", "--fetch", "cpu")
	}
	return append([]string{b.built}, args...)
}

// train gives the command line that trains into the folder b.run().
func (b *bench) train(args ...string) []string {
	return append(b.dcpinn("train", "--backend", "cpu", "--out", b.run(), "--overwrite", "--json"), args...)
}

func (b *bench) run() string   { return filepath.Join(b.dir, "run") }
func (b *bench) model() string { return filepath.Join(b.run(), "model.dcpinn") }

func (b *bench) close() {
	if b.opened != nil {
		b.opened.Close()
	}
	must.M(os.RemoveAll(b.dir))
}

func notify(message string) { log.Print(message) }

func openCPU() *backends.Backend {
	return must.M1(backends.Open(context.Background(), backends.Options{Kind: "cpu", Notify: notify}))
}

// loadPaper loads a built-in problem with the paper's preset, and its data.
func loadPaper(name string, set map[string]string) *problems.Problem {
	p := must.M1(problems.Load(name, problems.Options{Preset: "paper", Set: set}))
	must.M(p.LoadData(problems.Sources{Simulate: simulations.Source(context.Background(), notify)}))
	return p
}
