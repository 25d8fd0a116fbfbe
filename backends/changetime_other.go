//go:build !unix

package backends

import (
	"io/fs"
	"time"
)

func changeTime(_ string, info fs.FileInfo) time.Time { return info.ModTime() }
