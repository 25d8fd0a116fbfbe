package tables

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// array is a named block of cells in a binary file. Element i along each axis is at the sum of i·steps.
type array struct {
	name         string
	shape, steps []int
	cell         cellWriter
	isText       bool
	part         string // of complex numbers: realPart or imaginaryPart, which ends the column's name
}

const realPart, imaginaryPart = ".real", ".imag"

// asParts gives the two parts of a complex array, of which a is the real one.
func (a array) asParts(imaginary cellWriter) []array {
	parts := []array{a, a}
	parts[0].part, parts[1].part, parts[1].cell = realPart, imaginaryPart, imaginary
	return parts
}

// cellWriter appends an element to a line of CSV.
type cellWriter func(line []byte, at int) []byte

func numberCell(line []byte, x float64) []byte {
	start := len(line)
	line = appendNumber(line, x)
	if len(line)-start > 4 && line[len(line)-4] == '.' {
		line = append(line, '0') // 1.234 could be a thousand and more
	}
	return line
}

// longestCell is enough for a symbol or a date. A long remark would be repeated on every row.
const longestCell = 60

func shortText(text string) string {
	text, _, _ = strings.Cut(text, "\x00")
	return fmt.Sprintf("%.*s", longestCell, text)
}

func textCell(line []byte, text string) []byte { return append(line, quoteCell(shortText(text))...) }

var errDamaged = errors.New("it is cut short or damaged; copy or save it again")

// numberType is a kind, 'f', 'i' or 'u', with its size in bytes.
type numberType struct {
	kind  byte
	size  int
	order binary.ByteOrder
}

func (t numberType) isKnown() bool {
	return t.kind == 'f' && (t.size == 4 || t.size == 8) || (t.kind == 'i' || t.kind == 'u') && slices.Contains([]int{1, 2, 4, 8}, t.size)
}

func (t numberType) read(data []byte) float64 {
	var bits uint64
	switch t.size {
	case 1:
		bits = uint64(data[0])
	case 2:
		bits = uint64(t.order.Uint16(data))
	case 4:
		bits = uint64(t.order.Uint32(data))
	default:
		bits = t.order.Uint64(data)
	}
	switch unused := 64 - 8*t.size; {
	case t.kind == 'f' && t.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	case t.kind == 'f':
		return math.Float64frombits(bits)
	case t.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	}
	return float64(bits)
}

// cells views data as records of a size, each with a number at an offset.
func (t numberType) cells(data []byte, record, offset int) cellWriter {
	return func(line []byte, at int) []byte { return numberCell(line, t.read(data[at*record+offset:])) }
}

// newArray refuses a shape of more elements than are stored. It leaves out axes of length 1.
func newArray(name string, shape []int, firstFastest bool, stored int, cell cellWriter) (array, error) {
	a := array{name: name, cell: cell}
	axes, count := slices.Clone(shape), 1
	if !firstFastest {
		slices.Reverse(axes)
	}
	for _, length := range axes {
		if length < 0 || length > 0 && count > stored/length {
			return a, errDamaged
		}
		if length != 1 {
			a.shape, a.steps = append(a.shape, length), append(a.steps, count)
		}
		count *= length
	}
	if !firstFastest {
		slices.Reverse(a.shape)
		slices.Reverse(a.steps)
	}
	if count > stored {
		return a, errDamaged
	}
	return a, nil
}

func (a array) size() int {
	size := 1
	for _, length := range a.shape {
		size *= length
	}
	return size
}

// split cuts an array along an axis, into those named X1, X2...
func (a array) split(axis int) []array {
	parts := make([]array, a.shape[axis])
	for k := range parts {
		parts[k] = array{a.name + strconv.Itoa(k+1), slices.Delete(slices.Clone(a.shape), axis, axis+1), slices.Delete(slices.Clone(a.steps), axis, axis+1),
			func(line []byte, at int) []byte { return a.cell(line, at+k*a.steps[axis]) }, a.isText, a.part}
	}
	return parts
}
