package files

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// partial is a file that is still being written. Where the system allows, it has no name until it is whole, so a
// process that is killed leaves nothing of it.
type partial struct {
	*os.File
	hidden string // its name beside the file that it will replace
	named  bool   // whether it has that name yet
}

func partialPrefix(path string) string {
	dir, name := filepath.Split(path) // Dir would resolve "link/.." by its spelling
	return dir + "." + name + ".partial-"
}

func newPartial(path string) (_ *partial, err error) {
	dir, _ := filepath.Split(path)
	p := &partial{File: openUnnamed(dir + "."), hidden: partialPrefix(path) + rand.Text()[:8]}
	if p.File == nil {
		// Unlike os.CreateTemp, this leaves the permissions to the user's umask.
		p.File, err = os.OpenFile(p.hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		p.named = true
	}
	return p, err
}

// publish puts the file at path in one step.
func (p *partial) publish(path string) error {
	if !p.named {
		err := giveName(p.File, path)
		if !errors.Is(err, fs.ErrExist) {
			return err
		}
		// Only a rename can replace a file.
		if err := giveName(p.File, p.hidden); err != nil {
			return err
		}
		p.named = true
	}
	if err := p.Close(); err != nil {
		return err
	}
	return os.Rename(p.hidden, path)
}

// discard frees whatever publish has not put in place.
func (p *partial) discard() {
	_ = p.Close()
	if p.named {
		_ = os.Remove(p.hidden)
	}
}

// RemovePartial clears away what Write left of path in a process that was killed. No other may be writing it.
func RemovePartial(path string) {
	dir, prefix := filepath.Split(partialPrefix(path))
	entries, _ := os.ReadDir(dir + ".") // litter does no harm
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			_ = os.Remove(dir + entry.Name())
		}
	}
}
