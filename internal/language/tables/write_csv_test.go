package tables

import (
	"fmt"
	"strings"
	"testing"
)

func TestALongTableIsWrittenInOrder(t *testing.T) {
	var got, want strings.Builder
	columns := make([][]float64, 3)
	want.WriteString("a,b,c\n")
	for i := range 30_001 {
		columns[0], columns[1], columns[2] = append(columns[0], float64(i)), append(columns[1], float64(i)+0.5), append(columns[2], float64(-i-1))
		fmt.Fprintf(&want, "%d,%[1]d.5,%d\n", i, -i-1)
	}
	if err := WriteCSV(&got, []string{"a", "b", "c"}, columns); err != nil || got.String() != want.String() {
		t.Errorf("the text differs, or %v", err)
	}
}
