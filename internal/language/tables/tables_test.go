package tables

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

func numbersOf(content string, names ...string) (*Numbers, error) {
	table, err := parse(context.Background(), "data.csv", source{content: content})
	if err != nil {
		return nil, err
	}
	return table.Numbers(names...)
}

func TestFormsOfOneTable(t *testing.T) {
	const clean = "x,u,°\n0.5,-0.001,a\n2,1234.5,b\n"
	encoded := func(e encoding.Encoding) string {
		content, err := e.NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return content
	}
	want := [][]float64{{0.5, 2}, {-0.001, 1234.5}}
	for name, content := range map[string]string{
		"clean":                  clean,
		"byte-order mark":        "\ufeff" + clean,
		"UTF-16":                 encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16 with no mark":    encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":                 encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"code page":              encoded(charmap.Windows1252),
		"CRLF":                   strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                     strings.ReplaceAll(clean, "\n", "\r"),
		"no last line end":       "x,u\n0.5,-0.001\n2,1234.5",
		"tabs":                   "x\tnote\tu\n0.5\trun 3\t-0.001\n2\t\t1234.5\n",
		"aligning tabs":          "x\tu\n0.5\t-0.001\n2\t\t1234.5\n",
		"blanks":                 "  x      u\n  0.5   -0.001  # first\n  2\t1234.5\n",
		"blanks and commas":      "Run a, b, c\nx u\n0,5 -0,001\n2 1234,5\n",
		"bars":                   "| x | u |\n|---|---|\n| 0.5 | -0.001 |\n| 2 | 1234.5 |\n",
		"decimal commas":         "x;u\n0,5;-0,001\n2;1234,5\n",
		"quoted decimal commas":  "x,u\n\"0,5\",\"-0,001\"\n2,\"1234,5\"\n",
		"thousands":              "x,u\n0.5,-0.001\n2,\"1,234.5\"\n",
		"German thousands":       "x;u\n0,5;-0,001\n2;1.234,5\n",
		"French thousands":       "x;u\n0,5;-0,001\n2;1\u202f234,5\n",
		"declared delimiter":     "sep=;\nx;u\n0.5;-0.001\n2;1234.5\n",
		"title":                  "Wake, run 3\n\n" + clean,
		"padded title":           "Wake,,\n,,\n" + clean,
		"title with a quote":     "\"Wake\n" + clean,
		"settings":               "name,wake\nRe,100\nx,u\n0.5,-0.001\n2,1234.5\n",
		"comments":               "# made today\nx u\n# first run\n0.5 -0.001\n#1 7\n2 1234.5\n",
		"header in a comment":    "# two columns\n# x u\n0.5 -0.001\n2 1234.5\n",
		"savetxt":                "# x u\n5e-1,-1e-3\n2,1.2345e+03\n",
		"per cent comment":       "% Model: a.mph\n% x   u\n0.5 -0.001\n2 1234.5\n",
		"units":                  "x,u\nm,m/s\n0.5,-0.001\n2,1234.5\n",
		"units beside names":     "x u p (Pa)\n0.5 -0.001 1\n2 1234.5 1\n",
		"ruler":                  "x    u\n---  ---\n0.5 -0.001\n2 1234.5\n",
		"no units":               "x,u\n-,-\n0.5,-0.001\n2,1234.5\n",
		"empty rows":             "\nx,u\n\n0.5,-0.001\n,\n  \n2,1234.5\n\n",
		"trailing delimiters":    "x,u\n0.5,-0.001,\n2,1234.5,,\n",
		"index column":           ",x,u\n0,0.5,-0.001\n1,2,1234.5\n",
		"column named #":         "#,x,u\n1,0.5,-0.001\n2,2,1234.5\n",
		"labels with #":          "id,x,u\n#1,0.5,-0.001\n# a, b, 3\n#2,2,1234.5\n",
		"a number for a name":    "x,u,2020\n0.5,-0.001,1\n2,1234.5,1\n",
		"quotes":                 "\"x\", \"u\",note\n\"0.5\",-0.001,\"a,\n\"\"b\"\"\"\n2,1234.5,5\" pipe\n",
		"case and space":         " X , U \n 0.5 , -0.001\n2,1234.5\n",
		"Unicode minus, Fortran": "x,u\n5.0D-1,\u22121d\u22123\n+2.,1234.5\n",
	} {
		t.Run(name, func(t *testing.T) {
			got, err := numbersOf(content, "x", "u")
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(got.Columns, want) || len(got.Skipped) > 0 {
				t.Errorf("got %+v, want %v", got, want)
			}
		})
	}
}

