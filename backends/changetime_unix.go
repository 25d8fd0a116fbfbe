//go:build unix

package backends

import (
	"io/fs"
	"time"

	"golang.org/x/sys/unix"
)

// changeTime is when a file was last touched in any way. Unlike the time of its content, no program can set it back.
func changeTime(path string, info fs.FileInfo) time.Time {
	var status unix.Stat_t
	if unix.Stat(path, &status) != nil {
		return info.ModTime()
	}
	return time.Unix(status.Ctim.Unix())
}
