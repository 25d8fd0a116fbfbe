package reports

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/trainers"
)

// mostEntries are drawn of a study. All the paper's methods and ablations fit.
const mostEntries = 9

// WriteStudy writes the report of a comparison or a sweep: the verdicts, the medians, and its entries side by side.
func WriteStudy(path string, study *studies.Study) error {
	var runs []studies.Run
	for _, e := range study.Entries {
		runs = append(runs, e.Runs...)
	}
	report := page{Title: study.Kind + " " + study.Problem, Verdict: "no run finished", Reason: "There is nothing to compare."}
	if study.Interrupted {
		report.Notes = append(report.Notes, "The study was interrupted, so runs are missing. The same command goes on from here.")
	}
	if len(runs) == 0 {
		return report.write(path)
	}
	report.Verdict, report.Reason = countVerdicts(runs), leaders(study.Entries)
	report.Solved = !slices.ContainsFunc(runs, func(r studies.Run) bool { return r.Verdict != trainers.Solved })
	shown := shownEntries(study)
	for _, e := range shown {
		if err := typicalRun(e).LoadParameters(); err != nil {
			return err
		}
	}
	if len(shown) < len(study.Entries) {
		report.Notes = append(report.Notes, fmt.Sprintf("Charts show %d of the %d entries: the baseline and the best by Borda sum. "+
			"Tables hold them all.", len(shown), len(study.Entries)))
	}
	report.Sections = slices.Concat([]section{mediansSection(study)}, sideBySide(shown),
		[]section{errorHistories(shown), scoreSection(study, shown), problemSection(typical(shown[0]).Model.Problem, shown[0].Set)})
	return report.write(path)
}

// countVerdicts gives such as "4 solved, 2 diverged".
func countVerdicts(runs []studies.Run) string {
	counts := map[trainers.Verdict]int{}
	for _, run := range runs {
		counts[run.Verdict]++
	}
	var parts []string
	if n := counts[trainers.Solved]; n > 0 {
		parts = append(parts, fmt.Sprint(n, " ", trainers.Solved))
	}
	delete(counts, trainers.Solved)
	for _, verdict := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprint(counts[verdict], " ", verdict))
	}
	return strings.Join(parts, ", ")
}

func byBorda(a, b *studies.Entry) int { return cmp.Compare(a.Borda, b.Borda) }

func leaders(entries []*studies.Entry) string {
	best, ties := slices.MinFunc(entries, byBorda), ""
	if n := len(slices.DeleteFunc(slices.Clone(entries), func(e *studies.Entry) bool { return e.Borda != best.Borda })); n > 1 {
		ties = fmt.Sprintf(", in a tie of %d", n)
	}
	return fmt.Sprintf("The counts are of runs. By the sum of its ranks, %s comes first%s.", best.Name, ties)
}

// shownEntries keeps the study's order.
func shownEntries(study *studies.Study) []*studies.Entry {
	isOther := func(e *studies.Entry) int { return map[bool]int{true: 1}[e.Name != study.Baseline] }
	best := slices.SortedStableFunc(slices.Values(study.Entries), func(a, b *studies.Entry) int {
		return cmp.Or(isOther(a)-isOther(b), byBorda(a, b))
	})
	best = best[:min(len(best), mostEntries)]
	return slices.DeleteFunc(slices.Clone(study.Entries), func(e *studies.Entry) bool { return !slices.Contains(best, e) })
}

func typical(e *studies.Entry) *trainers.Outcome { return typicalRun(e).Outcome }

// typicalRun has the median final error; of two in the middle, it is the better.
func typicalRun(e *studies.Entry) studies.Run {
	last := func(r studies.Run) float64 { return r.Outcome.History.Error[len(r.Outcome.History.Error)-1] }
	// Comparing the negatives puts NaN last.
	sorted := slices.SortedStableFunc(slices.Values(e.Runs), func(a, b studies.Run) int { return cmp.Compare(-last(b), -last(a)) })
	return sorted[(len(sorted)-1)/2]
}
