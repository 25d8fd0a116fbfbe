package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/internal/runs"
	"github.com/dcpinn/dcpinn/models"
	"github.com/dcpinn/dcpinn/trainers"
)

// contentsOf is what a reader finds under each path in a folder. A folder, or a link to nothing, has "".
func contentsOf(dir string) map[string]string {
	contents := map[string]string{}
	for _, name := range listing(dir) {
		content, _ := os.ReadFile(filepath.Join(dir, name))
		contents[name] = string(content)
	}
	return contents
}

func listing(dir string) (names []string) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, _ error) error {
		names = append(names, name)
		return nil
	})
	return names
}

// remember is "remember DIR", and wantUnchanged is the "unchanged DIR" that follows it.
func remember(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv("remembered", string(must.M1(json.Marshal(hashesOf(ts.MkAbs(args[0]))))))
}

func wantUnchanged(ts *testscript.TestScript, _ bool, args []string) {
	if now := string(must.M1(json.Marshal(hashesOf(ts.MkAbs(args[0]))))); now != ts.Getenv("remembered") {
		ts.Fatalf("the folder was %s, and is %s", ts.Getenv("remembered"), now)
	}
}

func hashesOf(dir string) map[string]string {
	hashes := contentsOf(dir)
	for name, content := range hashes {
		hashes[name] = fmt.Sprintf("%x", sha256.Sum256([]byte(content)))
	}
	return hashes
}

// process is the program, running.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
	ended          chan struct{}
}

// start lets prepare, which may be nil, change the command first.
func start(t *testing.T, prepare func(*exec.Cmd), args ...string) *process {
	p := &process{Cmd: exec.CommandContext(t.Context(), "dcpinn", args...), ended: make(chan struct{})}
	p.Stdout, p.Stderr = &p.stdout, &p.stderr
	if prepare != nil {
		prepare(p.Cmd)
	}
	must.M(p.Start())
	go func() {
		_ = p.Wait()
		close(p.ended)
	}()
	return p
}

// await says false if the process ends before the condition holds.
func (p *process) await(condition func() bool) bool {
	for !condition() {
		select {
		case <-p.ended:
			return false
		case <-time.After(100 * time.Microsecond):
		}
	}
	return true
}

func (p *process) awaitFile(t *testing.T, path string) {
	t.Helper()
	if !p.await(func() bool { return len(folders.Held("", path)) > 0 }) {
		t.Fatalf("the program ended before it wrote %s: %s", path, &p.stderr)
	}
}

func (p *process) wantStatus(t *testing.T, allowed ...int) {
	t.Helper()
	if <-p.ended; !slices.Contains(allowed, p.ProcessState.ExitCode()) {
		t.Fatalf("%v ended with %v, want %v: %s", p.Args, p.ProcessState, allowed, &p.stderr)
	}
}

// tiny is a command on a problem that is quick to compile.
func tiny(command, dir string, more ...string) []string {
	return append([]string{command, "logistic", "--optimizer", "adam", "--set", "train.layers=3", "--set", "train.points=20", "--out", dir}, more...)
}

func writeQuotes(t *testing.T, vol float64) string {
	text := "years,strike,iv,forward,discount\n"
	for strike := 80; strike <= 120; strike += 10 {
		text += fmt.Sprintf("1,%d,%g,100,1\n", strike, vol)
	}
	path := filepath.Join(t.TempDir(), "quotes.csv")
	must.M(os.WriteFile(path, []byte(text), 0o644))
	return path
}

func TestAKilledOverwriteLeavesOneWholeRun(t *testing.T) {
	quotes := []string{writeQuotes(t, 0.2), writeQuotes(t, 0.3)}
	for name, command := range map[string]func(dir string, version int) []string{
		"train": func(dir string, version int) []string {
			return tiny("train", dir, "--steps", "2", "--seed", fmt.Sprint(version))
		},
		"calibrate": func(dir string, version int) []string {
			return []string{"calibrate", quotes[version], "--steps", "2", "--out", dir}
		},
	} {
		t.Run(name, func(t *testing.T) {
			original, unbroken := t.TempDir(), t.TempDir()
			start(t, nil, command(original, 0)...).wantStatus(t, 0, statusNotSolved)
			start(t, nil, command(unbroken, 1)...).wantStatus(t, 0, statusNotSolved)
			old, next := contentsOf(original), contentsOf(unbroken)
			// Each round lets the folder change once more before the kill, until the command gets to its end.
			for changes, killed := 1, true; killed; changes++ {
				dir := t.TempDir()
				must.M(os.CopyFS(dir, os.DirFS(original)))
				killed = killAfter(start(t, nil, append(command(dir, 1), "--overwrite")...), dir, changes)
				version := wholeRunIn(t, dir, old, next)
				if version == 0 && slices.ContainsFunc(listing(dir), isWaitingCheckpoint) {
					version = 1
				}
				start(t, nil, append(command(dir, version), "--resume")...).wantStatus(t, 0, statusNotSolved)
				wantOnlyPlainFiles(t, dir, []map[string]string{old, next}[version])
			}
		})
	}
}

func isWaitingCheckpoint(name string) bool {
	return strings.HasSuffix(name, "/"+trainers.CheckpointFile)
}

