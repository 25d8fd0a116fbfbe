package tables

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// openParquet holds a file to the limits before any value is read. parquet-go takes whatever memory a file asks for, and
// to run out of it ends the program, so each size that the file states is first tested.
func openParquet(ctx context.Context, content string) (*parquet.File, error) {
	const tail = 8 // the footer's length, and the magic again
	if len(content) < len(parquetMagic)+tail || !strings.HasSuffix(content, parquetMagic) {
		return nil, errCut
	}
	end := len(content) - tail
	length := int(binary.LittleEndian.Uint32([]byte(content[end:])))
	// To decode into nothing shows that the footer's lists are as long as they say.
	if length > end || thrift.Unmarshal(new(thrift.CompactProtocol), []byte(content[end-length:end]), &struct{}{}) != nil {
		return nil, errCut
	}
	file, err := parquet.OpenFile(strings.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, errCut
	}
	columns, rows := len(file.Schema().Columns()), 0.0
	for _, group := range file.Metadata().RowGroups {
		rows += float64(group.NumRows)
	}
	switch {
	case rows != float64(file.NumRows()):
		return nil, errCut
	case columns > maxColumns:
		return nil, errManyArrays
	case rows > maxRows || rows*float64(columns) > maxCells:
		return nil, errManyCells
	}
	pages := pageChecker{ctx: ctx}
	for _, group := range file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			if err := pages.checkChunk(content, chunk.MetaData); err != nil {
				return nil, err
			}
		}
	}
	return file, nil
}

// pageChecker adds up the sizes of a file's pages, unpacked.
type pageChecker struct {
	ctx   context.Context
	total int64
}

func (p *pageChecker) checkChunk(content string, chunk format.ColumnMetaData) error {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	for rest := []byte(content[start:][:chunk.TotalCompressedSize]); len(rest) > 0; {
		var header format.PageHeader
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(rest)
		if thrift.NewDecoder(reader).Decode(&header) != nil || header.UncompressedPageSize < 0 || p.ctx.Err() != nil {
			return errCut
		}
		rest = rest[reader.BytesRead():]
		page, size := rest[:header.CompressedPageSize:len(rest)], int(header.UncompressedPageSize)
		rest = rest[len(page):]
		p.total += int64(size)
		switch {
		case p.total > maxUnpacked:
			return errUnpacksTooLarge
		case max(header.DataPageHeader.V.NumValues, header.DataPageHeaderV2.V.NumValues, header.DictionaryPageHeader.V.NumValues) > maxCells:
			return errManyCells
		}
		// The second kind of page starts with levels that are never packed.
		if second, ok := header.DataPageHeaderV2.Get(); ok {
			if second.IsCompressed.Valid && !second.IsCompressed.V {
				continue
			}
			page = page[second.DefinitionLevelsByteLength+second.RepetitionLevelsByteLength:]
		}
		if err := unpacksWithin(chunk.Codec, page, size); err != nil {
			return err
		}
	}
	return nil
}

func unpacksWithin(codec format.CompressionCodec, page []byte, size int) (err error) {
	var stream io.Reader
	unpacked := 0
	switch packed := bytes.NewReader(page); {
	case codec == format.Uncompressed, len(page) == 0:
	case codec == format.Snappy:
		unpacked, err = snappy.DecodedLen(page)
	case codec == format.Lz4Raw:
		unpacked, err = lz4.UncompressBlock(page, make([]byte, size))
	case codec == format.Gzip:
		stream, err = gzip.NewReader(packed)
	case codec == format.Brotli:
		stream = brotli.NewReader(packed)
	case codec == format.Zstd:
		decoder, _ := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxUnpacked)) // the options are sound
		defer decoder.Close()
		stream = decoder
	default:
		return fmt.Errorf("its columns are packed with %v, which is not read; save it with snappy, zstd or gzip", codec)
	}
	if stream != nil && err == nil {
		var count int64
		count, err = io.Copy(io.Discard, io.LimitReader(stream, int64(size)+1))
		unpacked = int(count)
	}
	if err != nil || unpacked > size {
		return errCut
	}
	return nil
}
