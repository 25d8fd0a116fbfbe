package runs

import (
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// FilesOf lists every file that was read for some problems, whose data is loaded.
func FilesOf(all ...*problems.Problem) (paths []string) {
	for _, p := range all {
		paths = append(paths, p.File)
		for _, held := range p.Attachments {
			paths = append(paths, held.File)
		}
		for _, d := range slices.Concat(p.Data, p.References) {
			paths = append(paths, d.File)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// Inputs is folders.Reading for paths as users give them, which may name a sheet of a workbook.
func Inputs(paths ...string) *folders.Inputs {
	files := make([]string, len(paths))
	for k, path := range paths {
		files[k], _ = tables.SplitSheet(path)
	}
	return folders.Reading(files...)
}
