package tables

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"io"
	"slices"
	"strings"
)

// The codes of MathWorks' MAT-file format, version 5.
const (
	matHeaderSize               = 128
	matMatrix, matZipped        = 14, 15
	matUTF8, matUTF16, matUTF32 = 16, 17, 18
)

var matTypes = map[uint32]numberType{1: {kind: 'i', size: 1}, 2: {kind: 'u', size: 1}, 3: {kind: 'i', size: 2}, 4: {kind: 'u', size: 2},
	5: {kind: 'i', size: 4}, 6: {kind: 'u', size: 4}, 7: {kind: 'f', size: 4}, 9: {kind: 'f', size: 8}, 12: {kind: 'i', size: 8}, 13: {kind: 'u', size: 8},
	matUTF8: {kind: 'u', size: 1}, matUTF16: {kind: 'u', size: 2}, matUTF32: {kind: 'u', size: 4}}

// matElements is a run of tagged elements.
type matElements struct {
	rest  []byte
	order binary.ByteOrder
}

func (m *matElements) next() (code uint32, data []byte, err error) {
	if len(m.rest) < 8 {
		return 0, nil, errDamaged
	}
	code = m.order.Uint32(m.rest)
	if small := code >> 16; small != 0 { // up to four bytes share the tag
		data, m.rest = m.rest[4:4+min(small, 4)], m.rest[8:]
		return code & 0xffff, data, nil
	}
	size := uint64(m.order.Uint32(m.rest[4:]))
	if size > uint64(len(m.rest)-8) {
		return 0, nil, errDamaged
	}
	data = m.rest[8 : 8+size]
	if code != matZipped {
		size = (size + 7) / 8 * 8
	}
	m.rest = m.rest[min(8+size, uint64(len(m.rest))):]
	return code, data, nil
}

// isMAT goes by the version and the mark of byte order, as the text in front of them is free.
func isMAT(content string) bool {
	return strings.HasPrefix(content, "MATLAB 5.0 MAT-file") ||
		len(content) >= matHeaderSize && slices.Contains([]string{"\x00\x01IM", "\x01\x00MI"}, content[matHeaderSize-4:matHeaderSize])
}

func readMAT(ctx context.Context, content []byte) (arrays []array, err error) {
	if len(content) < matHeaderSize {
		return nil, errDamaged
	}
	file := matElements{content[matHeaderSize:], binary.LittleEndian}
	if string(content[matHeaderSize-2:matHeaderSize]) == "MI" {
		file.order = binary.BigEndian
	}
	variables, err := file.variables(ctx)
	if err != nil {
		return nil, err
	}
	for _, open := range variables {
		data, err := open()
		if err != nil {
			return nil, err
		}
		v, err := newMATVariable(matElements{data, file.order})
		if err != nil {
			return nil, err
		}
		if v.name == "" { // MATLAB's own store of objects
			continue
		}
		own, err := v.arrays(len(variables) == 1)
		if err != nil {
			return nil, err
		}
		arrays = append(arrays, own...)
		if len(arrays) > maxColumns {
			return nil, errManyArrays
		}
	}
	return arrays, nil
}

// variables gives a way to the bytes of each. It adds up their sizes before any is unpacked.
func (m *matElements) variables(ctx context.Context) (variables []func() ([]byte, error), err error) {
	for total := int64(0); len(m.rest) > 0; {
		code, data, err := m.next()
		if err != nil {
			return nil, err
		}
		open := func() ([]byte, error) { return data, nil }
		if code == matZipped {
			tag, err := unzip(ctx, data, 8)
			if err != nil {
				return nil, err
			}
			size := int64(m.order.Uint32(tag[4:]))
			code, total = m.order.Uint32(tag), total+size
			open = func() ([]byte, error) {
				whole, err := unzip(ctx, data, 8+size)
				return whole[min(8, len(whole)):], err
			}
		}
		if code == matMatrix {
			variables = append(variables, open)
		}
		switch {
		case total > maxUnpacked:
			return nil, errUnpacksTooLarge
		case len(variables) > maxColumns:
			return nil, errManyArrays
		}
	}
	return variables, nil
}

// unzip gives the first bytes of a stream. If they are all of it, its checksum is tested.
func unzip(ctx context.Context, data []byte, size int64) ([]byte, error) {
	stream, err := zlib.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, errDamaged
	}
	content, err := io.ReadAll(io.LimitReader(stoppable{ctx, stream}, size+1))
	if err != nil || int64(len(content)) < size {
		return nil, errDamaged
	}
	return content[:size], nil
}
