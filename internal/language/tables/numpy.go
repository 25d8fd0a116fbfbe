package tables

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	numpyMagic = "\x93NUMPY"
	numpyType  = `'([<>|=])([a-zA-Z])(\d{0,6})(?:\[(\w+)\])?'` // a byte order, a kind, a size and a unit of time
)

// The parts of the Python dictionary that heads an array. npyio cannot read one with named fields, as pandas saves it.
var (
	numpyPlain = regexp.MustCompile(`'descr': *` + numpyType)
	numpyField = regexp.MustCompile(`\('([^']*)', *` + numpyType + `\)`)
	numpyList  = regexp.MustCompile(`'descr': *\[(.*)\]`)
	numpyShape = regexp.MustCompile(`'shape': *\(([\d, L]*)\)`)
)

// readNumPy gives an array, or one for each of its fields. A plain one with no name gives its columns. No pickle is opened.
func readNumPy(name string, content []byte) ([]array, error) {
	const longestHeader = 1 << 20
	if len(content) < 12 || string(content[:6]) != numpyMagic {
		return nil, errDamaged
	}
	start, length := 10, int(binary.LittleEndian.Uint16(content[8:]))
	if content[6] > 1 {
		start, length = 12, int(binary.LittleEndian.Uint32(content[8:]))
	}
	if length < 0 || length > min(len(content)-start, longestHeader) {
		return nil, errDamaged
	}
	header, data := string(content[start:start+length]), content[start+length:]
	lengths := numpyShape.FindStringSubmatch(header)
	if lengths == nil {
		return nil, errDamaged
	}
	var shape []int
	for _, word := range strings.FieldsFunc(lengths[1], func(c rune) bool { return c < '0' || c > '9' }) {
		n, err := strconv.Atoi(word)
		if err != nil {
			return nil, errDamaged
		}
		shape = append(shape, n)
	}
	fortran := strings.Contains(header, "'fortran_order': True")
	if list := numpyList.FindStringSubmatch(header); list != nil {
		return numpyFields(list[1], shape, fortran, data)
	}
	plain := numpyPlain.FindStringSubmatch(header)
	if plain == nil {
		return nil, errDamaged
	}
	t := newNumPyElement(plain[1:])
	parts, err := t.arrays(cmp.Or(name, unnamed), shape, fortran, data, t.size, 0)
	if err != nil || name != "" {
		return parts, err
	}
	var columns []array
	for _, a := range parts {
		own, err := plainColumns(a, shape, fortran)
		if err != nil {
			return nil, err
		}
		columns = append(columns, own...)
	}
	return columns, nil
}

// plainColumns takes a row for a point, as numpy.loadtxt gives them, unless there are only a few long rows.
func plainColumns(a array, shape []int, fortran bool) ([]array, error) {
	if len(shape) != 2 || a.size() == 0 {
		if len(a.shape) < 2 {
			a.name += "1"
		}
		return []array{a}, nil
	}
	a.shape, a.steps = shape, []int{shape[1], 1}
	if fortran {
		a.steps = []int{1, shape[0]}
	}
	switch {
	case shape[0] <= mostComponents && shape[1] > mostComponents:
		return a.split(0), nil
	case shape[1] > maxColumns:
		return nil, errManyArrays
	}
	return a.split(1), nil
}

func numpyFields(list string, shape []int, fortran bool, data []byte) ([]array, error) {
	if strings.Trim(numpyField.ReplaceAllString(list, ""), ", ") != "" || strings.Contains(list, "'|O'") {
		return nil, errors.New("it has fields of objects or of arrays; save each column as a plain array with numpy.savez, and text with astype(str)")
	}
	fields, record := numpyField.FindAllStringSubmatch(list, maxColumns+1), 0
	if len(fields) > maxColumns {
		return nil, errManyArrays
	}
	for _, field := range fields {
		record += newNumPyElement(field[2:]).size
	}
	var arrays []array
	offset := 0
	for _, field := range fields {
		t := newNumPyElement(field[2:])
		own, err := t.arrays(field[1], shape, fortran, data, record, offset)
		if err != nil {
			return nil, err
		}
		arrays, offset = append(arrays, own...), offset+t.size
	}
	return arrays, nil
}

// numpyElement is the type of an array's elements.
type numpyElement struct {
	numberType
	unit time.Duration // of a datetime64
}

func newNumPyElement(parts []string) numpyElement {
	size, _ := strconv.Atoi(parts[2]) // an object has none
	t := numpyElement{numberType{parts[1][0], size, binary.LittleEndian}, map[string]time.Duration{"D": 24 * time.Hour, "h": time.Hour,
		"m": time.Minute, "s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "ns": time.Nanosecond}[parts[3]]}
	if parts[0] == ">" {
		t.order = binary.BigEndian
	}
	switch t.kind {
	case 'U':
		t.size *= 4
	case 'b':
		t.kind = 'u'
	}
	return t
}

// arrays views data as records of a size, each with an element at an offset. Only complex elements give two arrays.
func (t numpyElement) arrays(name string, shape []int, fortran bool, data []byte, record, offset int) ([]array, error) {
	if t.isKnown() {
		a, err := newArray(name, shape, fortran, len(data)/record, t.cells(data, record, offset))
		return []array{a}, err
	}
	if half := (numberType{'f', t.size / 2, t.order}); t.kind == 'c' && half.isKnown() {
		a, err := newArray(name, shape, fortran, len(data)/record, half.cells(data, record, offset))
		return a.asParts(half.cells(data, record, offset+half.size)), err
	}
	stored := maxRows
	if record > 0 {
		stored = len(data) / record
	}
	a, err := newArray(name, shape, fortran, stored, func(line []byte, at int) []byte { return textCell(line, t.text(data[at*record+offset:][:t.size])) })
	a.isText = true
	return []array{a}, err
}

// text says so if it cannot read an element, which a message then shows if the column is needed.
func (t numpyElement) text(element []byte) string {
	switch {
	case t.kind == 'S':
		return string(element)
	case t.kind == 'U':
		var letters []rune
		for letter := range slices.Chunk(element[:min(len(element), 4*longestCell)], 4) {
			letters = append(letters, rune(t.order.Uint32(letter)))
		}
		return string(letters)
	case t.kind == 'M' && t.size == 8 && t.unit > 0:
		count := int64(t.order.Uint64(element))
		if count == math.MinInt64 { // NaT
			return ""
		}
		return dateCell(time.Unix(0, 0).UTC().Add(time.Duration(count) * t.unit))
	case t.kind == 'O':
		return "objects: save with astype(str or float)"
	}
	return "a type that is not read: save as float64"
}

func readNPZ(ctx context.Context, archive *zip.Reader) (arrays []array, err error) {
	for _, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		file, err := member.Open()
		if err != nil {
			return nil, errDamaged
		}
		content, err := io.ReadAll(stoppable{ctx, file})
		if errors.Join(err, file.Close()) != nil {
			return nil, errDamaged
		}
		own, err := readNumPy(name, content)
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
