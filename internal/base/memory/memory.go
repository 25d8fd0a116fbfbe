// Package memory tells how much memory a run may plan on.
package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"strings"
	"sync"
)

// most holds where nothing tells of less.
const most = 64 << 30

// Limit is the least of 64 GiB, the machine's memory, what a container or a batch job is allowed, and what ulimit leaves.
func Limit() float64 { return min(limitIn(os.DirFS("/")), leftByUlimit()) }

// leftByUlimit is read once, as the address space that Go has taken for its heap never shrinks, though it is free to reuse.
var leftByUlimit = sync.OnceValue(func() float64 { return leftIn(os.DirFS("/"), runtime.GOMAXPROCS(0)) })

const threadStack = 8 << 20

// leftIn takes from each limit what the process has reserved but not filled, and what its threads are yet to reserve.
func leftIn(root fs.FS, cores int) float64 {
	number := func(file, label string) (value float64, found bool) {
		text, _ := fs.ReadFile(root, file)
		_, rest, _ := strings.Cut(string(text), label)
		_, err := fmt.Sscan(rest, &value)
		return value, err == nil
	}
	resident, _ := number("proc/self/status", "RssAnon:")
	left := math.Inf(1)
	for name, counted := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if limit, limited := number("proc/self/limits", name); limited {
			used, _ := number("proc/self/status", counted)
			left = min(left, max(limit-1024*(used-resident)-float64(cores+4)*threadStack, 0))
		}
	}
	return left
}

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
		lower(path.Join("sys/fs/cgroup", group, "memory.max"), "%d", 1)
		if group == "/" {
			return limit
		}
	}
}

// CountsAddresses tells a limit that comes from ulimit, which also counts what is reserved and never filled.
func CountsAddresses(limit float64) bool { return limit == leftByUlimit() }

// Describe words a limit for a refusal.
func Describe(limit float64) string {
	if CountsAddresses(limit) {
		return "ulimit leaves only " + Size(limit) + " once the program has started"
	}
	return "the limit on this machine is " + Size(limit)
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
