// Package folders guards what commands write. It takes an output folder, the names of the files that a command puts
// there, and the files that the command reads. It gives a locked folder in which no input is replaced, and in which the
// new files take the place of the old ones all at once.
//
// A command calls [Claim], writes into [Folder.Draft], calls [Folder.Commit], and last [Folder.Release].
package folders

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
)

// pendingFolder holds all that is not in place yet. It lies inside the folder, so that a rename can reach it.
const pendingFolder = ".dcpinn-pending"

// Folder is an output folder that no other command writes to meanwhile.
type Folder struct {
	Dir    string
	Notify func(string) // if not nil, is told of files that are moved out of the way

	reads       *Inputs
	lock        lock
	replaceable map[string]bool // the files that Commit may replace; it moves any other out of the way
}

// Claim makes a folder and locks it, for a command that will write the named files. It refuses if one of those is among
// the reads, which may be nil. It completes a commit that was cut short there.
//
// The files of those names that the folder holds now may be replaced, so the caller decides by [Held] whether to go on.
func Claim(dir string, names []string, reads *Inputs) (*Folder, error) {
	dir, lock, err := lockFolder(dir, (*flock.Flock).TryLock)
	if err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir, reads: reads, lock: lock, replaceable: map[string]bool{}}
	err = f.completeCommit()
	if err == nil {
		f.discardDraft()
		err = f.checkNames(names)
	}
	if err != nil {
		lock.release()
		return nil, err
	}
	for _, name := range names {
		f.replaceable[name] = exists(f.Path(name))
		files.RemovePartial(f.Path(name))
	}
	return f, nil
}

// Share makes a folder and keeps [Claim] out of it, but not others that share it. It is for commands that work side by
// side in folders below it. It returns the folder as [Folder.Dir] has it.
func Share(dir string) (_ string, release func(), err error) {
	dir, lock, err := lockFolder(dir, (*flock.Flock).TryRLock)
	if err != nil {
		return "", nil, err
	}
	return dir, lock.release, nil
}

// Release discards a draft that was not committed, and unlocks the folder.
func (f *Folder) Release() {
	f.discardDraft()
	f.lock.release()
}

// checkNames refuses a file that is an input, or that a rename could not put in place.
func (f *Folder) checkNames(names []string) error {
	const inTheWay = "this is in the way of the results; move it, or name another folder with --out"
	for _, name := range names {
		if err := f.reads.Protect(f.Path(name)); err != nil {
			return err
		}
		if info, err := os.Lstat(f.Path(name)); err == nil && info.IsDir() {
			return faults.At(f.Path(name), 0, inTheWay)
		}
		for parent := filepath.Dir(name); parent != "."; parent = filepath.Dir(parent) {
			if info, err := os.Lstat(f.Path(parent)); err == nil && !info.IsDir() {
				return faults.At(f.Path(parent), 0, inTheWay)
			}
		}
	}
	return nil
}

// Path is where a file of the folder stands once it is committed.
func (f *Folder) Path(name string) string { return filepath.Join(f.Dir, name) }

// Reads tells whether a file of the folder is one of the command's inputs.
func (f *Folder) Reads(name string) bool { return f.reads.Protect(f.Path(name)) != nil }

// Held lists those of the named files that a folder holds.
func Held(dir string, names ...string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !exists(filepath.Join(dir, name)) })
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
