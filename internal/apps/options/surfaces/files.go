package surfaces

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/dcpinn/dcpinn/internal/apps/options/quotes"
	"github.com/dcpinn/dcpinn/internal/base/files"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/language/tables"
	"github.com/dcpinn/dcpinn/trainers"
)

// StatedFiles names what [Stated.Write] writes. The problem, which vouches for the others, is last.
var StatedFiles = []string{DataFile, LeftOutFile, ProblemFile}

// Write writes the problem, its data, and the quotes that were left out into a folder.
func (s *Stated) Write(dir string) error {
	return cmp.Or(files.Write(filepath.Join(dir, DataFile), func(w io.Writer) error { return tables.WriteCSV(w, dataHeader, s.data) }),
		writeLeftOut(filepath.Join(dir, LeftOutFile), s.book), files.WriteBytes(filepath.Join(dir, ProblemFile), []byte(s.problem.Source)))
}

// IsIn tells whether the result in a folder is that of a calibration.
func IsIn(dir string) bool {
	var result struct{ Quotes *Counts }
	text, err := os.ReadFile(filepath.Join(dir, trainers.ResultFile))
	return err == nil && json.Unmarshal(text, &result) == nil && result.Quotes != nil
}

func column(list []*quotes.Quote, value func(*quotes.Quote) float64) []float64 {
	values := make([]float64, len(list))
	for i, q := range list {
		values[i] = value(q)
	}
	return values
}

func placesOf(list []*quotes.Quote) [][]float64 {
	return [][]float64{column(list, func(q *quotes.Quote) float64 { return q.Strike }), column(list, func(q *quotes.Quote) float64 { return q.Maturity })}
}

var dataHeader = []string{"z", "s", "ratio", "weight", "strike", "maturity", "implied_vol", "line"}

// dataOf takes the quotes into the problem's coordinates by the problem's own map. A residual is a miss in volatility over
// the quote's tolerance.
func dataOf(b *quotes.Book, p *problems.Problem) [][]float64 {
	list, tolerances := slices.DeleteFunc(b.Kept(), func(q *quotes.Quote) bool { return q.HeldOut }), tolerancesOf(b)
	places := points.Set{Coordinates: placesOf(list)}
	mapped := places.Evaluate(p.View.At...)
	ratios, weights := make([]float64, len(list)), make([]float64, len(list))
	for i, q := range list {
		ofClock := math.Exp(mapped[1][i]) / math.Sqrt(q.Maturity)
		ratios[i], weights[i] = q.Vol/ofClock, ofClock/tolerances[q]
	}
	return slices.Concat(mapped, [][]float64{ratios, weights}, places.Coordinates,
		[][]float64{column(list, func(q *quotes.Quote) float64 { return q.Vol }), column(list, func(q *quotes.Quote) float64 { return float64(q.Line) })})
}

var contractHeader = []string{"line", "root", "expiry", "type", "strike", "maturity"}

// quoteWriter writes a row for each quote as it comes, as a million rows of text would take more memory than the book.
// The csv.Writer keeps any failure until it is flushed.
type quoteWriter struct {
	*csv.Writer
	cells []string
}

// write puts a quote's contract, some numbers and a last cell in a row. A number that the file did not give is left empty.
func (w *quoteWriter) write(q *quotes.Quote, last string, numbers ...float64) {
	w.cells = append(w.cells[:0], strconv.Itoa(q.Line), tables.SafeText(q.Root), tables.SafeText(q.Expiry), string(q.Side), inFull(q.Strike), inFull(q.Maturity))
	for _, x := range numbers {
		w.cells = append(w.cells, inFull(x))
	}
	w.cells = append(w.cells, last)
	_ = w.Write(w.cells)
}

func inFull(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// writeQuotes writes a table whose header goes on from contractHeader.
func writeQuotes(path string, header []string, rows func(*quoteWriter)) error {
	return files.Write(path, func(out io.Writer) error {
		w := &quoteWriter{Writer: csv.NewWriter(out)}
		_ = w.Write(slices.Concat(contractHeader, header))
		rows(w)
		w.Flush()
		return w.Error()
	})
}

func writeLeftOut(path string, b *quotes.Book) error {
	return writeQuotes(path, []string{"bid", "ask", "reason"}, func(w *quoteWriter) {
		for _, q := range b.Quotes {
			if q.LeftOut != "" {
				w.write(q, string(q.LeftOut), q.Given[:]...)
			}
		}
	})
}

func writeFit(path string, fits []Fit) error {
	header := []string{"forward", "discount", "bid", "mid", "ask", "model", "bid_vol", "mid_vol", "ask_vol", "model_vol", "held_out"}
	return writeQuotes(path, header, func(w *quoteWriter) {
		for _, f := range fits {
			heldOut := "0"
			if f.HeldOut {
				heldOut = "1"
			}
			w.write(f.Quote, heldOut, f.Option.Forward, f.Option.Discount, f.Bid, f.Mid, f.Ask, f.ModelPrice, f.BidVol, f.Vol, f.AskVol, f.ModelVol)
		}
	})
}
