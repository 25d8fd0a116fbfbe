package tables

import (
	"context"
	"encoding/binary"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
)

// openParquet holds a file to the limits before any value is read. parquet-go takes whatever memory a file asks for, and
// to run out of it ends the program, so each size that the file states is first tested.
func openParquet(ctx context.Context, content string) (*parquet.File, error) {
	const tail = 8 // the footer's length, and the magic again
	if len(content) < len(parquetMagic)+tail || !strings.HasSuffix(content, parquetMagic) {
		return nil, errDamaged
	}
	end := len(content) - tail
	length := int(binary.LittleEndian.Uint32([]byte(content[end:])))
	// To decode into nothing shows that the footer's lists are as long as they say.
	if length > end || thrift.Unmarshal(new(thrift.CompactProtocol), []byte(content[end-length:end]), &struct{}{}) != nil {
		return nil, errDamaged
	}
	file, err := parquet.OpenFile(strings.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, errDamaged
	}
	columns, rows := len(file.Schema().Columns()), 0.0
	for _, group := range file.Metadata().RowGroups {
		rows += float64(group.NumRows)
	}
	switch {
	case rows != float64(file.NumRows()):
		return nil, errDamaged
	case columns > maxColumns:
		return nil, errManyArrays
	case rows > maxRows || rows*float64(columns) > maxCells:
		return nil, errManyCells
	}
	pages := pageChecker{ctx: ctx}
	for _, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		for _, group := range file.Metadata().RowGroups {
			if leaf.MaxRepetitionLevel > 0 { // a list is never read
				break
			}
			if err := pages.checkChunk(content, group.Columns[leaf.ColumnIndex].MetaData, leaf); err != nil {
				return nil, err
			}
		}
	}
	return file, nil
}
