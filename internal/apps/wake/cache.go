package wake

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

// cacheVersion must change whenever the default simulation does.
const cacheVersion = "v1"

// CachedWakeSamples returns the path of the default wake's samples.csv in the user's cache, with the other tables
// beside it. The first call simulates, and other processes wait for it. notify is given a sentence before either
// wait, and progress is as in WakeOptions; both may be nil.
func CachedWakeSamples(ctx context.Context, notify func(string), progress func(float64)) (path string, err error) {
	if notify == nil {
		notify = func(string) {}
	}
	return cachedSamples(ctx, notify, func() (*Wake, error) { return SimulateWake(ctx, WakeOptions{Progress: progress}) })
}

func cachedSamples(ctx context.Context, notify func(string), simulate func() (*Wake, error)) (string, error) {
	dir, err := files.CacheDir("wake", cacheVersion)
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, samplesFile)
	if exists(path) {
		return path, nil
	}
	unusable := func(err error) error {
		return fmt.Errorf("cannot use the cache (%w); set %s to a folder you can write to", err, files.CacheVariable)
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", unusable(err)
	}
	lock := flock.New(dir + ".lock")
	locked, err := lock.TryLock()
	if err != nil {
		return "", unusable(err)
	}
	if !locked {
		notify("Waiting for another process that is simulating the wake.")
		if _, err := lock.TryLockContext(ctx, 100*time.Millisecond); err != nil {
			return "", err
		}
	}
	defer func() { _ = lock.Unlock() }()
	if exists(path) {
		return path, nil
	}

	notify(fmt.Sprintf("Simulating the wake, which takes a minute or two; it is then kept in %s.", dir))
	wake, err := simulate()
	if err != nil {
		return "", err
	}
	if _, err := wake.writeTables(dir); err != nil {
		return "", err
	}
	return path, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
