package folders

import (
	"io"
	"os"
	"path/filepath"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/files"
)

// WriteFile is files.Write for a file that the user named, which may replace any file but an input. It makes the file's
// folder, and clears away what a killed command left of the file.
func WriteFile(path string, reads *Inputs, fill func(io.Writer) error) error {
	dir, _ := filepath.Split(path)
	if err := files.Prepare(dir + "."); err != nil {
		return faults.At(path, 0, "cannot write there (%v); name another file", err)
	}
	if err := reads.Protect(path); err != nil {
		return err
	}
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		return faults.At(path, 0, "this is a folder; name another file")
	}
	files.RemovePartial(path)
	return files.Write(path, fill)
}
