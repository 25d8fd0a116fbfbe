// Package tables reads users' data files, in the forms that people save them in, and writes columns of numbers.
//
// A file that can be read in two ways is refused with the cause, never guessed at.
package tables

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// Table is a text file whose header has been found. Its cells are only looked at by Numbers.
// It is safe for concurrent use.
type Table struct {
	Path       string
	Header     []string // without surrounding space
	HeaderLine int      // counted from 1

	layout
	legacy bool // the file was not Unicode, so names outside ASCII are a guess
}

// Read reads columns from text, a workbook, or a NumPy or MAT file. Every error is a faults.Input.
func Read(path string) (*Table, error) {
	s, err := readFile(path, maxBytes)
	if err != nil {
		return nil, err
	}
	return parse(path, s)
}

// SplitSheet takes the name of a sheet from a path such as book.xlsx#Prices, unless a file has that very name.
func SplitSheet(path string) (file, sheet string) {
	if _, err := os.Stat(path); err != nil {
		if parts := namedSheet.FindStringSubmatch(path); parts != nil {
			return parts[1], parts[2]
		}
	}
	return path, ""
}

var namedSheet = regexp.MustCompile(`(?i)^(.*\.xls[xm])#(.+)$`)

// source is a file's content, or the CSV that stands for it.
type source struct {
	content   string
	converted bool
}

func readFile(path string, limit int) (s source, err error) {
	file, sheet := SplitSheet(path)
	content, err := load(file, limit)
	if err == nil {
		s, err = asText(content, sheet)
	}
	if err != nil {
		var pathError *fs.PathError
		if errors.As(err, &pathError) {
			err = pathError.Err
		}
		return s, faults.At(path, 0, "cannot read the file: %v", err)
	}
	return s, nil
}

func load(path string, limit int) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	if info.Size() > int64(limit) {
		return "", tooLarge(limit)
	}
	var content strings.Builder
	content.Grow(int(info.Size()))
	// A pipe tells no size beforehand.
	if _, err := io.Copy(&content, io.LimitReader(file, int64(limit)+1)); err != nil {
		return "", err
	}
	if content.Len() > limit {
		return "", tooLarge(limit)
	}
	return content.String(), nil
}

func parse(path string, s source) (*Table, error) {
	text, legacy, err := decode(s.content)
	if err != nil {
		return nil, faults.At(path, 0, "%v", err)
	}
	header, found, err := findLayout(path, text, s.converted)
	if err != nil {
		return nil, err
	}
	return &Table{Path: path, Header: header.cells, HeaderLine: header.line, layout: found, legacy: legacy}, nil
}
