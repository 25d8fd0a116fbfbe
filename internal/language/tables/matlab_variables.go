package tables

import (
	"cmp"
	"slices"
	"strings"
)

// The classes of a variable.
const (
	matCell, matStruct, matChar     = 1, 2, 4
	matFirstNumeric, matLastNumeric = 6, 15 // double, single and the eight kinds of integer
	matComplex                      = 0x800
)

// matVariable is a variable of a MAT file, or a cell or a field of one. One of a class that is not read has no name.
type matVariable struct {
	name      string
	class     uint32
	isComplex bool
	shape     []int
	body      matElements
}

func newMATVariable(m matElements) (v matVariable, err error) {
	if len(m.rest) == 0 {
		return v, nil
	}
	_, flags, err := m.next()
	if err != nil || len(flags) < 4 {
		return v, errDamaged
	}
	word := m.order.Uint32(flags)
	if word&0xff > matLastNumeric {
		return v, nil
	}
	_, lengths, err := m.next()
	if err != nil {
		return v, err
	}
	const mostAxes = 64
	if len(lengths) < 8 || len(lengths) > 4*mostAxes {
		return v, errDamaged
	}
	for ; len(lengths) >= 4; lengths = lengths[4:] {
		v.shape = append(v.shape, int(int32(m.order.Uint32(lengths))))
	}
	_, name, err := m.next()
	v.name, v.class, v.isComplex, v.body = string(name), word&0xff, word&matComplex != 0, m
	return v, err
}

// arrays gives the fields of a struct, as s.x or, if it is alone in its file, as x.
func (v matVariable) arrays(alone bool) ([]array, error) {
	switch v.class {
	case matStruct:
		prefix := v.name + "."
		if alone {
			prefix = ""
		}
		return v.fields(prefix)
	case matCell:
		return v.gather([]string{v.name})
	}
	return v.plain()
}

// plain gives an array of numbers, the parts of a complex one, or an array of rows of characters. It gives nothing
// for any other class.
func (v matVariable) plain() ([]array, error) {
	if v.class != matChar && v.class < matFirstNumeric {
		return nil, nil
	}
	a, t, data, err := v.nextNumbers()
	if err == nil && v.isComplex {
		imaginary, _, _, err := v.nextNumbers()
		return a.asParts(imaginary.cell), err
	}
	if err != nil || v.class != matChar || a.size() == 0 {
		return []array{a}, err
	}
	last := len(v.shape) - 1
	length, rows := v.shape[last], a.size()/v.shape[last]
	a, err = newArray(v.name, v.shape[:last], true, rows, func(line []byte, at int) []byte {
		letters := make([]rune, min(length, longestCell))
		for k := range letters {
			letters[k] = rune(t.read(data[(at+k*rows)*t.size:]))
		}
		return textCell(line, string(letters))
	})
	a.isText = true
	return []array{a}, err
}

func (v *matVariable) nextNumbers() (a array, t numberType, data []byte, err error) {
	code, data, err := v.body.next()
	t, known := matTypes[code]
	if err != nil || !known {
		return a, t, nil, errDamaged
	}
	t.order = v.body.order
	a, err = newArray(v.name, v.shape, true, len(data)/t.size, t.cells(data, t.size, 0))
	return a, t, data, err
}

func (v matVariable) fields(prefix string) (arrays []array, err error) {
	_, length, err := v.body.next()
	if err != nil || len(length) != 4 {
		return nil, errDamaged
	}
	_, packed, err := v.body.next()
	if err != nil {
		return nil, err
	}
	var names []string
	for name := range slices.Chunk(packed, max(int(int32(v.body.order.Uint32(length))), 1)) {
		names = append(names, prefix+strings.TrimRight(string(name), "\x00"))
		if len(names) > maxColumns {
			return nil, errManyArrays
		}
	}
	if slices.ContainsFunc(v.shape, func(length int) bool { return length != 1 }) {
		return v.gather(names)
	}
	for _, name := range names {
		field, err := v.nextPart()
		if err != nil {
			return nil, err
		}
		field.name = name
		if field.class == matStruct {
			continue
		}
		own, err := field.arrays(false)
		if err != nil {
			return nil, err
		}
		arrays = append(arrays, own...)
	}
	return arrays, nil
}

func (v *matVariable) nextPart() (matVariable, error) {
	_, data, err := v.body.next()
	if err != nil {
		return matVariable{}, err
	}
	return newMATVariable(matElements{data, v.body.order})
}

// gather makes an array under each name from parts that come in turn. A part that is not one number or one text is a gap.
func (v matVariable) gather(names []string) ([]array, error) {
	const smallestPart = 8
	arrays, cells := make([]array, len(names)), make([][]string, len(names))
	imaginary := make([]map[int]string, len(names)) // MATLAB stores a part as real if it can, even among complex ones
	for k, name := range names {
		imaginary[k] = map[int]string{}
		var err error
		if arrays[k], err = newArray(name, v.shape, true, min(len(v.body.rest)/smallestPart, maxCells)/len(names),
			func(line []byte, at int) []byte { return append(line, cells[k][at]...) }); err != nil {
			return nil, err
		}
		arrays[k].isText = true
	}
	for k := 0; len(names) > 0 && len(cells[k]) < arrays[k].size(); k = (k + 1) % len(names) {
		part, err := v.nextPart()
		if err != nil {
			return nil, err
		}
		inside, err := part.plain()
		if err != nil {
			return nil, err
		}
		cell := ""
		if len(inside) > 0 && inside[0].size() == 1 {
			cell, arrays[k].isText = string(inside[0].cell(nil, 0)), arrays[k].isText && inside[0].isText
			if part.isComplex {
				imaginary[k][len(cells[k])] = string(inside[1].cell(nil, 0))
			}
		}
		cells[k] = append(cells[k], cell)
	}
	var all []array
	for k, a := range arrays {
		if len(imaginary[k]) == 0 {
			all = append(all, a)
			continue
		}
		all = append(all, a.asParts(func(line []byte, at int) []byte {
			if cells[k][at] == "" {
				return line
			}
			return append(line, cmp.Or(imaginary[k][at], "0")...)
		})...)
	}
	return all, nil
}
