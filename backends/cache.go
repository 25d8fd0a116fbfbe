package backends

import (
	"context"
	"path/filepath"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

const (
	fromCache = "the cache"
	// installerFolder is the part of the cache that the first release let go-xla's installer fill. Nothing is added to it.
	installerFolder = "go-xla"
)

func cacheDir() (string, error) {
	return files.CacheDir("plugins")
}

// allCached lists a kind's plugins in the cache, damaged or not.
func (m machine) allCached(kind string) (all []cached) {
	cache, err := cacheDir()
	if err != nil {
		return nil // fetch reports it
	}
	if r, ok := m.releases[kind]; ok {
		folder := filepath.Join(cache, r.folder())
		for _, path := range glob(folder, inSitePackages[kind]) {
			all = append(all, cached{path, folder})
		}
	}
	for _, path := range inFolders(kind, filepath.Join(cache, installerFolder)) {
		all = append(all, cached{path: path})
	}
	return all
}

// inCache lists the first of a kind's plugins in the cache that is not damaged, if there is one.
func (m machine) inCache(ctx context.Context, kind string, depth scrutiny) []string {
	for _, c := range m.allCached(kind) {
		if c.isSound(ctx, depth) {
			return []string{c.path}
		}
	}
	return nil
}