// killAfter says false if the process ended before it had changed a folder's entries so many times.
func killAfter(p *process, dir string, changes int) bool {
	last := listing(dir)
	running := p.await(func() bool {
		if now := listing(dir); !slices.Equal(now, last) {
			last, changes = now, changes-1
		}
		return changes == 0
	})
	_ = p.Process.Kill()
	<-p.ended
	return running
}

// wholeRunIn gives 0 if a folder has all the old files, and 1 if it has all of a run like the next one.
func wholeRunIn(t *testing.T, dir string, old, next map[string]string) int {
	t.Helper()
	found, isOld, isNext := contentsOf(dir), true, true
	for name := range old {
		isOld = isOld && found[name] == old[name]
		isNext = isNext && isLike(name, found[name], next[name]) && (found[name] != old[name] || old[name] == next[name])
	}
	if !isOld && !isNext {
		t.Fatalf("the folder holds neither run whole: %v", listing(dir))
	}
	if isOld {
		return 0
	}
	return 1
}

// isLike asks only that a file with times in it be there.
func isLike(name, got, want string) bool {
	timed := slices.Contains(runs.Files, name) && name != models.FileName
	return got == want || timed && got != ""
}

func wantOnlyPlainFiles(t *testing.T, dir string, like map[string]string) {
	t.Helper()
	found := contentsOf(dir)
	delete(found, ".lock") // a killed command leaves it, empty
	if got, want := slices.Sorted(maps.Keys(found)), slices.Sorted(maps.Keys(like)); !slices.Equal(got, want) {
		t.Fatalf("the folder holds %v, want %v", got, want)
	}
	for name, content := range found {
		if must.M1(os.Lstat(filepath.Join(dir, name))).Mode()&fs.ModeSymlink != 0 || !isLike(name, content, like[name]) {
			t.Errorf("%s is a link, or of another run", name)
		}
	}
}

func TestAFolderInUseIsRefused(t *testing.T) {
	dir := t.TempDir()
	sweep := tiny("sweep", dir, "--vary", "beta=1", "--seeds", "1")
	others := [][]string{tiny("train", dir, "--overwrite"), append(slices.Clone(sweep), "--steps", "1"),
		{"calibrate", writeQuotes(t, 0.2), "--print", "--out", dir}, {"simulate", "volatility", "--out", dir}}
	for _, flags := range [][]string{{"--steps", "1e9"}, {"--steps", "1e9", "--shard", "1/2"}} {
		must.M(os.RemoveAll(filepath.Join(dir, "runs")))
		study := start(t, nil, slices.Concat(sweep, flags)...)
		if !study.await(func() bool { return slices.ContainsFunc(listing(dir), isWaitingCheckpoint) }) {
			t.Fatal(&study.stderr)
		}
		// The last is a shard that would train the very run that is under way.
		for _, args := range append(others, slices.Concat(sweep, flags[:2], []string{"--shard", "1/2"})) {
			other := start(t, nil, args...)
			if other.wantStatus(t, statusBadInput); !strings.Contains(other.stderr.String(), "another run is writing there") {
				t.Errorf("%v: %s", args, &other.stderr)
			}
		}
		if len(flags) > 2 {
			start(t, nil, append(sweep, "--steps", "1", "--shard", "1/1")...).wantStatus(t, 0)
		}
		must.M(study.Process.Kill())
		<-study.ended
	}
}

func TestAKilledStudyLeavesOneWholeSetOfTables(t *testing.T) {
	sweep := func(dir, betas string) *process {
		return start(t, nil, tiny("sweep", dir, "--vary", "beta="+betas, "--seeds", "1", "--steps", "1")...)
	}
	original := t.TempDir()
	sweep(original, "1").wantStatus(t, 0)
	// With the second run trained too, all that is left to do is to write.
	start(t, nil, tiny("sweep", original, "--vary", "beta=1,2", "--seeds", "1", "--steps", "1", "--shard", "2/2")...).wantStatus(t, 0)
	old := contentsOf(original)
	for changes, killed := 1, true; killed; changes++ {
		dir := t.TempDir()
		must.M(os.CopyFS(dir, os.DirFS(original)))
		killed = killAfter(sweep(dir, "1,2"), dir, changes)
		found, versions := contentsOf(dir), map[bool][]string{}
		for _, name := range studies.Files {
			if found[name] != old[name] && !strings.Contains(found[name], "beta=2") {
				t.Fatalf("%s is of neither study: %q", name, found[name])
			}
			versions[found[name] == old[name]] = append(versions[found[name] == old[name]], name)
		}
		if len(versions) > 1 {
			t.Fatalf("the folder holds the old %v beside the new %v", versions[true], versions[false])
		}
		sweep(dir, "1,2").wantStatus(t, 0)
		withoutLocks := func(dir string) []string {
			return slices.DeleteFunc(listing(dir), func(name string) bool { return filepath.Base(name) == ".lock" })
		}
		if got, want := withoutLocks(dir), withoutLocks(original); !slices.Equal(got, want) {
			t.Fatalf("the folder holds %v, want %v", got, want)
		}
	}
}
