// Command gallery trains every built-in example, and writes docs/gallery.md with pictures from the reports. Run it in the
// repository's root.
//
//	go run ./bench/gallery [--runs DIR]
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/dcpinn/dcpinn/internal/results/reports"
)

func main() {
	runs := flag.String("runs", "", "keep the runs in `DIR`, and train only the examples that it lacks")
	flag.Parse()
	if err := makeGallery("docs", *runs); err != nil {
		log.Fatal(err)
	}
}

func makeGallery(docs, runs string) error {
	if _, err := os.Stat(docs); err != nil {
		return fmt.Errorf("run this in the repository's root: %w", err)
	}
	dir, err := os.MkdirTemp("", "gallery")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if runs == "" {
		runs = filepath.Join(dir, "runs")
	}
	program := filepath.Join(dir, "dcpinn")
	if output, err := exec.Command("go", "build", "-o", program, "github.com/dcpinn/dcpinn/cmd/dcpinn").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	exhibits := map[string]exhibit{}
	for _, e := range entries() {
		folder := filepath.Join(runs, e.name)
		if err := e.train(program, folder); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		if exhibits[e.name], err = e.read(folder); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		fmt.Printf("%-14s %s\n", e.name, exhibits[e.name].Verdict)
	}
	return write(docs, exhibits)
}

// train does nothing if the folder holds a report already.
func (e entry) train(program, folder string) error {
	const notSolved = 3
	if _, err := os.Stat(filepath.Join(folder, reports.FileName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	output, err := exec.Command(program, append(e.arguments(), "--out", folder, "--overwrite")...).CombinedOutput()
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != notSolved) {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
}

// exhibit is what the gallery takes from a run.
type exhibit struct {
	Verdict, Reason string
	picture         string
}

func (e entry) read(folder string) (shown exhibit, err error) {
	const most = 5e6
	result, err := os.ReadFile(filepath.Join(folder, "result.json"))
	if err != nil {
		return shown, err
	}
	if err := json.Unmarshal(result, &shown); err != nil {
		return shown, err
	}
	report, err := os.ReadFile(filepath.Join(folder, reports.FileName))
	if err != nil {
		return shown, err
	}
	if len(report) > most {
		return shown, fmt.Errorf("its report takes %d bytes, and must stay under %.0f", len(report), most)
	}
	shown.picture, err = sideBySide(string(report), e.charts)
	return shown, err
}
