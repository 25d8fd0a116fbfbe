package folders

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

// What the pending folder holds.
const (
	draftFolder    = "new"      // the files that a commit puts in place
	progressFolder = "progress" // files that outlast a killed command
	oldFolder      = "old"      // during a commit, the files that it replaces
	shownLink      = "shown"    // during a commit, a link to oldFolder or to draftFolder
	nextLink       = "link"     // a link that is about to be renamed
	changeFile     = "change"   // its presence says that the draft is whole, and must be put in place
)

func (f *Folder) pending(parts ...string) string {
	return filepath.Join(f.Dir, pendingFolder, filepath.Join(parts...))
}

// Draft lets write put files into a hidden folder, where they wait for [Folder.Commit].
func (f *Folder) Draft(write func(dir string) error) error {
	err := os.MkdirAll(f.pending(draftFolder), 0o755)
	if err == nil {
		err = write(f.pending(draftFolder))
	}
	return f.failure(err)
}

// DraftPath is where a file stands while it waits for [Folder.Commit].
func (f *Folder) DraftPath(name string) string { return f.pending(draftFolder, name) }

// Changes tells whether a commit would leave any of the named files other than it is.
func (f *Folder) Changes(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		old, _ := files.Hash(context.Background(), f.Path(name))
		drafted, _ := files.Hash(context.Background(), f.DraftPath(name))
		return old != drafted
	})
}

// ProgressPath is a hidden place for a file from which unfinished work can go on. Unlike a draft it outlasts the command,
// and stays until the folder's next commit.
func (f *Folder) ProgressPath(name string) string { return f.pending(progressFolder, name) }

// ResetProgress drops the progress of any earlier command, and makes room for this one's.
func (f *Folder) ResetProgress() error {
	if err := os.RemoveAll(f.pending(progressFolder)); err != nil {
		return f.failure(err)
	}
	return f.failure(os.MkdirAll(f.pending(progressFolder), 0o755))
}

// DraftProgress adds a file of progress to the draft, if there is one of that name.
func (f *Folder) DraftProgress(name string) error {
	if !exists(f.ProgressPath(name)) {
		return nil
	}
	return f.failure(linkOrCopy(f.ProgressPath(name), f.DraftPath(name)))
}

// Spare has [Folder.Commit] move these files to the first free one of earlier-1, earlier-2... and not replace them.
func (f *Folder) Spare(names ...string) {
	for _, name := range names {
		f.replaceable[name] = false
	}
}

// Commit gives each name the draft's file, or no file if the draft has none, all at once. A file that was spared, or
// that someone put there since [Claim], is moved out of the way.
//
// Where the file system has no links, the old files go from the last name to the first, and then the new ones come from
// the first to the last. So the name that vouches for the others should be last.
func (f *Folder) Commit(names ...string) error {
	if err := f.checkNames(names); err != nil {
		return err
	}
	spared := slices.DeleteFunc(Held(f.Dir, names...), func(name string) bool { return f.replaceable[name] })
	aside, copies := f.freeAside(), []string{}
	for _, name := range spared {
		copies = append(copies, filepath.Join(aside, name))
		if err := linkOrCopy(f.Path(name), f.DraftPath(filepath.Join(aside, name))); err != nil {
			return f.failure(err)
		}
	}
	if err := f.recordChange(slices.Concat(copies, names)); err != nil {
		return f.failure(err)
	}
	if err := f.completeCommit(); err != nil {
		return err
	}
	for _, name := range names {
		f.replaceable[name] = exists(f.Path(name))
	}
	if len(spared) > 0 && f.Notify != nil {
		f.Notify(fmt.Sprintf("The files that were there (%s) are now in %s.", strings.Join(spared, ", "), f.Path(aside)))
	}
	return nil
}

func (f *Folder) freeAside() string {
	for n := 1; ; n++ {
		if name := fmt.Sprint("earlier-", n); !exists(f.Path(name)) {
			return name
		}
	}
}

// discardDraft leaves any progress, and a draft that a commit has begun to put in place.
func (f *Folder) discardDraft() {
	if exists(f.pending(changeFile)) {
		return
	}
	_ = os.RemoveAll(f.pending(draftFolder))
	files.RemovePartial(f.pending(changeFile))
	// These go only if they are empty.
	_ = os.Remove(f.pending(progressFolder))
	_ = os.Remove(f.pending())
}

// failure names the user's folder, not a hidden file. An error that is not the system's stays as it is.
func (f *Folder) failure(err error) error {
	if cause, ok := errors.AsType[syscall.Errno](err); ok {
		return fmt.Errorf("cannot write into %s: %w", f.Dir, cause)
	}
	return err
}

// link gives a file a second name, under which it reads the same from another folder.
func link(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	if err := remove(to); err != nil {
		return err
	}
	if _, err := os.Readlink(from); err == nil {
		return os.Symlink(resolve(from), to)
	}
	return os.Link(from, to)
}

func linkOrCopy(from, to string) error {
	if link(from, to) == nil {
		return nil
	}
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	return files.Write(to, func(w io.Writer) error {
		_, err := io.Copy(w, source)
		return err
	})
}

// remove is os.Remove for a file that may be gone already.
func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
