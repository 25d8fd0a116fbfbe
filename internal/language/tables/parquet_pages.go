package tables

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// pageChecker adds up what the pages of a Parquet file hold once they are unpacked. It panics where a page points past
// its own end.
type pageChecker struct {
	ctx          context.Context
	bytes, cells int64
}

func (p *pageChecker) checkChunk(content string, chunk format.ColumnMetaData, leaf parquet.LeafColumn) error {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	for rest := []byte(content[start:][:chunk.TotalCompressedSize]); len(rest) > 0; {
		var header format.PageHeader
		reader := new(thrift.CompactProtocol).NewReaderFromBytes(rest)
		if thrift.NewDecoder(reader).Decode(&header) != nil || header.UncompressedPageSize < 0 || p.ctx.Err() != nil {
			return errDamaged
		}
		rest = rest[reader.BytesRead():]
		page := rest[:header.CompressedPageSize:len(rest)]
		if err := p.checkPage(header, page, chunk.Codec, leaf); err != nil {
			return err
		}
		rest = rest[len(page):]
	}
	return nil
}

func (p *pageChecker) checkPage(header format.PageHeader, page []byte, codec format.CompressionCodec, leaf parquet.LeafColumn) error {
	first, second := header.DataPageHeader.V, header.DataPageHeaderV2.V
	cells, size := int64(max(first.NumValues, second.NumValues, 0)), int64(header.UncompressedPageSize)
	entries := int64(header.DictionaryPageHeader.V.NumValues)
	p.cells += cells
	if t := leaf.Node.Type(); t.Kind() == parquet.FixedLenByteArray {
		p.bytes += max(max(cells, entries)*int64(t.Length())-size, 0)
	}
	p.bytes += size
	switch {
	case p.bytes > maxUnpacked:
		return errUnpacksTooLarge
	case p.cells > maxCells:
		return errManyCells
	case entries > 8*size:
		return errDamaged
	}
	// Levels say which cells are null. The second kind of page keeps them in front, and never packs them.
	var levels []byte
	encoding := first.Encoding
	if header.Type == format.DataPageV2 {
		page = page[second.RepetitionLevelsByteLength:]
		levels, page, encoding = page[:second.DefinitionLevelsByteLength], page[second.DefinitionLevelsByteLength:], second.Encoding
		if second.IsCompressed.Valid && !second.IsCompressed.V {
			codec = format.Uncompressed
		}
	}
	page, err := unpackPage(codec, page, int(size))
	if err != nil || header.Type != format.DataPage && header.Type != format.DataPageV2 {
		return err
	}
	if header.Type == format.DataPage && leaf.MaxDefinitionLevel > 0 {
		if first.DefinitionLevelEncoding != format.RLE {
			return fmt.Errorf("it marks its gaps in the obsolete encoding %v; save it again with a newer program", first.DefinitionLevelEncoding)
		}
		length := binary.LittleEndian.Uint32(page)
		levels, page = page[4:][:length], page[4:][length:]
	}
	const padding = 1024 // writers fill up their last run
	most := uint64(cells) + padding
	if !runsFit(levels, bits.Len(uint(leaf.MaxDefinitionLevel)), most) {
		return errDamaged
	}
	shared, ok := valuesFit(page, encoding, most)
	if !ok {
		return errDamaged
	}
	p.bytes += shared
	if p.bytes > maxUnpacked {
		return errUnpacksTooLarge
	}
	return nil
}

// unpackPage refuses a page that is larger than its header says.
func unpackPage(codec format.CompressionCodec, page []byte, size int) (unpacked []byte, err error) {
	var stream io.Reader
	switch packed := bytes.NewReader(page); {
	case codec == format.Uncompressed, len(page) == 0:
		return page, nil
	case codec == format.Snappy:
		if length, _ := snappy.DecodedLen(page); length > size {
			return nil, errDamaged
		}
		unpacked, err = snappy.Decode(nil, page)
	case codec == format.Lz4Raw:
		unpacked = make([]byte, size)
		size, err = lz4.UncompressBlock(page, unpacked)
		unpacked = unpacked[:max(size, 0)]
	case codec == format.Gzip:
		stream, err = gzip.NewReader(packed)
	case codec == format.Brotli:
		stream = brotli.NewReader(packed)
	case codec == format.Zstd:
		decoder, _ := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxUnpacked)) // the options are sound
		defer decoder.Close()
		stream = decoder
	default:
		return nil, fmt.Errorf("its columns are packed with %v, which is not read; save it with snappy, zstd or gzip", codec)
	}
	if stream != nil && err == nil {
		unpacked, err = io.ReadAll(io.LimitReader(stream, int64(size)+1))
	}
	if err != nil || len(unpacked) > size {
		return nil, errDamaged
	}
	return unpacked, nil
}
