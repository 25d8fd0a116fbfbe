package backends

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
)

// Fetch makes sure of a kind's plugin, whether or not its device is present. It hashes all of one that is cached, and
// fetches it again if it is damaged. It loads nothing. Notify may be nil.
func Fetch(ctx context.Context, kind string, notify func(string)) error {
	if !slices.Contains(kinds, kind) {
		return faults.New("there is no backend %q; %s", kind, faults.Suggest(kind, kinds))
	}
	if notify == nil {
		notify = func(string) {}
	}
	_, err := thisMachine().fetch(ctx, kind, notify)
	return err
}

// fetch puts a kind's plugin into the cache, unless a sound one is there. Runs that start together take turns, and
// only the first downloads.
func (m machine) fetch(ctx context.Context, kind string, notify func(string)) (plugin, error) {
	cache, err := cacheDir()
	if err != nil {
		return plugin{}, err
	}
	lock, err := lockCache(ctx, cache, kind, notify)
	if err != nil {
		return plugin{}, err
	}
	if sound := m.inCache(ctx, kind, everyFile); sound != nil {
		return plugin{sound[0], fromCache}, lock.Unlock()
	}
	if err = ctx.Err(); err == nil { // else the check was cut short, and proves nothing
		err = m.discardDamaged(kind, notify)
	}
	if err != nil {
		return plugin{}, errors.Join(err, lock.Unlock())
	}
	var path string
	if err = m.download(ctx, kind, cache, notify); err == nil {
		path, err = m.admitFetched(ctx, kind)
	}
	err = errors.Join(err, lock.Unlock())
	if ctx.Err() != nil {
		return plugin{}, ctx.Err()
	}
	if err != nil {
		return plugin{}, fmt.Errorf("cannot fetch the %s plugin: %w; or set %s to a copy of the plugin", kind, err, pluginVariable)
	}
	return plugin{path, fromCache}, nil
}

// discardDamaged removes a kind's cached plugins, none of which is sound. The caller holds the lock.
func (m machine) discardDamaged(kind string, notify func(string)) error {
	for _, c := range m.allCached(kind) {
		notify(fmt.Sprintf("the cached %s plugin in %s is damaged, so it is fetched again", kind, c.root()))
		if err := os.Remove(c.path); err != nil {
			return fmt.Errorf("cannot replace the damaged plugin (%w); set %s to a folder that you can write to", err, files.CacheVariable)
		}
		_ = os.Remove(c.inventoryPath()) // there may be none
	}
	return nil
}

// admitFetched takes the inventory of the plugin that has just been fetched, and returns its path.
func (m machine) admitFetched(ctx context.Context, kind string) (string, error) {
	for _, c := range m.allCached(kind) {
		if c.takeInventory(ctx) {
			return c.path, nil
		}
	}
	return "", errors.New("the download held no plugin")
}

// lockCache waits for the right to fetch a kind. The system frees the lock of a run that is killed.
func lockCache(ctx context.Context, cache, kind string, notify func(string)) (*flock.Flock, error) {
	lock := flock.New(filepath.Join(cache, kind+".lock"))
	locked, err := false, os.MkdirAll(cache, 0o755)
	if err == nil {
		locked, err = lock.TryLock()
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write to the cache (%w); set %s to a folder that you can write to", err, files.CacheVariable)
	}
	if !locked {
		notify(fmt.Sprintf("waiting for another run to fetch the %s plugin", kind))
		_, err = lock.TryLockContext(ctx, 100*time.Millisecond)
	}
	return lock, err
}

// download takes only pinned wheels. With no pip, or no wheel for this platform, it says what to install.
func (m machine) download(ctx context.Context, kind, cache string, notify func(string)) error {
	r, pip, err := m.source(ctx, kind)
	if err != nil {
		return err
	}
	notify(fmt.Sprintf("fetching the %s plugin, %v (%d MB, once), into %s", kind, r[0], r.megabytes(), cache))
	if err := r.fetch(ctx, pip, filepath.Join(cache, r.folder())); err != nil {
		return fmt.Errorf("%w; try again", err)
	}
	return nil
}

// source gives a kind's wheels, and the words that run pip.
func (m machine) source(ctx context.Context, kind string) (release, []string, error) {
	r, ok := m.releases[kind]
	if !ok {
		return nil, nil, fmt.Errorf("none is pinned for %s/%s; install one with go-xla's pjrt_installer", runtime.GOOS, runtime.GOARCH)
	}
	pip := findPip(ctx)
	if pip == nil {
		return nil, nil, fmt.Errorf("there is no pip to download %v; install pip (the package python3-pip, or python3 -m ensurepip)", r[0])
	}
	return r, pip, nil
}

// fetch makes the folder dir in one rename, so it is whole or absent. The caller holds the lock.
func (r release) fetch(ctx context.Context, pip []string, dir string) error {
	cache, partial := filepath.Dir(dir), "."+r.folder()+".partial-"
	for _, killed := range glob(cache, partial+"*") {
		_ = os.RemoveAll(killed) // it only wastes space
	}
	work, err := os.MkdirTemp(cache, partial)
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	unpacked := filepath.Join(work, "unpacked")
	for _, w := range r {
		downloads := filepath.Join(work, w.name)
		path, err := w.download(ctx, pip, downloads)
		if err != nil {
			return err
		}
		if err := errors.Join(unpack(ctx, path, unpacked), os.RemoveAll(downloads)); err != nil {
			return fmt.Errorf("unpacking %v: %w", w, err)
		}
	}
	// What stands there is damaged, or it would have been found.
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	return os.Rename(unpacked, dir)
}
