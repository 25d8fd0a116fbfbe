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

// cells writes numbers in full, and leaves a cell empty for one that the file did not give.
func cells(numbers ...float64) []string {
	texts := make([]string, len(numbers))
	for i, x := range numbers {
		if !math.IsNaN(x) {
			texts[i] = strconv.FormatFloat(x, 'g', -1, 64)
		}
	}
	return texts
}

var contractHeader = []string{"line", "root", "expiry", "type", "strike", "maturity"}

func contractCells(q *quotes.Quote) []string {
	return append([]string{strconv.Itoa(q.Line), tables.SafeText(q.Root), tables.SafeText(q.Expiry), string(q.Side)}, cells(q.Strike, q.Maturity)...)
}

func writeRows(path string, rows [][]string) error {
	return files.Write(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(rows) })
}

func writeLeftOut(path string, b *quotes.Book) error {
	rows := [][]string{slices.Concat(contractHeader, []string{"bid", "ask", "reason"})}
	for _, q := range b.Quotes {
		if q.LeftOut != "" {
			rows = append(rows, slices.Concat(contractCells(q), cells(q.Given[:]...), []string{string(q.LeftOut)}))
		}
	}
	return writeRows(path, rows)
}

func writeFit(path string, fits []Fit) error {
	rows := [][]string{slices.Concat(contractHeader, []string{"forward", "discount", "bid", "mid", "ask", "model", "bid_vol", "mid_vol", "ask_vol", "model_vol", "held_out"})}
	for _, f := range fits {
		rows = append(rows, slices.Concat(contractCells(f.Quote),
			cells(f.Option.Forward, f.Option.Discount, f.Bid, f.Mid, f.Ask, f.ModelPrice, f.BidVol, f.Vol, f.AskVol, f.ModelVol), []string{map[bool]string{false: "0", true: "1"}[f.HeldOut]}))
	}
	return writeRows(path, rows)
}
