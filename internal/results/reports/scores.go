package reports

import (
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/results/charts"
	"github.com/dcpinn/dcpinn/internal/results/studies"
)

// splitMetrics parts the metrics that count in the Borda sum from the rest.
func splitMetrics(study *studies.Study) (ranked, details []studies.Metric) {
	for _, m := range study.Metrics {
		if m.Ranked {
			ranked = append(ranked, m)
		} else {
			details = append(details, m)
		}
	}
	return ranked, details
}

func mediansSection(study *studies.Study) section {
	const widest = 7 // metrics in a table
	s := section{Title: "Medians"}
	s.remark("Each figure is the median over the seeds, with their range below it. The best is bold. TVN is the total variation " +
		"of the error over its range: 1 for a steady fall. nAUC is how far the error has fallen, as a mean over time: higher is better. " +
		"The Borda sum adds an entry's ranks in the first table: lower is better.")
	ranked, details := splitMetrics(study)
	t := medianTable("Ranked metrics", study.Entries, ranked)
	t.Header = append(slices.Insert(t.Header, 1, "verdicts"), "Borda sum")
	least := slices.MinFunc(study.Entries, byBorda).Borda
	for k, e := range study.Entries {
		t.Rows[k] = append(slices.Insert(t.Rows[k], 1, cell{Text: countVerdicts(e.Runs)}), cell{Text: number(e.Borda, 6), Marked: e.Borda == least})
	}
	s.addTable(t)
	caption := "Errors, terms and time"
	for metrics := range slices.Chunk(details, widest) {
		s.addTable(medianTable(caption, study.Entries, metrics))
		caption = "Errors, terms and time, continued"
	}
	return s
}

func medianTable(caption string, entries []*studies.Entry, metrics []studies.Metric) table {
	t := table{Caption: caption, Header: []string{"entry"}}
	for _, e := range entries {
		t.Rows = append(t.Rows, plain(e.Name))
	}
	for _, m := range metrics {
		t.Header = append(t.Header, m.Label)
		medians := each(entries, func(e *studies.Entry) float64 { return lookUp(e.Figures, m.Name, median) })
		finite := charts.RangeOf(medians)
		best, compared := map[string]float64{"lower": finite.Min, "higher": finite.Max}[m.Better]
		digits := 3
		if !compared {
			digits = 6 // of an unknown
		}
		for k, e := range entries {
			c := cell{Text: number(medians[k], digits), Marked: compared && medians[k] == best}
			if f := e.Figures[m.Name]; number(f.Min, digits) != number(f.Max, digits) {
				c.Detail = number(f.Min, digits) + " to " + number(f.Max, digits)
			}
			t.Rows[k] = append(t.Rows[k], c)
		}
	}
	return t
}

func median(s studies.Spread) float64 { return float64(s.Median) }

// lookUp is NaN for a metric that an entry lacks.
func lookUp[T any](figures map[string]T, name string, value func(T) float64) float64 {
	if figure, ok := figures[name]; ok {
		return value(figure)
	}
	return math.NaN()
}

func each[T, U any](items []T, of func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = of(item)
	}
	return results
}

func scoreSection(study *studies.Study, shown []*studies.Entry) section {
	s := section{Title: "Improvement and ranks"}
	if len(study.Entries) < 2 {
		return s
	}
	s.remark("Improvement is the gain of the median over that of " + study.Baseline + ", on a symmetric logarithmic scale: positive is better.")
	ranked, _ := splitMetrics(study)
	labels := each(ranked, func(m studies.Metric) string { return m.Label })
	gains := charts.Bars{Title: "Improvement over " + study.Baseline, GroupLabel: "metric", ValueLabel: "improvement, %", Groups: labels, SymLog: true}
	ranks := charts.Bars{Title: "Ranks", GroupLabel: "metric", ValueLabel: "rank; 1 is best", Groups: labels}
	// The baseline keeps its empty bars, so that an entry has one colour throughout.
	for _, e := range shown {
		gains.Series = append(gains.Series, charts.BarSeries{Name: e.Name,
			Values: each(ranked, func(m studies.Metric) float64 { return float64(e.Improvement[m.Name]) })})
		ranks.Series = append(ranks.Series, charts.BarSeries{Name: e.Name,
			Values: each(ranked, func(m studies.Metric) float64 { return e.Ranks[m.Name] })})
	}
	best := slices.SortedStableFunc(slices.Values(shown), byBorda)
	s.addRow(gains, ranks, charts.Bars{Title: "Borda sums", GroupLabel: "entry", ValueLabel: "sum of ranks; lower is better",
		Groups: each(best, func(e *studies.Entry) string { return e.Name }),
		Series: []charts.BarSeries{{Values: each(best, func(e *studies.Entry) float64 { return e.Borda })}}})
	return s
}
