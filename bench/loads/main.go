//go:build linux

// Command loads times dcpinn on problems that are large in one way: the whole command for one step, and how well it keeps a
// cap on the seconds and heeds a signal. It fails if either is missed by more than a second.
//
//	go run ./bench/loads [--seed N]
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"text/tabwriter"
	"time"

	"github.com/janpfeifer/must"
)

const seconds = 3

func main() {
	seed := flag.String("seed", "0", "of the weights and the points")
	flag.Parse()
	if !measureAll(*seed) {
		log.Fatal("the clock was not kept")
	}
}

func measureAll(seed string) (kept bool) {
	dir := must.M1(os.MkdirTemp("", "loads"))
	defer func() { must.M(os.RemoveAll(dir)) }()
	program := filepath.Join(dir, "dcpinn")
	must.M(exec.Command("go", "build", "-o", program, "github.com/dcpinn/dcpinn/cmd/dcpinn").Run())
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "load\t--steps 1, s\t--seconds %d, s\tpeak, MB\tverdict\tlongest after SIGTERM, s\n", seconds)
	kept = true
	for _, l := range loads {
		path := filepath.Join(dir, l.name+".toml")
		must.M(os.WriteFile(path, []byte(l.text()), 0o644))
		train := func(flags ...string) *exec.Cmd {
			return exec.Command(program, append([]string{"train", path, "--set", "train.model=network", "--seed", seed, "--out", filepath.Join(dir, l.name), "--overwrite"}, flags...)...)
		}
		_, first := timed(train("--steps", "1"))
		capped := train("--json", "--seconds", fmt.Sprint(seconds))
		output, took := timed(capped)
		var result struct{ Verdict string }
		must.M(json.Unmarshal(output, &result))
		longest := 0.0
		for _, after := range []time.Duration{100, 700, 2000} {
			longest = max(longest, afterSignal(train(), after*time.Millisecond))
		}
		fmt.Fprintf(table, "%s\t%.2f\t%.1f\t%d\t%s\t%.2f\n", l.name, first, took, capped.ProcessState.SysUsage().(*syscall.Rusage).Maxrss>>10, result.Verdict, longest)
		kept = kept && took <= seconds+1 && longest <= 1
	}
	must.M(table.Flush())
	return kept
}

func timed(cmd *exec.Cmd) (output []byte, seconds float64) {
	began := time.Now()
	output, _ = cmd.Output() // a verdict other than solved has a status
	return output, time.Since(began).Seconds()
}

func afterSignal(cmd *exec.Cmd, after time.Duration) float64 {
	must.M(cmd.Start())
	time.Sleep(after)
	sent := time.Now()
	_, _ = cmd.Process.Signal(syscall.SIGTERM), cmd.Wait() // it may have ended
	return time.Since(sent).Seconds()
}
