package tables

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/janpfeifer/must"
)

func matElement(code uint32, values any) []byte {
	data := must.M1(binary.Append(nil, binary.LittleEndian, values))
	tag := must.M1(binary.Append(nil, binary.LittleEndian, []uint32{code, uint32(len(data))}))
	return append(append(tag, data...), make([]byte, -len(data)&7)...)
}

// matVector is complex if it has two parts.
func matVector(name string, parts ...[]float64) string {
	const int8s, int32s, uint32s, doubles = 1, 5, 6, 9
	body := matElement(uint32s, []uint32{matFirstNumeric | uint32(len(parts)-1)*matComplex, 0})
	body = append(body, matElement(int32s, []int32{int32(len(parts[0])), 1})...)
	body = append(body, matElement(int8s, []byte(name))...)
	for _, part := range parts {
		body = append(body, matElement(doubles, part)...)
	}
	return string(matElement(matMatrix, body))
}

func TestAComplexArrayOffersItsParts(t *testing.T) {
	x, re, im := []float64{1, 2}, []float64{3, 4}, []float64{-5, 6}
	spectrum := matVector("spectrum", make([]float64, 30), make([]float64, 30))
	fields := "{'descr': [('x', '<f8'), ('u', '<c16')], 'fortran_order': False, 'shape': (2,), }"
	for name, content := range map[string]string{
		"MAT":   fmt.Sprintf("%124s\x00\x01IM", "") + matVector("x", x) + matVector("u", re, im) + spectrum,
		"NumPy": fmt.Sprintf("%s\x01\x00%c\x00%s%s", numpyMagic, len(fields), fields, must.M1(binary.Append(nil, binary.LittleEndian, []float64{1, 3, -5, 2, 4, 6}))),
	} {
		t.Run(name, func(t *testing.T) {
			table := must.M1(Read(saved(t, content)))
			n, err := table.Numbers("x", "u.real", "u.imag")
			wantColumns(t, n, err, [][]float64{x, re, im})
			_, err = table.Numbers("x", "u")
			wantFault(t, err, `complex; ask for its part "u.real" or "u.imag"`)
		})
	}
}
