package problems

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
)

// readingsAt makes a row of each word, whose digits are the time and the reading.
func readingsAt(words string) string {
	content := header
	for word := range strings.FieldsSeq(words) {
		content += fmt.Sprintf("any,1,0.%c,%c,0.1\n", word[0], word[1])
	}
	return content
}

func TestRepeatedRowsAreLeftOutAndReplicatesKept(t *testing.T) {
	for words, want := range map[string][]float64{
		"15 27":                {5, 7},
		"15 27 15 27":          {5, 7},
		"15 15 15 27":          {5, 7},
		"15 15 16 27":          {5, 5, 6, 7},
		"15 15 16 15 15 16 27": {5, 5, 6, 7},
	} {
		p := must.M1(loadObserved(t, readingsAt(words), Sources{}))
		repeats, notes := len(strings.Fields(words))-len(want), strings.Join(p.DataNotes(), "")
		if got := p.Data[0].Observed[0]; !slices.Equal(got, want) || strings.Contains(notes, fmt.Sprint("repeated rows left out: ", repeats)) != (repeats > 0) {
			t.Errorf("%s: kept %v, and noted %q", words, got, notes)
		}
	}
}

func TestARunThatWasTrainedOnRepeatsKeepsThem(t *testing.T) {
	p := must.M1(loadObserved(t, readingsAt("15 27 15"), Sources{}))
	d, own := p.Data[0], p.Statement()
	if p.MatchCheckpoint(own); d.Rows() != 2 {
		t.Fatalf("a run that left them out goes on with %d rows", d.Rows())
	}
	all := [][]float64{{0.1, 0.1, 0.1}, {0.1, 0.2, 0.1}, {5, 7, 5}, {1, 1, 1}}
	hash := sha256.Sum256(must.M1(binary.Append(nil, binary.LittleEndian, slices.Concat(all...))))
	firstRelease := p.Statement()
	firstRelease["the data seen"] = fmt.Sprintf("3 rows with the hash %x", hash[:8])
	delete(firstRelease, d.repeatsKey())
	p.MatchCheckpoint(firstRelease)
	if got := slices.Concat(d.Coordinates, d.Observed); !reflect.DeepEqual(got, all) || !reflect.DeepEqual(p.Statement(), firstRelease) {
		t.Errorf("the rows are %v, and the statement is %v", got, p.Statement())
	}
}

func TestAContextStopsTheLoading(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := loadObserved(t, readingsAt("15"), Sources{Context: ctx}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
