package backends

import (
	"context"
	"encoding/base64"
	"encoding/csv"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/dcpinn/dcpinn/internal/base/files"
)

// A damaged library kills the process that loads it, and hashing one takes too long for every start. So the cache keeps
// an inventory beside each plugin, and a file is hashed again only when its size or its times have changed.

// inventory lists a plugin's file and those that came with it, by their paths from the folder that was fetched.
type inventory map[string]item

type item struct {
	SHA256 string `json:"sha256"`          // empty if nothing vouches for the file, which is then taken as it is
	Stamp  string `json:"stamp,omitempty"` // its size and times when it last had that hash
}

// scrutiny says which files are hashed.
type scrutiny int

const (
	changedFiles scrutiny = iota
	everyFile
)

// cached is a plugin in the cache.
type cached struct {
	path   string
	folder string // what was fetched with it, or "" if that is not known
}

func (c cached) inventoryPath() string { return c.path + ".inventory" }

// root is what the inventory's paths start from.
func (c cached) root() string {
	if c.folder == "" {
		return filepath.Dir(c.path)
	}
	return c.folder
}

func (c cached) name() string {
	name, _ := filepath.Rel(c.root(), c.path) // the one lies in the other
	return filepath.ToSlash(name)
}

// isSound tells whether the plugin and its libraries are as they were fetched. It says no if ctx ends.
func (c cached) isSound(ctx context.Context, depth scrutiny) bool {
	if checkLibrary(c.path) != nil {
		return false
	}
	items, taken := c.readInventory()
	if _, listed := items[c.name()]; !listed {
		items = c.inventoryOfWheels()
	}
	return c.verify(ctx, items, taken, depth)
}

// verify holds the files to an inventory that was written at some time, and stores what it learns.
func (c cached) verify(ctx context.Context, items inventory, taken time.Time, depth scrutiny) bool {
	sound, hashed := true, false
	for name, known := range items {
		path := filepath.Join(c.root(), name)
		stamp, changed := stampOf(path)
		// A change within the same tick of the file system's clock would leave the stamp as it was.
		if depth == changedFiles && stamp != "" && stamp == known.Stamp && changed.Before(taken) {
			continue
		}
		hashed = true
		if sum, err := files.Hash(ctx, path); err == nil && (known.SHA256 == "" || sum == known.SHA256) {
			items[name] = item{sum, stamp}
		} else {
			items[name], sound = item{SHA256: known.SHA256}, false
		}
	}
	if hashed && ctx.Err() == nil {
		_ = files.WriteJSON(c.inventoryPath(), items) // a cache that cannot be written is only slower
	}
	return sound
}

func (c cached) readInventory() (items inventory, taken time.Time) {
	info, statErr := os.Stat(c.inventoryPath())
	text, readErr := os.ReadFile(c.inventoryPath())
	if statErr != nil || readErr != nil || json.Unmarshal(text, &items) != nil {
		return nil, time.Time{}
	}
	return items, info.ModTime()
}

// stampOf gives "" for a file that is missing.
func stampOf(path string) (stamp string, changed time.Time) {
	info, err := os.Stat(path)
	if err != nil {
		return "", time.Time{}
	}
	changed = changeTime(path, info)
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano(), changed.UnixNano()), changed
}

// takeInventory lists the files of a plugin that has just been fetched.
func (c cached) takeInventory(ctx context.Context) bool {
	items := inventory{c.name(): {}}
	if c.folder != "" {
		_ = fs.WalkDir(os.DirFS(c.folder), ".", func(name string, entry fs.DirEntry, err error) error {
			// Another run may be writing the inventory itself, under a hidden name.
			if err == nil && !entry.IsDir() && !strings.Contains(entry.Name(), filepath.Base(c.inventoryPath())) {
				items[name] = item{}
			}
			return nil
		})
	}
	return checkLibrary(c.path) == nil && c.verify(ctx, items, time.Time{}, everyFile)
}

// inventoryOfWheels serves a cache that has no inventory, from the hashes that each wheel lists in its RECORD.
func (c cached) inventoryOfWheels() inventory {
	items := inventory{c.name(): {SHA256: pinnedPlugins[filepath.Base(c.folder)]}}
	if c.folder != "" {
		for _, record := range glob(c.folder, "*.dist-info/RECORD") {
			maps.Copy(items, readRecord(record))
		}
	}
	return items
}

func readRecord(path string) inventory {
	text, _ := os.ReadFile(path)
	rows, _ := csv.NewReader(strings.NewReader(string(text))).ReadAll() // what cannot be read vouches for nothing
	items := inventory{}
	for _, row := range rows {
		if len(row) < 2 || !isUnpacked(row[0]) {
			continue
		}
		digest, isSHA256 := strings.CutPrefix(row[1], "sha256=")
		if sum, err := base64.RawURLEncoding.DecodeString(digest); isSHA256 && err == nil {
			items[row[0]] = item{SHA256: hex.EncodeToString(sum)}
		}
	}
	return items
}
