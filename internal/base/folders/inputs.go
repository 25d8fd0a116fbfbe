package folders

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// Inputs are the files that a command reads. Nil stands for none.
type Inputs struct {
	named    []string // as the user wrote them
	absolute []string // so that they are still found from another working folder
}

// Reading notes the files at some paths. A path at which there is no file does no harm.
func Reading(paths ...string) *Inputs {
	in := new(Inputs)
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			in.named, in.absolute = append(in.named, path), append(in.absolute, absolute(path))
		}
	}
	return in
}

// Protect refuses an output that is one of the inputs, by whatever path or link.
func (in *Inputs) Protect(output string) error {
	if in == nil {
		return nil
	}
	for i, input := range in.absolute {
		if sameFile(input, output) {
			return faults.At(in.named[i], 0, "the output %s would write over this file, which is an input; rename it, or write elsewhere with --out", output)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// absolute differs from filepath.Abs, which resolves "link/.." by its spelling.
func absolute(path string) string {
	if runtime.GOOS == "windows" { // which does so too, and has paths that start from a drive
		full, _ := filepath.Abs(path)
		return cmp.Or(full, path)
	}
	if working, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		return working + string(filepath.Separator) + path
	}
	return path
}

// resolve gives an absolute path with no links in it, or else the path as it is.
func resolve(path string) string {
	resolved, err := filepath.EvalSymlinks(absolute(path))
	if err != nil {
		return path
	}
	return resolved
}
