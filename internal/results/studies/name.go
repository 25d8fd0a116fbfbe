package studies

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/dcpinn/dcpinn/internal/language/problems"
)

// runName holds a hash of all that decides a run, so a changed problem never takes an old run for its own. What is hashed
// must stay as it is, or the runs of earlier releases would not be found. It fails only if ctx ends.
func runName(ctx context.Context, p *problems.Problem) (string, error) {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode([]any{p.Source, p.Set, p.Settings})
	for _, d := range slices.Concat(p.Data, p.References) {
		writeArray(hash, [][][]float64{d.Coordinates, d.Observed}, func(columns [][]float64) {
			writeArray(hash, columns, func(column []float64) { writeNumbers(ctx, hash, column) })
		})
		_, _ = io.WriteString(hash, "\n")
	}
	for _, path := range slices.Sorted(maps.Keys(p.Attachments)) {
		_, _ = io.WriteString(hash, p.Attachments[path].Identity())
	}
	return fmt.Sprintf("%s-seed%d-%x", p.Settings.Method, p.Settings.Seed, hash.Sum(nil)[:6]), ctx.Err()
}

// writeArray writes JSON an item at a time, as encoding/json would hold the text of a whole table in memory.
func writeArray[T any](w io.Writer, items []T, write func(T)) {
	if items == nil {
		_, _ = io.WriteString(w, "null")
		return
	}
	_, _ = io.WriteString(w, "[")
	for i, item := range items {
		if i > 0 {
			_, _ = io.WriteString(w, ",")
		}
		write(item)
	}
	_, _ = io.WriteString(w, "]")
}

func writeNumbers(ctx context.Context, w io.Writer, numbers []float64) {
	const together = 1 << 14
	chunks := slices.Collect(slices.Chunk(numbers, together))
	if numbers != nil && chunks == nil {
		chunks = [][]float64{}
	}
	writeArray(w, chunks, func(chunk []float64) {
		if ctx.Err() != nil {
			return
		}
		if text, err := json.Marshal(chunk); err == nil { // data that was loaded is finite
			_, _ = w.Write(text[1 : len(text)-1])
		}
	})
}
