package tables

import (
	"bufio"
	"encoding/csv"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// WriteCSV writes a header and its columns, with the fewest digits that read back to the same numbers.
func WriteCSV(w io.Writer, header []string, columns [][]float64) error {
	return StreamCSV(w, Held(header, columns))
}

// StreamCSV is WriteCSV for a stream, which it reads once.
func StreamCSV(w io.Writer, s Stream) error { return StreamLabelledCSV(w, s, -1, nil) }

// StreamLabelledCSV writes labels in place of the numbers of one column.
func StreamLabelledCSV(w io.Writer, s Stream, labelled int, labels map[float64]string) error {
	quoted := map[float64]string{}
	for number, label := range labels {
		quoted[number] = strings.TrimSuffix(csvLine([]string{label}), "\n")
	}
	out := bufio.NewWriterSize(w, 1<<16)
	_, _ = out.WriteString(csvLine(s.Names)) // bufio keeps the error
	var texts [8][]byte
	err := s.EachWhole(func(columns [][]float64) error {
		// Finding a number's digits takes about as long as a small network does, so the cores share that too.
		rows := max(numbersInText/max(len(columns), 1), 1)
		for from := 0; len(columns) > 0 && from < len(columns[0]); from += rows * len(texts) {
			count := min(len(texts), (len(columns[0])-from+rows-1)/rows)
			linear.Share(count, true, func(k int) {
				texts[k] = appendRows(texts[k][:0], columns, from+k*rows, min(from+(k+1)*rows, len(columns[0])), labelled, quoted)
			})
			for _, text := range texts[:count] {
				if _, err := out.Write(text); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

const numbersInText = 1 << 12

func appendRows(text []byte, columns [][]float64, from, to, labelled int, labels map[float64]string) []byte {
	var recent recentNumbers
	for i := from; i < to; i++ {
		for k, column := range columns {
			if k == labelled {
				text = append(append(text, labels[column[i]]...), ',')
			} else {
				text = append(recent.appendNumber(text, column[i]), ',')
			}
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// recentNumbers remembers where in one text some numbers stand. A grid's coordinates recur, and copying is far quicker than formatting.
type recentNumbers [1 << recentBits]struct {
	bits     uint64
	from, to int32
}

const recentBits = 10

func (r *recentNumbers) appendNumber(text []byte, x float64) []byte {
	const golden = 0x9e3779b97f4a7c15 // Fibonacci hashing
	bits := math.Float64bits(x)
	seen := &r[bits*golden>>(64-recentBits)]
	from := len(text)
	if seen.to > 0 && seen.bits == bits {
		return append(text, text[seen.from:seen.to]...)
	}
	text = appendNumber(text, x)
	seen.bits, seen.from, seen.to = bits, int32(from), int32(len(text))
	return text
}

func csvLine(texts []string) string {
	cells := make([]string, len(texts))
	for i, text := range texts {
		cells[i] = SafeText(text)
	}
	var line strings.Builder
	_ = csv.NewWriter(&line).WriteAll([][]string{cells}) // a Builder cannot fail
	return line.String()
}

// appendNumber keeps counts such as 1000000 out of exponent form.
func appendNumber(line []byte, x float64) []byte {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.AppendFloat(line, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(line, x, 'g', -1, 64)
}

// SafeText puts an apostrophe before a cell that a spreadsheet would run as a formula. Numbers stay as they are.
func SafeText(cell string) string {
	if _, err := strconv.ParseFloat(cell, 64); err == nil || !startsFormula(cell) {
		return cell
	}
	return "'" + cell
}

func startsFormula(cell string) bool {
	cell = strings.TrimLeft(cell, " ")
	return cell != "" && strings.IndexByte("=+-@\t\r\n", cell[0]) >= 0
}
