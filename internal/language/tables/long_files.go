package tables

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// blockBytes is enough for the sample that the layout is judged from.
const blockBytes = 2 * sampleBytes

var errNotPlain = errors.New("the file must be read whole")

// StreamPlain is StreamPlainContext for a caller that never stops it.
func StreamPlain(path string, choose func(header []string) []string) (Stream, bool) {
	return StreamPlainContext(context.Background(), path, choose)
}

// StreamPlainContext reads a long text file a block at a time. It serves only where that surely gives what Read and Numbers
// would: with no gaps, no quoted cells, and decimal points. Otherwise it says false, and leaves any error to them.
// choose picks the names of the columns from the header.
func StreamPlainContext(ctx context.Context, path string, choose func(header []string) []string) (Stream, bool) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() <= blockBytes {
		return Stream{}, false
	}
	var s Stream
	err = readBlocks(ctx, path, func(header []string) []string { s.Names = choose(header); return s.Names },
		func(columns [][]float64) error { s.Rows += len(columns[0]); return nil })
	s.Each = func(chosen []int, visit func([][]float64) error) error {
		rows := 0
		err := readBlocks(ctx, path, func([]string) []string { return s.Names }, func(columns [][]float64) error {
			rows += len(columns[0])
			return visit(pick(columns, chosen))
		})
		if errors.Is(err, errNotPlain) || err == nil && rows != s.Rows {
			return cmp.Or(ctx.Err(), faults.At(path, 0, "the file changed while it was being read; wait until it is complete"))
		}
		return err
	}
	return s, err == nil && s.Rows > 0
}

func readBlocks(ctx context.Context, path string, choose func(header []string) []string, visit func(columns [][]float64) error) error {
	file, err := os.Open(path)
	if err != nil {
		return errNotPlain
	}
	defer func() { _ = file.Close() }()
	const longestLine = 1 << 20
	lines, buffer := bufio.NewReaderSize(file, longestLine), make([]byte, blockBytes)
	var t *Table
	var views []view
	var headings []string
	for {
		n, err := io.ReadFull(lines, buffer)
		if n == 0 && errors.Is(err, io.EOF) {
			return nil
		}
		rest, err := lines.ReadSlice('\n')
		block := string(buffer[:n]) + string(rest)
		// Wide encodings and binary formats hold zero bytes.
		if err != nil && !errors.Is(err, io.EOF) || n == 0 || strings.ContainsAny(block, "\x00\x1a") {
			return errNotPlain
		}
		if t != nil {
			t.body.text, _, err = decode(block)
		} else if t, err = parse(ctx, path, source{content: block}); err == nil {
			names := choose(t.Header)
			t = t.headedFor(names)
			views, headings, err = t.views(names)
		}
		if err != nil || len(views) > 1 {
			return errNotPlain
		}
		columns, err := t.plainNumbers(headings, views[0])
		if err == nil && len(columns[0]) > 0 {
			err = visit(columns)
		}
		if err != nil {
			return err
		}
	}
}

// plainNumbers reads the rows of the body, if no other rows could change their meaning.
func (t *Table) plainNumbers(headings []string, v view) ([][]float64, error) {
	if t.body.delimiter == ';' || t.shown&commaDecimal != 0 || strings.Contains(t.body.text, `"`) {
		return nil, errNotPlain
	}
	columns := newColumns(headings, v, 0)
	var cells []string
	s := t.body
	for row := 0; s.text != ""; {
		var err error
		if cells, err = t.nextRow(&s, cells[:0]); err != nil {
			return nil, errNotPlain
		}
		if len(cells) > 0 {
			if whole, _ := t.addRow(columns, v, cells, s.line, row); !whole {
				return nil, errNotPlain
			}
			row++
		}
	}
	values := make([][]float64, len(columns))
	for j, c := range columns {
		values[j] = c.values
		if c.shown&^(pointDecimal|pointDoubtful) != 0 {
			return nil, errNotPlain
		}
	}
	return values, nil
}
