package files

import (
	"fmt"
	"os"
	"path/filepath"
)

// CacheVariable names the environment variable that moves the cache.
const CacheVariable = "DCPINN_CACHE"

// CacheDir returns a folder of the user's cache, without making it.
func CacheDir(parts ...string) (string, error) {
	root := os.Getenv(CacheVariable)
	if root == "" {
		user, err := os.UserCacheDir()
		if err != nil {
			return "", fmt.Errorf("no cache folder (%w); set %s to one", err, CacheVariable)
		}
		root = filepath.Join(user, "dcpinn")
	}
	return filepath.Abs(filepath.Join(append([]string{root}, parts...)...))
}
