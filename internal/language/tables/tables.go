// Package tables reads users' data files, in the forms that people save them in, and writes columns of numbers.
//
// A file that can be read in two ways is refused with the cause, never guessed at.
package tables

import (
	"context"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/base/memory"
	"github.com/dcpinn/dcpinn/internal/base/waits"
)

// Table is a text file whose header has been found. Its cells are only looked at by Numbers.
// It is safe for concurrent use.
type Table struct {
	Path       string
	Header     []string // without surrounding space
	HeaderLine int      // counted from 1

	layout
	origin
	timeline  *timeline       // nil unless a column may hold dates
	labelling *Labelling      // nil unless a column holds labels
	legacy    bool            // the file was not Unicode, so names outside ASCII are a guess
	ctx       context.Context // of the reading, which Numbers finishes
}

// Read is ReadContext for a caller that never stops it.
func Read(path string) (*Table, error) { return ReadContext(context.Background(), path) }

// ReadContext reads columns from text, a workbook, or a Parquet, NumPy or MAT file, any of which may be packed with gzip.
// The context stops the table's Numbers too. Every error is a faults.Input, or the context's.
func ReadContext(ctx context.Context, path string) (*Table, error) {
	return waits.For(ctx, func() (*Table, error) {
		s, err := readFile(ctx, path, maxBytes)
		if err == nil {
			err = s.checkMemory(path, bytesOfText, memory.Limit())
		}
		if err != nil {
			return nil, err
		}
		return parse(ctx, path, s)
	})
}

func parse(ctx context.Context, path string, s source) (*Table, error) {
	text, legacy, err := decode(s.content)
	if err != nil {
		return nil, faults.At(path, 0, "%v", err)
	}
	header, found, err := findLayout(path, text, s.converted)
	if err != nil {
		return nil, err
	}
	return &Table{Path: path, Header: header.cells, HeaderLine: header.line, layout: found, origin: s.origin, legacy: legacy, ctx: ctx}, nil
}
