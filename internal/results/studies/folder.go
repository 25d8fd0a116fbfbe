package studies

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/base/folders"
)

const jsonFile, csvFile, markdownFile, reportFile = "study.json", "study.csv", "study.md", "report.html"

// Files names what [Study.Save] writes. The one that vouches for the others is last.
var Files = []string{csvFile, markdownFile, reportFile, jsonFile}

// openings tell the files that any release wrote from a user's files of the same names.
var openings = map[string]*regexp.Regexp{
	jsonFile:     regexp.MustCompile(`^\{\s*"kind": "(compare|sweep)",\s*"problem": `),
	csvFile:      regexp.MustCompile(`^entry,metric,runs,median,min,max,`),
	markdownFile: regexp.MustCompile(`^# (compare|sweep) .*\s+Medians over the seeds\.`),
	reportFile:   regexp.MustCompile(`^<!doctype html>(?s:.*)<title>(no run finished|\d+ \w+(, \d+ \w+)*): (compare|sweep) `),
}

func opensAsAStudys(dir, name string) bool {
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	opening, _ := io.ReadAll(io.LimitReader(file, 4096))
	return openings[name].Match(opening)
}

// IsIn tells whether a study has written its files into a folder.
func IsIn(dir string) bool {
	return slices.ContainsFunc(Files, func(name string) bool { return opensAsAStudys(dir, name) })
}

// Save puts the study's tables and its report into a folder all at once. It moves aside the files of a study with runs
// that this one lacks, and any file that is not as a study left it.
func (s *Study) Save(folder *folders.Folder, writeReport func(path string, s *Study) error) error {
	err := folder.Draft(func(dir string) error { return s.write(dir, writeReport) })
	if err == nil {
		folder.Spare(s.worthKeeping(folder.Dir)...)
		err = folder.Commit(Files...)
	}
	if err != nil {
		return fmt.Errorf("the tables are not saved: %w; %s", err, howToGoOn)
	}
	return nil
}

func (s *Study) write(dir string, writeReport func(path string, s *Study) error) error {
	err := cmp.Or(files.Write(filepath.Join(dir, csvFile), s.writeCSV), files.WriteBytes(filepath.Join(dir, markdownFile), []byte(s.Markdown())),
		writeReport(filepath.Join(dir, reportFile), s))
	if err != nil {
		return err
	}
	s.Hashes = hashesIn(dir)
	return files.WriteJSON(filepath.Join(dir, jsonFile), s)
}

// hashesIn leaves out a file that cannot be read.
func hashesIn(dir string) map[string]string {
	hashes := map[string]string{}
	for _, name := range []string{csvFile, markdownFile, reportFile} {
		if hash, err := files.Hash(context.Background(), filepath.Join(dir, name)); err == nil {
			hashes[name] = hash
		}
	}
	return hashes
}

// worthKeeping lists the files of a folder that this study's do not stand in for.
func (s *Study) worthKeeping(dir string) []string {
	var old Study
	if text, err := os.ReadFile(filepath.Join(dir, jsonFile)); err == nil {
		_ = json.Unmarshal(text, &old) // what cannot be read lists no runs
	}
	own := s.runNames()
	for name := range old.runNames() {
		if !own[name] {
			return Files
		}
	}
	hashes := hashesIn(dir)
	return slices.DeleteFunc(slices.Clone(Files), func(name string) bool {
		if written, known := old.Hashes[name]; known {
			return written == hashes[name]
		}
		return opensAsAStudys(dir, name)
	})
}

func (s *Study) runNames() map[string]bool {
	names := map[string]bool{}
	for _, entry := range slices.DeleteFunc(slices.Clone(s.Entries), func(e *Entry) bool { return e == nil }) {
		for _, run := range entry.Runs {
			names[filepath.Base(run.Dir)] = true
		}
	}
	return names
}
