package folders

import (
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/gofrs/flock"
	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

type contents = map[string]string

func write(dir string, files contents) error {
	for name, text := range files {
		must.M(os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		must.M(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	return nil
}

func symlink(t *testing.T, target, path string) {
	if err := os.Symlink(target, path); err != nil {
		t.Skip(err)
	}
}

// seen is what a reader finds under the names.
func seen(dir string, names []string) contents {
	found := contents{}
	for _, name := range names {
		if text, err := os.ReadFile(filepath.Join(dir, name)); err == nil {
			found[name] = string(text)
		}
	}
	return found
}

// wantPlain wants these plain files in a folder, and nothing else but its lock.
func wantPlain(t *testing.T, dir string, want contents) {
	t.Helper()
	var names []string
	must.M(fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if name == pendingFolder || entry.Type() == fs.ModeSymlink {
			t.Errorf("%s is left", name)
		} else if !entry.IsDir() && name != lockFile {
			names = append(names, name)
		}
		return err
	}))
	if got := seen(dir, names); !maps.Equal(got, want) {
		t.Errorf("the folder holds %v, want %v", got, want)
	}
}

var (
	names  = []string{"checkpoint", "model", "views/1", "dropped", "added", "result"}
	oldRun = contents{"checkpoint": "old", "model": "old", "views/1": "old", "dropped": "old", "result": "old"}
	newRun = contents{"checkpoint": "new", "model": "new", "views/1": "new", "added": "new", "result": "new"}
)

// aboutToSwitch is a folder of the old run and a user's file, in which the commit of the new run is recorded.
func aboutToSwitch(t *testing.T) *Folder {
	dir := t.TempDir()
	must.M(write(dir, oldRun))
	must.M(write(dir, contents{"views/notes": "mine"}))
	f := must.M1(Claim(dir, names, nil))
	must.M(f.Draft(func(draft string) error { return write(draft, newRun) }))
	must.M(f.recordChange(names))
	must.M(f.lock.Unlock())
	return f
}

func wantCompletedByTheNextClaim(t *testing.T, dir string) {
	t.Helper()
	must.M1(Claim(dir, nil, nil)).Release()
	want := maps.Clone(newRun)
	want["views/notes"] = "mine"
	wantPlain(t, dir, want)
}

func TestASwitchByLinksShowsOneWholeRunAfterEveryStep(t *testing.T) {
	symlink(t, "a", filepath.Join(t.TempDir(), "b"))
	steps := func(f *Folder) []step {
		changes := must.M1(f.changesLeft())
		return slices.Concat(f.switchByLinks(changes), f.settle(changes))
	}
	for taken := range len(steps(aboutToSwitch(t))) + 1 {
		f := aboutToSwitch(t)
		// The command is cut short, and then so is each one that would complete its work.
		for _, more := range []int{taken, 1, 3, 5} {
			if exists(f.pending(changeFile)) {
				left := steps(f)
				must.M(take(left[:min(more, len(left))]))
			}
			if got := seen(f.Dir, names); !maps.Equal(got, oldRun) && !maps.Equal(got, newRun) {
				t.Fatalf("after %d steps and then %d, a reader sees %v", taken, more, got)
			}
		}
		// The links hold in a folder that is moved, and so in a copy.
		before, moved := seen(f.Dir, names), filepath.Join(t.TempDir(), "moved")
		must.M(os.Rename(f.Dir, moved))
		if got := seen(moved, names); !maps.Equal(got, before) {
			t.Fatalf("after %d steps and a move, a reader sees %v", taken, got)
		}
		wantCompletedByTheNextClaim(t, moved)
	}
}

func TestWithoutLinksAReaderSeesTheFirstFilesOfOneRun(t *testing.T) {
	isStartOf := func(got, run contents) bool {
		start := contents{}
		for _, name := range names {
			if text, ok := run[name]; ok && len(start) < len(got) {
				start[name] = text
			}
		}
		return maps.Equal(got, start)
	}
	steps := func(f *Folder) []step {
		changes := must.M1(f.changesLeft())
		return slices.Concat(f.clearOld(changes), f.settle(changes))
	}
	for taken := range len(steps(aboutToSwitch(t))) + 1 {
		f := aboutToSwitch(t)
		must.M(take(steps(f)[:taken]))
		if got := seen(f.Dir, names); !isStartOf(got, oldRun) && !isStartOf(got, newRun) {
			t.Errorf("after %d steps a reader sees %v", taken, got)
		}
		wantCompletedByTheNextClaim(t, f.Dir)
	}
}

func TestACommitGoesOnWhereALinkCannotBeMade(t *testing.T) {
	f := aboutToSwitch(t)
	must.M(write(f.pending(nextLink), contents{"in the way": ""}))
	wantCompletedByTheNextClaim(t, f.Dir)
}

func TestADamagedListOfChangesIsRefused(t *testing.T) {
	for _, list := range []string{`[{"name": "mod`, `[{"name": "../other", "removes": true}]`} {
		f := aboutToSwitch(t)
		must.M(write(f.pending(), contents{changeFile: list}))
		if _, err := Claim(f.Dir, names, nil); !faults.IsInput(err) || !maps.Equal(seen(f.Dir, names), oldRun) {
			t.Errorf("%s: got %v", list, err)
		}
	}
}

func TestADraftIsDiscardedAndProgressIsKept(t *testing.T) {
	dir := t.TempDir()
	must.M(write(dir, oldRun))
	must.M(write(dir, contents{".model.partial-X": "of a killed command"}))
	killed := must.M1(Claim(dir, names, nil))
	must.M(killed.ResetProgress())
	must.M(os.WriteFile(killed.ProgressPath("checkpoint"), []byte("new"), 0o644))
	must.M(killed.Draft(func(draft string) error { return write(draft, contents{"added": "half"}) }))
	must.M(killed.lock.Unlock())

	must.M1(Claim(dir, names, nil)).Release()
	f := must.M1(Claim(dir, names, nil))
	defer f.Release()
	must.M(f.DraftProgress("checkpoint"))
	must.M(f.Commit(names...))
	wantPlain(t, dir, contents{"checkpoint": "new"})
}

func TestSparedFilesAndNewcomersAreMovedAside(t *testing.T) {
	dir := t.TempDir()
	must.M(write(dir, contents{"model": "old", "result": "edited", "earlier-1/result": "first"}))
	f := must.M1(Claim(dir, names, nil))
	defer f.Release()
	var told string
	f.Notify = func(message string) { told = message }
	f.Spare("result")
	must.M(write(dir, contents{"added": "mine"}))
	must.M(f.Draft(func(draft string) error { return write(draft, contents{"model": "new", "added": "new"}) }))
	must.M(f.Commit(names...))
	wantPlain(t, dir, contents{"model": "new", "added": "new", "earlier-1/result": "first", "earlier-2/result": "edited", "earlier-2/added": "mine"})
	if !strings.Contains(told, "added, result") || !strings.Contains(told, "earlier-2") {
		t.Errorf("the user was told %q", told)
	}
}

func TestAnInputIsKnownByAnyPath(t *testing.T) {
	t.Chdir(t.TempDir())
	must.M(write(".", contents{"out/model": "input", "out/deep/other": ""}))
	symlink(t, "out/model", "soft")
	symlink(t, "out/deep", "deep")
	must.M(os.Link("out/model", "hard"))
	paths := []string{"out/model", "soft", "hard", "out/deep/../model", "deep/../model", must.M1(filepath.Abs("out/model"))}
	for _, input := range paths {
		reads := Reading("absent", "out", input)
		for _, dir := range []string{"out", "out/deep/..", "deep/..", "out/made/.."} {
			if _, err := Claim(dir, names, reads); !faults.IsInput(err) || !strings.HasPrefix(err.Error(), input+": ") {
				t.Errorf("reading %s and writing into %s: %v", input, dir, err)
			}
		}
		for _, output := range append(paths, "out/new/../model") {
			if err := WriteFile(output, reads, func(io.Writer) error { return nil }); !faults.IsInput(err) {
				t.Errorf("reading %s and writing %s: %v", input, output, err)
			}
		}
	}
	reads, model := Reading("deep/../model"), must.M1(filepath.Abs("out/model"))
	t.Chdir("out")
	if reads.Protect(model) == nil || reads.Protect("deep/other") != nil {
		t.Error("an input is mistaken from another working folder")
	}
}

func TestWhatARenameCannotReplaceIsRefusedFirst(t *testing.T) {
	for _, name := range []string{"model/inside", "views"} {
		dir := t.TempDir()
		must.M(write(dir, contents{name: "mine"}))
		if _, err := Claim(dir, names, nil); !faults.IsInput(err) {
			t.Errorf("with %s: %v", name, err)
		}
	}
}

func TestOnlySharersWorkSideBySide(t *testing.T) {
	dir := t.TempDir()
	claim := func() error {
		_, err := Claim(dir, nil, nil)
		return err
	}
	_, first := must.M2(Share(dir))
	_, second := must.M2(Share(dir))
	first()
	if err := claim(); !IsBusy(err) || !faults.IsInput(err) {
		t.Errorf("a claim of a shared folder: %v", err)
	}
	second()
	f := must.M1(Claim(dir, nil, nil))
	defer f.Release()
	if _, _, err := Share(dir); !IsBusy(err) || !IsBusy(claim()) {
		t.Errorf("a claimed folder was not refused: %v", err)
	}
}

func TestALockLeavesNoFileAndGuardsNoRemovedOne(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file cannot be removed")
	}
	dir := t.TempDir()
	attempts := 0
	_, l := must.M2(lockFolder(dir, func(l *flock.Flock) (bool, error) {
		locked, err := l.TryLock()
		if attempts++; attempts == 1 {
			must.M(os.Remove(l.Path())) // as the last holder does
		}
		return locked, err
	}))
	if _, err := Claim(dir, nil, nil); !IsBusy(err) {
		t.Errorf("a second claim got %v", err)
	}
	if l.release(); exists(l.Path()) {
		t.Error("the lock's file is left")
	}
}
