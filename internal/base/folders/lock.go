package folders

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
)

const lockFile = ".lock"

// lock keeps other commands out of a folder. The system frees that of a command that is killed.
type lock struct {
	*flock.Flock
	madeFile bool // and so should remove it
}

// busyError marks the refusal of a folder that is locked.
type busyError struct{ error }

func (e busyError) Unwrap() error { return e.error }

// IsBusy tells whether a folder was refused because another command has it.
func IsBusy(err error) bool { return errors.As(err, new(busyError)) }

// lockFolder makes a folder and locks it. It returns the folder by a path that names can be joined to.
func lockFolder(dir string, try func(*flock.Flock) (bool, error)) (string, lock, error) {
	if err := files.Prepare(dir); err != nil {
		return "", lock{}, faults.At(dir, 0, "cannot write there (%v); name another folder with --out", err)
	}
	// Joining a name resolves "link/.." by its spelling, which leads to another folder than the system's.
	if !sameFile(dir, filepath.Clean(dir)) {
		dir = resolve(dir)
	}
	path := filepath.Join(dir, lockFile)
	for {
		l := lock{flock.New(path, flock.SetPermissions(0o666)), !exists(path)}
		locked, err := try(l.Flock)
		switch {
		case err != nil: // some network file systems have no locks
			return dir, l, nil //nolint:nilerr // they can still be written to
		case !locked:
			return "", lock{}, busyError{faults.At(dir, 0, "another run is writing there; wait for it, or name another folder with --out")}
		case !l.isStale():
			return dir, l, nil
		}
		_ = l.Unlock()
	}
}

// isStale tells whether the last holder removed the file just before it was locked. Such a lock keeps no one out.
func (l lock) isStale() bool {
	held, err := l.Stat()
	named, missing := os.Stat(l.Path())
	return err == nil && (missing != nil || !os.SameFile(held, named))
}

// release leaves no file behind, unless others may be sharing it.
func (l lock) release() {
	if l.madeFile && l.Locked() {
		_ = os.Remove(l.Path())
	}
	_ = l.Unlock()
}
