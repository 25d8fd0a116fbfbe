package tables

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/janpfeifer/must"
	"github.com/sbinet/npyio/npy"
	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

// The files in testdata were written by NumPy and SciPy. Each holds u = x + t/3 at these points.
var sampled = [][]float64{{0, 0, 0.5, 0.5, 1, 1}, {10, 20, 10, 20, 10, 20}, nil}

func init() {
	for i, x := range sampled[0] {
		sampled[2] = append(sampled[2], x+sampled[1][i]/3)
	}
}

func wantSampled(t *testing.T, path string, names ...string) {
	t.Helper()
	table, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	if n, err := table.Numbers(names...); err != nil || !reflect.DeepEqual(n.Columns, sampled) {
		t.Errorf("%s: got %v and %v", path, n, err)
	}
}

func wantRefusal(t *testing.T, path, words string) {
	t.Helper()
	if _, err := Read(path); !faults.IsInput(err) || !strings.Contains(err.Error(), words) {
		t.Errorf("%s: got %v; want %q", path, err, words)
	}
}

func TestArraysBecomeColumns(t *testing.T) {
	for file, names := range map[string]string{"columns.npz": "x t u", "grid.npz": "x t u", "fields.npy": "x t u", "grid.mat": "x t u",
		"matrix.npy": "column1 column2 column3", "pairs.mat": "X1 X2 u", "texts.npz": "x t u", "struct.mat": "x t u", "records.mat": "x t u"} {
		path := filepath.Join("testdata", file)
		wantSampled(t, path, strings.Fields(names)...)
		whole, cut := must.M1(os.ReadFile(path)), filepath.Join(t.TempDir(), file)
		must.M(os.WriteFile(cut, whole[:len(whole)-9], 0o644))
		wantRefusal(t, cut, "cut short")
	}
	wantRefusal(t, "testdata/square.npz", "either axis")
}

func TestWorkbookKeepsItsDigitsAndDates(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "seen.xlsx")
	must.M(book.SetCellValue("Sheet1", "A1", "Notes, of no use"))
	fill := func(sheet string) {
		must.M1(book.NewSheet(sheet))
		must.M(book.SetCellValue(sheet, "A1", "Run 7; by day"))
		must.M(book.SetSheetRow(sheet, "A3", &[]any{"x", "t", "u", "day"}))
		for i := range sampled[0] {
			must.M(book.SetSheetRow(sheet, must.M1(excelize.CoordinatesToCellName(1, 4+i)),
				&[]any{sampled[0][i], sampled[1][i], nil, time.Date(2019, 5, 18, 0, 0, 0, 0, time.UTC)}))
			// Given a number, excelize would store only 15 of its digits.
			must.M(book.SetCellDefault(sheet, fmt.Sprint("C", 4+i), fmt.Sprint(sampled[2][i])))
		}
		const twoDecimals = 2
		must.M(book.SetCellStyle(sheet, "C4", "C9", must.M1(book.NewStyle(&excelize.Style{NumFmt: twoDecimals}))))
		must.M(book.SaveAs(path))
	}
	fill("First")
	wantSampled(t, path, "x", "t", "u")
	if text := must.M1(readFile(t.Context(), path, maxBytes)).content; !strings.HasSuffix(text, ",2019-05-18\n") || must.M1(Read(path)).HeaderLine != 3 {
		t.Errorf("got %q", text)
	}
	fill("Second")
	wantRefusal(t, path, "FILE.xlsx#First")
	wantRefusal(t, path+"#Secnod", `did you mean "Second"`)
	wantSampled(t, path+"#Second", "x", "t", "u")
}

func TestTextAndDatesBecomeCells(t *testing.T) {
	for _, file := range []string{"texts.npz", "struct.mat", "records.mat"} {
		s := must.M1(ReadSheet(t.Context(), filepath.Join("testdata", file), func([]string) int { return 0 }))
		for name, want := range map[string][]string{"kind": {"call", "put"}, "day": {"2025-07-02", "2025-12-31"}, "t": {"10", "20"}} {
			if got := s.Column(slices.Index(s.Header, name)); !slices.Equal(got, slices.Repeat(want, 3)) {
				t.Errorf("%s: %s is %q", file, name, got)
			}
		}
	}
	if _, err := must.M1(Read("testdata/texts.npz")).Numbers("other"); err == nil || !strings.Contains(err.Error(), "astype") {
		t.Errorf("pickled objects gave %v", err)
	}
}

