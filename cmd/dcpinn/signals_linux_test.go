package main

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/janpfeifer/must"
	"golang.org/x/sys/unix"

	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/trainers"
)

func wantRunIn(t *testing.T, dir string, interrupted bool) {
	t.Helper()
	var result trainers.Result
	text, _ := os.ReadFile(filepath.Join(dir, trainers.ResultFile))
	if held := folders.Held(dir, runs.Files...); json.Unmarshal(text, &result) != nil || result.Interrupted != interrupted || len(held) != len(runs.Files) {
		t.Errorf("the folder holds %v, and the result is %s", held, text)
	}
}

func TestHangupsStopARunThatIsThenSaved(t *testing.T) {
	dir := t.TempDir()
	// Env undoes a nohup that the tests themselves may run under.
	p := start(t, through("env", "--default-signal=HUP"), tiny("train", dir, "--steps", "1e9")...)
	p.awaitFile(t, filepath.Join(dir, trainers.CheckpointFile))
	p.await(func() bool { return p.Process.Signal(syscall.SIGHUP) != nil })
	p.wantStatus(t, statusInterrupted)
	wantRunIn(t, dir, true)
}

// through has another program start the command.
func through(words ...string) func(*exec.Cmd) {
	return func(command *exec.Cmd) {
		command.Path, command.Args = must.M1(exec.LookPath(words[0])), append(words, command.Args...)
	}
}

func TestNohupIsRespected(t *testing.T) {
	dir := t.TempDir()
	p := start(t, through("nohup"), tiny("train", dir, "--steps", "50")...)
	p.awaitFile(t, filepath.Join(dir, ".lock"))
	must.M(p.Process.Signal(syscall.SIGHUP))
	p.wantStatus(t, 0, statusNotSolved)
	wantRunIn(t, dir, false)
}

func TestAClosedPipeLosesNoRun(t *testing.T) {
	reader, writer := must.M2(os.Pipe())
	must.M(reader.Close())
	defer func() { _ = writer.Close() }()
	toClosedPipe := func(command *exec.Cmd) { command.Stdout, command.Stderr = writer, writer }
	dir := t.TempDir()
	start(t, toClosedPipe, "calibrate", writeQuotes(t, 0.2), "--steps", "2", "--out", dir).wantStatus(t, 0, statusNotSolved)
	wantRunIn(t, dir, false)

	outside := []string{"predict", dir, "--grid", "strike=1000,maturity=1"} // which is warned of
	start(t, toClosedPipe, append(outside, "--out", filepath.Join(dir, "far.csv"))...).wantStatus(t, 0)
	// Points that go to standard output are of use to no one else.
	p := start(t, toClosedPipe, outside...)
	if <-p.ended; p.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGPIPE {
		t.Errorf("predict ended with %v", p.ProcessState)
	}
}

func TestAFullDiskStillGivesTheVerdict(t *testing.T) {
	dir := t.TempDir()
	start(t, nil, tiny("train", dir, "--steps", "1", "--seed", "1")...).wantStatus(t, statusNotSolved)
	old := contentsOf(dir)
	// A limit on the size of files fails a write as a full disk does.
	fill := func(flags ...string) *process {
		p := start(t, nil, tiny("train", dir, append(flags, "--seconds", "2", "--steps", "1e9", "--overwrite")...)...)
		p.await(func() bool { return !slices.ContainsFunc(listing(dir), isWaitingCheckpoint) })
		p.await(func() bool { return slices.ContainsFunc(listing(dir), isWaitingCheckpoint) })
		must.M(unix.Prlimit(p.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 100, Max: 100}, nil))
		p.wantStatus(t, statusFailed)
		if wholeRunIn(t, dir, old, nil); !strings.Contains(p.stderr.String(), "--resume --out "+dir) {
			t.Errorf("the error is %s", &p.stderr)
		}
		return p
	}
	if text := fill().stdout.String(); !strings.Contains(text, "solved: ") || strings.Contains(text, "are in") {
		t.Errorf("the output is %s", text)
	}
	var object map[string]any
	if err := json.Unmarshal(fill("--json").stdout.Bytes(), &object); err != nil || object["verdict"] == nil || object["error"] == nil {
		t.Errorf("the JSON has %v: %v", slices.Collect(maps.Keys(object)), err)
	}
	start(t, nil, tiny("train", dir, "--seconds", "2", "--steps", "1e9", "--resume")...).wantStatus(t, 0, statusNotSolved)
	wantRunIn(t, dir, false)
}

// A named pipe that no one writes to stands for reading that would never end by itself.
func TestASignalEndsReading(t *testing.T) {
	for _, command := range [][]string{{"train"}, {"check"}, {"calibrate"}, {"compare"}, {"certify"}, {"predict"}, {"simulate", "wake", "--compare"}} {
		t.Run(command[0], func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			pipe := filepath.Join(dir, "input")
			must.M(unix.Mkfifo(pipe, 0o600))
			p := start(t, func(command *exec.Cmd) { command.Dir = dir }, append(command, pipe)...)
			var writer *os.File
			opened := p.await(func() bool {
				writer, _ = os.OpenFile(pipe, os.O_WRONLY|unix.O_NONBLOCK, 0) // this fails until there is a reader
				return writer != nil
			})
			if !opened {
				t.Fatal(&p.stderr)
			}
			defer func() { _ = writer.Close() }()
			must.M(p.Process.Signal(syscall.SIGTERM))
			p.wantStatus(t, statusInterrupted)
		})
	}
}

func TestACapOnTheSecondsEndsReading(t *testing.T) {
	const problem = `domain.t = [0, 1]
		fields.y = {}
		data.d = { file = "input", fit = ["y"] }
		train.seconds = 0.1`
	for name, args := range map[string][]string{
		"a problem": {"train", "input", "--seconds", "0.1"},
		"its data":  {"train", "capped.toml"},
		"quotes":    {"calibrate", "input", "--seconds", "0.1"},
		"a model":   {"certify", "input", "--seconds", "0.1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			must.M(unix.Mkfifo(filepath.Join(dir, "input"), 0o600))
			must.M(os.WriteFile(filepath.Join(dir, "capped.toml"), []byte(problem), 0o644))
			p := start(t, func(command *exec.Cmd) { command.Dir = dir }, args...)
			if p.wantStatus(t, statusBadInput); !strings.Contains(p.stderr.String(), "0.1 s ran out while reading") || len(listing(dir)) != 3 {
				t.Errorf("it leaves %v, and says %s", listing(dir), &p.stderr)
			}
		})
	}
}

func TestEveryPassOverPointsStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	query := until(ctx, points.Query{Each: func(visit func(points.Set) error) error {
		return errors.Join(visit(points.Set{}), visit(points.Set{}))
	}})
	batches := 0
	err := query.Each(func(points.Set) error {
		batches++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || batches != 1 {
		t.Errorf("got %v after %d batches", err, batches)
	}
}
