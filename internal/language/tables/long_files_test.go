package tables

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/base/faults"
)

func TestLongFilesAreStreamedOnlyIfPlain(t *testing.T) {
	path, names := filepath.Join(t.TempDir(), "long.csv"), []string{"t", "x"}
	var rows strings.Builder
	for i := 0; rows.Len() < 2*blockBytes; i++ {
		fmt.Fprintf(&rows, "%d.125,%s,%d\r\n", i, strings.Repeat("label", 40), -i)
	}
	stream := func(end string) (Stream, bool) {
		must.M(os.WriteFile(path, []byte("# a note\n\"x\",name,t\n"+rows.String()+end), 0o644))
		return StreamPlain(path, func([]string) []string { return names })
	}
	s, plain := stream("# another\n1,last,2")
	got, batches := make([][]float64, 2), 0
	must.M(s.EachWhole(func(columns [][]float64) error {
		got[0], got[1], batches = append(got[0], columns[0]...), append(got[1], columns[1]...), batches+1
		return nil
	}))
	if want := must.M1(must.M1(Read(path)).Numbers(names...)).Columns; !plain || batches < 2 || s.Rows != len(want[0]) || !reflect.DeepEqual(got, want) {
		t.Errorf("%d rows in %d batches differ from the %d read whole", s.Rows, batches, len(want[0]))
	}
	for _, end := range []string{"1,gap,", "1,text,two", "1,wide,2,3", `"1,5",comma,2`, "1.234.567,groups,2"} {
		if _, plain := stream(end); plain {
			t.Errorf("a file that ends in %q was streamed", end)
		}
	}
	if err := s.EachWhole(func([][]float64) error { return nil }); !faults.IsInput(err) {
		t.Errorf("a changed file gave %v", err)
	}
}