func TestAPlainMatrixHasARowAPoint(t *testing.T) {
	for _, c := range []struct{ rows, columns, wantColumns int }{{1, 2, 2}, {2, 2, 2}, {2, 3, 3}, {30, 21, 21}, {2, 30, 2}} {
		matrix, file := mat.NewDense(c.rows, c.columns, nil), new(strings.Builder)
		matrix.Set(c.rows-1, c.columns-1, 1.234)
		must.M(npy.Write(file, matrix))
		table := must.M1(parse(t.Context(), "m.npy", must.M1(asText(t.Context(), file.String(), ""))))
		last := must.M1(table.Numbers(table.Header[len(table.Header)-1])).Columns[0]
		if !IsUnnamed(table.Header) || len(table.Header) != c.wantColumns || len(last) != c.rows*c.columns/c.wantColumns || last[len(last)-1] != 1.234 {
			t.Errorf("%v: the columns are %v, and the last is %v", c, table.Header, last)
		}
	}
}

func zipOf(members map[string]string) string {
	var content strings.Builder
	archive := zip.NewWriter(&content)
	for name, text := range members {
		must.M1(io.WriteString(must.M1(archive.CreateHeader(&zip.FileHeader{Name: name})), text))
	}
	must.M(archive.Close())
	return content.String()
}

// The files only declare their sizes, so nothing but a refusal beforehand can name the limit.
func TestWhatUnpacksTooLargeIsRefusedUnopened(t *testing.T) {
	declaring := func(name string) string {
		var content strings.Builder
		archive := zip.NewWriter(&content)
		for _, member := range []string{"a" + name, "b" + name} {
			must.M1(archive.CreateRaw(&zip.FileHeader{Name: member, Method: zip.Deflate, UncompressedSize64: maxUnpacked/2 + 1}))
		}
		must.M(archive.Close())
		return content.String()
	}
	var packed strings.Builder
	stream := zlib.NewWriter(&packed)
	must.M(binary.Write(stream, binary.LittleEndian, []uint32{matMatrix, maxUnpacked/2 + 1}))
	must.M(stream.Close())
	variable := string(binary.LittleEndian.AppendUint32([]byte{matZipped, 0, 0, 0}, uint32(packed.Len()))) + packed.String()
	for name, content := range map[string]string{"npz": declaring(".npy"), "xlsx": declaring("workbook.xml"),
		"mat": fmt.Sprintf("%124s\x00\x01IM", "") + variable + variable} {
		if _, err := asText(t.Context(), content, ""); !errors.Is(err, errUnpacksTooLarge) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestASheetOfShortRowsCannotTakeAnyMemory(t *testing.T) {
	path := filepath.Join(t.TempDir(), "wide.csv")
	must.M(os.WriteFile(path, []byte(strings.Repeat("a,", 10_000)+"\n"+strings.Repeat("1,2\n", 100_000)), 0o644))
	if _, err := ReadSheet(t.Context(), path, func([]string) int { return 0 }); !faults.IsInput(err) || !strings.Contains(err.Error(), "the limit is") {
		t.Errorf("got %v", err)
	}
}

func readOrRefuse(t *testing.T, content string) {
	if s, err := asText(t.Context(), content, ""); err == nil {
		wantNumbersOrAFault(t, s)
	}
}

func FuzzArrays(f *testing.F) {
	for _, path := range must.M1(filepath.Glob("testdata/*.*")) {
		content := must.M1(os.ReadFile(path))
		f.Add(string(content))
		// A change to a member would only break the archive's checksum.
		if archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content))); err == nil {
			for _, member := range archive.File {
				f.Add(string(must.M1(fs.ReadFile(archive, member.Name))))
			}
		}
	}
	f.Fuzz(func(t *testing.T, content string) {
		readOrRefuse(t, content)
		readOrRefuse(t, zipOf(map[string]string{"u.npy": content}))
	})
}

func FuzzWorkbook(f *testing.F) {
	book, members := excelize.NewFile(), map[string]string{}
	must.M(book.SetSheetRow("Sheet1", "A1", &[]any{"x", "day"}))
	must.M(book.SetSheetRow("Sheet1", "A2", &[]any{0.5, time.Date(2019, 5, 18, 0, 0, 0, 0, time.UTC)}))
	content := must.M1(book.WriteToBuffer()).Bytes()
	archive := must.M1(zip.NewReader(bytes.NewReader(content), int64(len(content))))
	for _, member := range archive.File {
		members[member.Name] = string(must.M1(fs.ReadFile(archive, member.Name)))
	}
	const sheet = "xl/worksheets/sheet1.xml"
	_, rows, _ := strings.Cut(members[sheet], "<sheetData>")
	f.Add(rows)
	f.Fuzz(func(t *testing.T, rows string) {
		members[sheet] = "<worksheet><sheetData>" + rows
		readOrRefuse(t, zipOf(members))
	})
}
