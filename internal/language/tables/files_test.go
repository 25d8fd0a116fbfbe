package tables

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
)

func saved(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "data")
	must.M(os.WriteFile(path, []byte(content), 0o644))
	return path
}

func gzipped(content string) string {
	var packed strings.Builder
	stream := gzip.NewWriter(&packed)
	must.M1(io.WriteString(stream, content))
	must.M(stream.Close())
	return packed.String()
}

func TestGzip(t *testing.T) {
	wantSampled(t, saved(t, gzipped(string(must.M1(os.ReadFile("testdata/grid.mat"))))), "x", "t", "u")
	packed := gzipped("x,u\n1,2\n")
	n, err := must.M1(Read(saved(t, packed+gzipped("3,4\n")))).Numbers("u")
	wantColumns(t, n, err, [][]float64{{2, 4}})
	wantRefusal(t, saved(t, packed[:len(packed)-3]), "cut short")
	wantRefusal(t, saved(t, gzipped(packed)), "twice")

	const limit = 10_000
	_, err = readFile(t.Context(), saved(t, gzipped(strings.Repeat("1\n", limit))), limit)
	wantFault(t, err, "unpacked, it is over the limit")
}

func TestAContextStopsEveryReader(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	path := saved(t, "x,u\n1,2\n")
	table := must.M1(ReadContext(ctx, path))
	cancel()
	errorOf := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"file":    errorOf(ReadContext(ctx, path)),
		"numbers": errorOf(table.Numbers("u")),
		"sheet":   errorOf(ReadSheet(ctx, path, func([]string) int { return 0 })),
		"memory":  errorOf(Memory{Columns: map[string][]float64{"u": {1}}}.Numbers(ctx, "u")),
		"arrays":  errorOf(asText(ctx, string(must.M1(os.ReadFile("testdata/matrix.npy"))), "")),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestJSONAsPeopleAndPythonWriteIt(t *testing.T) {
	read := func(content string) (*Sheet, error) {
		return ReadSheet(t.Context(), saved(t, content), func([]string) int { return 0 })
	}
	s := must.M1(read("```json\n// saved today\n[{\"a\": NaN, \"b\": \"NaN, ] // kept\"},\n{\"a\": 2,},\n]\n```\n"))
	if a, b := s.Column(0), s.Column(1); a[0] != "" || a[1] != "2" || b[0] != "NaN, ] // kept" {
		t.Errorf("got %q and %q", a, b)
	}
	_, err := read("[{\"a\": 1},\n{\"a\": one}]")
	wantFault(t, err, ":2: this looks like JSON")
}

func TestFileThatWouldNotFitOnceParsedIsRefused(t *testing.T) {
	const limit = 5000
	text, binary := source{content: strings.Repeat("1\n", 500)}, source{content: strings.Repeat("\x00", 1000)}
	if err := text.checkMemory("d.csv", bytesOfText, limit); err == nil || !strings.Contains(err.Error(), "d.csv: reading it would take") {
		t.Errorf("text gives %v", err)
	}
	if err := binary.checkMemory("d.npy", bytesOfText, limit); err != nil {
		t.Error(err)
	}
}
