package files

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/janpfeifer/must"
)

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	if err := WriteBytes(path, []byte("old")); err != nil {
		t.Fatal(err)
	}
	broken := errors.New("broken")
	err := Write(path, func(w io.Writer) error {
		_, _ = io.WriteString(w, "new")
		return broken
	})
	content, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(dir)
	if !errors.Is(err, broken) || string(content) != "old" || len(entries) != 1 {
		t.Errorf("error %v, content %q, %d files; want the failure, the old content and no litter", err, content, len(entries))
	}
}

func TestAFullDiskNamesTheFileAndTheRemedy(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a")
	err := Write(path, func(io.Writer) error { return &fs.PathError{Op: "write", Path: "other", Err: syscall.ENOSPC} })
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), "make room") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyPartialFilesAreRemoved(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a[1]")
	for _, name := range []string{path, partialPrefix(path) + "X", partialPrefix(path+"b") + "X"} {
		must.M(WriteBytes(name, nil))
	}
	RemovePartial(path)
	if entries := must.M1(os.ReadDir(dir)); len(entries) != 2 || entries[0].Name() != ".a[1]b.partial-X" {
		t.Errorf("left %v", entries)
	}
}

func TestAFileHasNoNameUntilItIsWhole(t *testing.T) {
	dir := t.TempDir()
	if openUnnamed(dir) == nil {
		t.Skip("this file system has no files without a name")
	}
	for _, before := range []int{0, 1} {
		must.M(Write(filepath.Join(dir, "a"), func(io.Writer) error {
			if entries := must.M1(os.ReadDir(dir)); len(entries) != before {
				t.Errorf("a kill would leave %v", entries)
			}
			return nil
		}))
	}
}
