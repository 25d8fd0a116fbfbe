package folders

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
)

// No system call replaces several files, and the folder itself cannot be exchanged for another: it may be someone's
// working folder, or hold their files. So a commit goes through one link.
//
//  1. Each name becomes a symbolic link to pending/shown/NAME, while shown leads to the old files.
//  2. One rename turns shown to the new files.
//  3. Each new file is renamed over its link.
//
// Only the second step changes what a reader sees. Every step may be taken twice, so a commit that was killed is
// completed by running it again.

// change is what a commit does to one name.
type change struct {
	Name    string `json:"name"`
	Removes bool   `json:"removes,omitempty"` // else it puts the draft's file there
}

// step changes the file system, and what a reader sees of it at most once.
type step func() error

func take(steps []step) error {
	for _, s := range steps {
		if err := s(); err != nil {
			return err
		}
	}
	return nil
}

// recordChange is the point after which the commit is completed, by this command or by the next.
func (f *Folder) recordChange(names []string) error {
	var changes []change
	for _, name := range names {
		if drafted := exists(f.DraftPath(name)); drafted || exists(f.Path(name)) {
			changes = append(changes, change{filepath.ToSlash(name), !drafted})
		}
	}
	if err := os.MkdirAll(f.pending(draftFolder), 0o755); err != nil {
		return err
	}
	syncFolder(f.pending(draftFolder))
	if err := files.WriteJSON(f.pending(changeFile), changes); err != nil {
		return err
	}
	syncFolder(f.pending())
	return nil
}

// changesLeft are those of the recorded changes whose files are not in place yet.
func (f *Folder) changesLeft() ([]change, error) {
	var changes []change
	text, err := os.ReadFile(f.pending(changeFile))
	if err == nil {
		err = json.Unmarshal(text, &changes)
	}
	if err != nil || slices.ContainsFunc(changes, func(c change) bool { return !filepath.IsLocal(c.Name) }) {
		return nil, faults.At(f.pending(changeFile), 0, "this list of new files is unreadable or damaged; name another folder with --out")
	}
	return slices.DeleteFunc(changes, func(c change) bool { return !c.Removes && !exists(f.DraftPath(c.Name)) }), nil
}

// completeCommit carries out the recorded change, if there is one.
func (f *Folder) completeCommit() error {
	if !exists(f.pending(changeFile)) {
		return nil
	}
	changes, err := f.changesLeft()
	if err != nil {
		return err
	}
	if take(f.switchByLinks(changes)) != nil {
		err = take(f.clearOld(changes))
	}
	if err == nil {
		err = take(f.settle(changes))
	}
	if err != nil {
		return fmt.Errorf("%w; the next command that writes there puts the new files in place", f.failure(err))
	}
	return nil
}

// switchByLinks shows the new files in place of the old. It fails on a file system without links.
func (f *Folder) switchByLinks(changes []change) []step {
	steps := []step{func() error {
		switch {
		case runtime.GOOS == "windows": // it cannot rename one link to a folder over another
			return errors.ErrUnsupported
		case exists(f.pending(shownLink)):
			return nil
		}
		return f.point(f.pending(shownLink), oldFolder)
	}}
	for _, c := range changes {
		path := f.Path(c.Name)
		target, _ := filepath.Rel(filepath.Dir(path), f.pending(shownLink, c.Name)) // both lie in the folder
		if now, _ := os.Readlink(path); now == target {
			continue
		}
		if exists(path) {
			steps = append(steps, func() error { return link(path, f.pending(oldFolder, c.Name)) })
		}
		steps = append(steps, func() error { return f.point(path, target) })
	}
	return append(steps, func() error { return f.point(f.pending(shownLink), draftFolder) })
}

// point makes path a symbolic link, in one step.
func (f *Folder) point(path, target string) error {
	return take([]step{
		func() error { return os.MkdirAll(filepath.Dir(path), 0o755) },
		func() error { return remove(f.pending(nextLink)) },
		func() error { return os.Symlink(target, f.pending(nextLink)) },
		func() error { return os.Rename(f.pending(nextLink), path) },
	})
}

// clearOld stands in for switchByLinks. A reader may then miss files for a moment, but never sees old beside new.
func (f *Folder) clearOld(changes []change) (steps []step) {
	for _, c := range slices.Backward(changes) {
		steps = append(steps, func() error { return remove(f.Path(c.Name)) })
	}
	return steps
}

// settle leaves plain files under the names, and nothing pending.
func (f *Folder) settle(changes []change) (steps []step) {
	for _, c := range changes {
		steps = append(steps, func() error {
			if c.Removes {
				return remove(f.Path(c.Name))
			}
			if err := os.MkdirAll(filepath.Dir(f.Path(c.Name)), 0o755); err != nil {
				return err
			}
			return os.Rename(f.DraftPath(c.Name), f.Path(c.Name))
		})
	}
	steps = append(steps, func() error {
		syncFolder(f.Dir)
		// A network file system keeps a file that someone has open. Left here, it does no harm.
		for _, name := range []string{shownLink, nextLink, oldFolder, draftFolder, progressFolder} {
			_ = os.RemoveAll(f.pending(name))
		}
		return nil
	})
	return append(steps, func() error { return os.Remove(f.pending(changeFile)) }, func() error {
		_ = os.Remove(f.pending())
		return nil
	})
}

// syncFolder has a folder's entries outlast a loss of power, on the systems that can.
func syncFolder(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
