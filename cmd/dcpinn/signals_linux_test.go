package main

import (
	"encoding/json"
	"fmt"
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

func TestAStoppedPredictionLeavesTheOldFileAndNoOther(t *testing.T) {
	run, dir := t.TempDir(), t.TempDir()
	start(t, nil, "train", "heat", "--steps", "1", "--set", "train.layers=3", "--out", run).wantStatus(t, statusNotSolved)
	out := filepath.Join(dir, "u.npz")
	must.M(os.WriteFile(out, []byte("earlier"), 0o644))
	old := contentsOf(dir)
	stop := func(grid string, written int64, signal syscall.Signal, status int) {
		p := start(t, nil, "predict", run, "--grid", grid, "--out", out)
		if !p.await(func() bool { return hasWritten(p, dir, written) }) {
			t.Fatal(&p.stderr)
		}
		must.M(p.Process.Signal(signal))
		if p.wantStatus(t, status); !maps.Equal(contentsOf(dir), old) {
			t.Errorf("after %v the folder holds %v", signal, listing(dir))
		}
	}
	const pastTheProbe = 2 << 20 // bytes, which the trial of the disk does not reach
	stop("x=0:1:10000,t=0:1:10000", 0, syscall.SIGTERM, statusInterrupted)
	stop("x=0:1:3000,t=0:1:2000", pastTheProbe, syscall.SIGTERM, statusInterrupted)
	// With no unnamed files, it is the next prediction that tidies up after a kill.
	if probe, err := os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o600); err == nil {
		must.M(probe.Close())
		stop("x=0:1:3000,t=0:1:2000", pastTheProbe, syscall.SIGKILL, -1)
	}
}

// hasWritten tells whether a process has a file of a folder open, of at least so many bytes.
func hasWritten(p *process, dir string, bytes int64) bool {
	return slices.ContainsFunc(must.M1(filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", p.Process.Pid))), func(descriptor string) bool {
		target, _ := os.Readlink(descriptor)
		info, err := os.Stat(descriptor)
		return strings.HasPrefix(target, must.M1(filepath.EvalSymlinks(dir))) && err == nil && info.Size() >= bytes
	})
}
