package studies

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dcpinn/dcpinn/internal/language/tables"
	"github.com/dcpinn/dcpinn/trainers"
)

// writeCSV writes a row for each entry and metric.
func (s *Study) writeCSV(w io.Writer) error {
	rows := [][]string{{"entry", "metric", "runs", "median", "min", "max", "improvement_percent", "rank", "borda"}}
	cell := func(value trainers.Figure, known bool) string {
		if !known {
			return ""
		}
		return strconv.FormatFloat(float64(value), 'g', -1, 64)
	}
	for _, e := range s.Entries {
		for _, m := range s.Metrics {
			f, known := e.Figures[m.Name]
			rows = append(rows, []string{tables.SafeText(e.Name), tables.SafeText(m.Name), strconv.Itoa(len(e.Runs)), cell(f.Median, known),
				cell(f.Min, known), cell(f.Max, known), cell(e.Improvement[m.Name], m.Better != ""), cell(trainers.Figure(e.Ranks[m.Name]), m.Ranked),
				cell(trainers.Figure(e.Borda), true)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func short(value trainers.Figure) string {
	switch {
	case math.IsInf(float64(value), 1):
		return "∞"
	case math.IsNaN(float64(value)):
		return "n/a"
	}
	return fmt.Sprintf("%.3g", value)
}

// String gives the median, and the range if there is one.
func (s Spread) String() string {
	if short(s.Min) == short(s.Max) {
		return short(s.Median)
	}
	return fmt.Sprintf("%s (%s to %s)", short(s.Median), short(s.Min), short(s.Max))
}

// Headline is a table of the verdicts, the medians of the ranked metrics and the Borda sums.
func (s *Study) Headline() string {
	ranked := slices.DeleteFunc(slices.Clone(s.Metrics), func(m Metric) bool { return !m.Ranked })
	rows := s.rows(ranked, func(e *Entry, m Metric) string { return short(trainers.Figure(e.median(m.Name))) })
	rows[0] = append(rows[0], "Borda sum", "solved")
	for k, e := range s.Entries {
		solved := slices.DeleteFunc(slices.Clone(e.Runs), func(r Run) bool { return r.Verdict != trainers.Solved })
		rows[k+1] = append(rows[k+1], fmt.Sprint(e.Borda), fmt.Sprintf("%d of %d", len(solved), len(e.Runs)))
	}
	return MarkdownTable(rows)
}

// Markdown gives all of the study's tables.
func (s *Study) Markdown() string {
	compared := slices.DeleteFunc(slices.Clone(s.Metrics), func(m Metric) bool { return m.Better == "" })
	return fmt.Sprintf("# %s %s\n\nMedians over the seeds. A lower Borda sum is better.\n\n%s\n## Medians and ranges\n\n%s\n## Improvement over %s, in percent\n\n%s",
		s.Kind, markdownText.Replace(s.Problem), s.Headline(),
		MarkdownTable(s.rows(s.Metrics, func(e *Entry, m Metric) string {
			if spread, ok := e.Figures[m.Name]; ok {
				return spread.String()
			}
			return "n/a"
		})), markdownText.Replace(s.Baseline),
		MarkdownTable(s.rows(compared, func(e *Entry, m Metric) string { return short(e.Improvement[m.Name]) })))
}

func (s *Study) rows(metrics []Metric, cell func(*Entry, Metric) string) [][]string {
	rows := [][]string{{""}}
	for _, m := range metrics {
		rows[0] = append(rows[0], m.Label)
	}
	for _, e := range s.Entries {
		row := []string{e.Name}
		for _, m := range metrics {
			row = append(row, cell(e, m))
		}
		rows = append(rows, row)
	}
	return rows
}

var markdownText = strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`, "[", `\[`, "`", "\\`", "\n", " ")

// MarkdownTable lays out a header and rows of plain text in aligned columns.
func MarkdownTable(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for k, cell := range row {
			widths[k] = max(widths[k], len([]rune(markdownText.Replace(cell))), 1)
		}
	}
	var text strings.Builder
	for i, row := range rows {
		for k, cell := range row {
			fmt.Fprintf(&text, "| %-*s ", widths[k], markdownText.Replace(cell))
		}
		text.WriteString("|\n")
		if i == 0 {
			for _, width := range widths {
				text.WriteString("|" + strings.Repeat("-", width+2))
			}
			text.WriteString("|\n")
		}
	}
	return text.String()
}
