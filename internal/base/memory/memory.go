// Package memory tells how much memory a run may plan on.
package memory

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
)

// most holds where nothing tells of less.
const most = 64 << 30

// Limit is the least of 64 GiB, the machine's memory, and what a container or a batch job is allowed.
func Limit() float64 { return limitIn(os.DirFS("/")) }

func limitIn(root fs.FS) float64 {
	limit := float64(most)
	lower := func(file, format string, unit float64) {
		var count uint64
		text, _ := fs.ReadFile(root, file) // only Linux has these files
		if _, err := fmt.Sscanf(string(text), format, &count); err == nil {
			limit = min(limit, unit*float64(count))
		}
	}
	lower("proc/meminfo", "MemTotal: %d kB", 1<<10)
	lower("sys/fs/cgroup/memory/memory.limit_in_bytes", "%d", 1)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	_, own, _ := strings.Cut(string(groups), "0::")
	for group := path.Clean("/" + strings.TrimSpace(own)); ; group = path.Dir(group) {
		if lower(path.Join("sys/fs/cgroup", group, "memory.max"), "%d", 1); group == "/" {
			return limit
		}
	}
}

// Size writes a count of bytes for a message.
func Size(bytes float64) string {
	if bytes < 1<<30 {
		return fmt.Sprintf("%.0f MiB", bytes/(1<<20))
	}
	if bytes < 100<<30 {
		return fmt.Sprintf("%.3g GiB", bytes/(1<<30))
	}
	return fmt.Sprintf("%.0f GiB", bytes/(1<<30))
}
