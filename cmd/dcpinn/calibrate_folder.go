package main

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/apps/options/surfaces"
	"github.com/dcpinn/dcpinn/internal/base/folders"
	"github.com/dcpinn/dcpinn/internal/results/reports"
	"github.com/dcpinn/dcpinn/internal/runs"
)

// fittedFiles are what a calibration adds to its stated problem.
var fittedFiles = slices.Concat([]string{surfaces.FitFile}, runs.Files)

// surfaceOutput lets a calibration into a folder whose problem was only stated, as that is moved aside if it differs.
func surfaceOutput(book *quotes.Book, reads *folders.Inputs) output {
	names := slices.Concat(surfaces.StatedFiles, fittedFiles)
	return output{usual: filepath.Join("runs", strings.TrimSuffix(filepath.Base(book.File), filepath.Ext(book.File))), names: names, reads: reads,
		obstacles: func(dir string) []string {
			if len(folders.Held(dir, surfaces.ProblemFile)) > 0 {
				return folders.Held(dir, fittedFiles...)
			}
			return folders.Held(dir, names...)
		}}
}

// saveStatedAlone writes a problem that is not trained. Whatever the folder holds of another problem is moved aside.
func saveStatedAlone(folder *folders.Folder, stated *surfaces.Stated) error {
	if err := folder.Draft(stated.Write); err != nil || !folder.Changes(surfaces.StatedFiles...) {
		return err
	}
	names := slices.Concat(surfaces.StatedFiles, fittedFiles)
	folder.Spare(names...)
	return folder.Commit(names...)
}

// saveStatedBefore writes the problem of a run that is about to train. Where that would mix it with the run to be
// replaced, the files stay in the draft, and their names are returned.
func saveStatedBefore(run runs.Run, stated *surfaces.Stated) (waiting []string, err error) {
	if err := run.Draft(stated.Write); err != nil {
		return nil, err
	}
	changed, calibrated := run.Changes(surfaces.StatedFiles...), surfaces.IsIn(run.Dir)
	// Only the files of a calibration are ever replaced. Any others may be a user's, or hold their edits.
	if !calibrated {
		run.Spare(surfaces.FitFile)
	}
	if changed && (!run.Replaces || !calibrated) {
		run.Spare(surfaces.StatedFiles...)
	}
	switch {
	case run.Replaces:
		return surfaces.StatedFiles, nil
	case changed:
		return nil, run.Commit(surfaces.StatedFiles...)
	}
	return nil, nil
}

func saveCalibration(run runs.Run, calibration *surfaces.Calibration, waiting []string) error {
	return run.Save(func(dir string) error {
		if err := calibration.Save(dir); err != nil {
			return err
		}
		return reports.WriteSurface(filepath.Join(dir, reports.FileName), calibration)
	}, slices.Concat(waiting, []string{surfaces.FitFile})...)
}