func TestDoubtfulNumbersFollowTheirNeighbours(t *testing.T) {
	for content, want := range map[string]float64{
		"u\n1.234\n":                      1.234,
		"u;x\n1,234;0,5\n":                1.234,
		"u;x\n1.234;0.5\n":                1.234,
		"u\n1,234\n0,5\n":                 1.234,
		"u;x\n1.234;1\n1.234,5;1\n":       1234,
		"u\tx\n-1,001\t1\n1,234,567\t1\n": -1001,
	} {
		got, err := numbersOf(content, "u")
		if err != nil || got.Columns[0][0] != want {
			t.Errorf("%q: got %+v, %v; want %v", content, got, err, want)
		}
	}
}

func TestGapsAndLines(t *testing.T) {
	got, err := numbersOf("Title\r\nx,u,note\r\nNA,NA,\r\n1,2,\"a\r\nb\"\r\n\r\n3,,c\r\n#N/A,4\r\n5,NaN\r\n6\r\n7,8\r\n", "u", "x")
	want := &Numbers{Columns: [][]float64{{2, 8}, {1, 7}}, Lines: []int{4, 11}, Skipped: []int{3, 7, 8, 9, 10}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestNames(t *testing.T) {
	table, err := parse(t.Context(), "data.csv", source{content: "Title\nT,t,X,\u00b5,'-u,a,a\n1,2,3,4,5,6,7\n"})
	if err != nil {
		t.Fatal(err)
	}
	got, err := table.Numbers("t", "T", "x", "\u03bc", "-u", "t")
	if want := [][]float64{{2}, {1}, {3}, {4}, {5}, {2}}; err != nil || !reflect.DeepEqual(got.Columns, want) {
		t.Errorf("got %+v, %v; want %v", got, err, want)
	}
	if table.HeaderLine != 2 || !table.Has("x") || !table.Has("a") || table.Has("y") {
		t.Errorf("header %q on line %d answers wrongly", table.Header, table.HeaderLine)
	}
}

func TestRefusals(t *testing.T) {
	for _, test := range []struct {
		content, names string
		line           int
		want           string
	}{
		{"x,speed\n1,2\n", "sped", 1, `did you mean "speed"?`},
		{"T,x\n1,2\n", "t T", 1, `no column is named "t"`},
		{"AB,x\n1,2\n", "ab Ab", 1, "could be either"},
		{"u,u\n1,2\n", "u", 1, "could both be"},
		{"Ab,AB\n1,2\n", "ab", 1, "could both be"},
		{"x,\xe8\n1,2\n", "θ", 1, "Windows-1252"},
		{"x,u\n1,2\n3,4o\n", "u", 3, `"4o" in column "u" is not a number`},
		{"x,u\n1,oops\n3,4\n", "u", 2, "not a number"},
		{"x,u\n1,2\n#DIV/0!,4\n", "x", 3, "not a number"},
		{"x,u\n1,0x1p2\n", "u", 2, "not a number"},
		{"x,u\n1,1_0\n", "u", 2, "not a number"},
		{"x,u\n1,5%\n", "u", 2, "percentage"},
		{"x,u\n1,2\nx,u\n3,4\n5,6\n", "u", 3, "second header"},
		{"x,u\n1,-Inf\n", "u", 2, "infinite"},
		{"x,u\n1,1e999\n", "u", 2, "infinite"},
		{"x,u\n1,\"1,234\"\n", "u", 2, "ambiguous"},
		{"x,u\n1,0.5\n1,\"1,234\"\n", "u", 3, "ambiguous"},
		{"x;u\n0,5;1.234\n", "u", 2, "ambiguous"},
		{"x;u\n1;1.234\n", "u", 2, "ambiguous"},
		{"x,u\n0,5,1,5\n", "u", 2, "has 4 cells"},
		{"x,u\n1,2\n1,1,234.5\n3,4\n", "u", 3, "has 3 cells"},
		{"x y u\n1 2 3\n1 3\n4 5 6\n", "y", 3, "has 2 cells"},
		{"x,u,note\n1,2,\"a\n3,4,b\n5,6,\"c\n", "u", 2, "quotation"},
		{"1,2\n3,4\n", "u", 1, "no header"},
		{"x,u\n", "u", 1, "no rows"},
		{"x,u\n1,\n", "u", 2, "every row has a gap"},
		{"\n\n", "u", 0, "empty"},
		{"# x u\n", "u", 0, "no table"},
		{"\"x,u\n", "u", 1, "quotation"},
		{"x,u\n1,2\n" + strings.Repeat(",", maxColumns), "u", 3, "limit"},
		{"\xd0\xcf\x11\xe0", "u", 0, "Excel"},
		{"MATLAB 7.3 MAT-file", "u", 0, "-v7"},
		{"x,u\n1,2\n\x00\x00\x00", "u", 0, "binary"},
	} {
		_, err := numbersOf(test.content, strings.Fields(test.names)...)
		var fault *faults.Input
		if !errors.As(err, &fault) || fault.File != "data.csv" || fault.Line != test.line || !strings.Contains(fault.Message, test.want) {
			t.Errorf("%.40q: got %.200v, want %q at line %d", test.content, err, test.want, test.line)
		}
	}
}

func TestUnreadableFiles(t *testing.T) {
	dir := t.TempDir()
	huge := filepath.Join(dir, "huge.csv")
	if err := errors.Join(os.WriteFile(huge, nil, 0o600), os.Truncate(huge, maxBytes+1)); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{huge: "1 GiB", dir: "directory", filepath.Join(dir, "absent"): "no such file"} {
		if _, err := Read(path); !faults.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"x,u\n1,2\n", "sep=;\n# x;u\n1,234;\"2\"\n", "t\nx u (m)\n1D3 NA\n", "\xff\xfex\x00"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) { wantNumbersOrAFault(t, source{content: content}) })
}

func wantNumbersOrAFault(t *testing.T, s source) {
	table, err := parse(t.Context(), "data.csv", s)
	var n *Numbers
	if err == nil {
		n, err = table.Numbers(table.Header[0], table.Header[len(table.Header)-1])
	}
	if err != nil {
		if !faults.IsInput(err) {
			t.Fatalf("not an input fault: %v", err)
		}
		return
	}
	for _, column := range n.Columns {
		if len(column) != len(n.Lines) || slices.ContainsFunc(column, func(x float64) bool { return math.IsNaN(x - x) }) {
			t.Fatalf("column %v for lines %v", column, n.Lines)
		}
	}
}

func BenchmarkMillionRows(b *testing.B) {
	var content bytes.Buffer
	content.WriteString("x,y,t,u,v\n")
	for i := range 1_000_000 {
		x := float64(i)
		fmt.Fprintf(&content, "%.8g,%.8g,%.3f,%.8g,%.8g\n", x/7e5, math.Sin(x), x/5e4, math.Cos(x), 1/(x+1))
	}
	for name, text := range map[string]string{
		"commas":     content.String(),
		"semicolons": strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(content.String()),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := numbersOf(text, "x", "y", "t", "u", "v"); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
