package tables

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// Some of Parquet's encodings can state billions of values in a few bytes, and parquet-go makes room for all that they
// state. So their counts are read first.

// valuesFit tells whether a page holds at most so many values. It also gives the bytes that its texts borrow from the
// ones before them.
func valuesFit(page []byte, encoding format.Encoding, most uint64) (shared int64, ok bool) {
	if len(page) == 0 {
		return 0, true
	}
	switch encoding {
	case format.RLEDictionary, parquet.PlainDictionary.Encoding():
		return 0, runsFit(page[1:], int(page[0]), most)
	case format.RLE: // of booleans, after a length
		return 0, runsFit(page[4:], 1, most)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		_, ok = skipDeltas(page, most)
		return 0, ok
	case format.DeltaByteArray:
		suffixes, ok := skipDeltas(page, most)
		if ok {
			_, ok = skipDeltas(suffixes, most)
		}
		if !ok {
			return 0, false
		}
		prefixes, err := parquet.DeltaBinaryPacked.DecodeInt32(nil, page)
		for _, length := range prefixes {
			shared += int64(max(length, 0))
		}
		return shared, err == nil
	}
	return 0, true
}

// runsFit counts the values, each of so many bits, in runs that either repeat one or pack them by eights.
func runsFit(runs []byte, width int, most uint64) bool {
	for len(runs) > 0 {
		var header uint64
		header, runs = nextVarint(runs)
		count, size := header/2, uint64(width+7)/8
		switch {
		case count > most:
			return false
		case count == 0:
			continue
		case header%2 == 1:
			count, size = 8*count, count*uint64(width)
		}
		if count > most {
			return false
		}
		most, runs = most-count, runs[min(size, uint64(len(runs))):]
	}
	return true
}

// skipDeltas gives what follows a list of at most so many integers, which are stored as packed differences.
func skipDeltas(page []byte, most uint64) (rest []byte, ok bool) {
	var header [4]uint64
	for k := range header {
		header[k], page = nextVarint(page)
	}
	blockLength, parts, count := header[0], header[1], header[2]
	const longestBlock = 1 << 16
	if count > most || parts == 0 || parts > blockLength || blockLength > longestBlock {
		return nil, false
	}
	for seen := uint64(1); seen < count; { // the header holds the first
		_, page = nextVarint(page)
		widths := page[:parts]
		page = page[parts:]
		for _, width := range widths {
			if seen < count {
				seen, page = seen+blockLength/parts, page[min(uint64(width)*(blockLength/parts)/8, uint64(len(page))):]
			}
		}
	}
	return page, true
}

// nextVarint leaves nothing after one that is damaged.
func nextVarint(data []byte) (value uint64, rest []byte) {
	value, size := binary.Uvarint(data)
	if size <= 0 {
		return 0, nil
	}
	return value, data[size:]
}
