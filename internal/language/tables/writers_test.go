package tables

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
	"github.com/sbinet/npyio/npz"
)

func inTwoBatches(names []string, first, second [][]float64) Stream {
	a, b := Held(names, first), Held(names, second)
	return Stream{names, a.Rows + b.Rows, func(chosen []int, visit func([][]float64) error) error {
		return errors.Join(a.Each(chosen, visit), b.Each(chosen, visit))
	}}
}

func TestCSVInBatches(t *testing.T) {
	var out strings.Builder
	err := StreamCSV(&out, inTwoBatches([]string{"=1+1", "d(u, x)"}, [][]float64{{1e6}, {0.1}}, [][]float64{{-2}, {1e-300}}))
	if want := "'=1+1,\"d(u, x)\"\n1000000,0.1\n-2,1e-300\n"; err != nil || out.String() != want {
		t.Errorf("got %q, %v; want %q", out.String(), err, want)
	}
}

func TestCSVReadsBackExactly(t *testing.T) {
	header := []string{"-u_x", "d(u, x)"}
	columns := [][]float64{{math.Pi, 1.234, math.MaxFloat64}, {math.SmallestNonzeroFloat64, -1.0 / 3, 1e15}}
	var out strings.Builder
	if err := WriteCSV(&out, header, columns); err != nil {
		t.Fatal(err)
	}
	if got, err := numbersOf(out.String(), header...); err != nil || !reflect.DeepEqual(got.Columns, columns) {
		t.Errorf("got %+v, %v; want %v", got, err, columns)
	}
}

func TestSafeText(t *testing.T) {
	for cell, want := range map[string]string{"": "", "u": "u", "-1.5": "-1.5", "-u": "'-u", "@a": "'@a", "  =A1": "'  =A1", "\t+a": "'\t+a"} {
		if got := SafeText(cell); got != want {
			t.Errorf("SafeText(%q) = %q, want %q", cell, got, want)
		}
	}
}

func TestNPZ(t *testing.T) {
	var out bytes.Buffer
	if err := WriteNPZ(&out, inTwoBatches([]string{"x", "u/2"}, [][]float64{{1}, {math.Pi}}, [][]float64{{2}, {-4}})); err != nil {
		t.Fatal(err)
	}
	archive, err := npz.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len()))
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	if err := archive.Read("u/2.npy", &got); err != nil || !slices.Equal(got, []float64{math.Pi, -4}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestVTUCells(t *testing.T) {
	for _, test := range []struct {
		shape             []int
		points, dimension int
		want              []int64
	}{
		{nil, 2, 0, []int64{0, 1}},
		{[]int{3}, 3, 1, []int64{0, 1, 1, 2}},
		{[]int{2, 1, 3}, 6, 2, []int64{0, 3, 4, 1, 1, 4, 5, 2}},
		{[]int{2, 2, 2}, 8, 3, []int64{0, 4, 6, 2, 1, 5, 7, 3}},
	} {
		m, err := newMesh(test.shape, test.points)
		dimension := len(m.counts)
		got := make([]int64, m.cells<<dimension)
		for i := range got {
			got[i] = m.corner(i)
		}
		if err != nil || dimension != test.dimension || !slices.Equal(got, test.want) {
			t.Errorf("shape %v: got %v in %d dimensions, %v; want %v", test.shape, got, dimension, err, test.want)
		}
	}
}

func TestVTUKeepsNamesAndValues(t *testing.T) {
	const name = `u < "1" & ρ`
	var out bytes.Buffer
	values := inTwoBatches([]string{name}, [][]float64{{math.Pi}}, [][]float64{{2}})
	if err := WriteVTU(&out, VTU{Positions: values, Values: values}); err != nil {
		t.Fatal(err)
	}
	var file struct {
		Array struct {
			Name string `xml:",attr"`
			Data string `xml:",chardata"`
		} `xml:"UnstructuredGrid>Piece>PointData>DataArray"`
	}
	if err := xml.Unmarshal(out.Bytes(), &file); err != nil {
		t.Fatal(err)
	}
	want := must.M1(binary.Append(nil, binary.LittleEndian, []uint64{16, math.Float64bits(math.Pi), math.Float64bits(2)}))
	if file.Array.Name != name || file.Array.Data != base64.StdEncoding.EncodeToString(want) {
		t.Errorf("got %+v", file.Array)
	}
}

func TestWritersReportFailures(t *testing.T) {
	_, closed := io.Pipe()
	_ = closed.Close()
	u, one := []string{"u"}, [][]float64{{1, 2}}
	held := Held(u, one)
	for name, err := range map[string]error{
		"ragged":      WriteCSV(io.Discard, []string{"x", "u"}, [][]float64{{1}, {1, 2}}),
		"misnamed":    WriteNPZ(io.Discard, Held([]string{"x", "u"}, one)),
		"named twice": WriteNPZ(io.Discard, Held([]string{"u", "u"}, [][]float64{{1}, {2}})),
		"no position": WriteVTU(io.Discard, VTU{Values: held}),
		"wrong shape": WriteVTU(io.Discard, VTU{Positions: held, Values: held, Shape: []int{3}}),
		"closed CSV":  WriteCSV(closed, u, one),
		"closed NPZ":  WriteNPZ(closed, held),
		"closed VTU":  WriteVTU(closed, VTU{Positions: held, Values: held}),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
