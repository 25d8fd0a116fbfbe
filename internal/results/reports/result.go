package reports

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/trainers"
)

func resultSection(p *problems.Problem, result trainers.Result) section {
	s := section{Title: "Result"}
	s.remark("Terms are measured unweighted, in the problem's units, on points that training never saw. " +
		"The figures of an inequality are of its violation. Relative is the RMSE over the size of the term's parts.")
	s.addTable(objectiveTable(p, result))
	s.addTable(unknownTable(p, result))
	s.addTable(termTable(p, result))
	s.addTable(chiSquareTable(p, result))
	s.addTable(farRowTable(result))
	s.addTable(errorTable(result))
	s.addTable(estimateTable(result))
	s.addTable(runTable(result))
	return s
}

func unknownTable(p *problems.Problem, result trainers.Result) table {
	t := table{Caption: "Unknowns", Header: []string{"unknown", "value", "standard error", "start"}}
	for _, u := range p.NamedUnknowns() {
		digits := digitsWithin(float64(result.Unknowns[u.Name]), float64(result.StandardErrors[u.Name]))
		t.Rows = append(t.Rows, plain(u.Name, entry(result.Unknowns, u.Name, digits), entry(result.StandardErrors, u.Name, 2), number(u.Start, 6)))
	}
	return t
}

// digitsWithin is enough digits of a value to reach the second of its standard error, so that rounding adds little to that.
func digitsWithin(value, standardError float64) int {
	const fewest, most = 6, 12
	needed := math.Floor(math.Log10(math.Abs(value))) - math.Floor(math.Log10(standardError)) + 2
	if !numbers.IsFinite(needed) {
		return fewest
	}
	return min(max(int(needed), fewest), most)
}

func termTable(p *problems.Problem, result trainers.Result) table {
	t := table{Caption: "Terms", Header: []string{"term", "kind", "RMSE", "largest", "relative", "broken at, % of points", "mean violation", "points"}}
	for _, term := range p.Terms {
		f, ok := result.Terms[term.Name]
		if !ok {
			continue
		}
		count := cell{Text: strconv.Itoa(f.Points)}
		if f.OnTrainingPoints {
			count.Detail = "seen in training"
		}
		if f.CrossValidatedRMSE != nil {
			count.Detail = strings.TrimPrefix(count.Detail+"; cross-validated RMSE "+number(*f.CrossValidatedRMSE, 3), "; ")
		}
		name, kind := cell{Text: term.Name, Detail: term.Text}, cell{Text: string(term.Kind)}
		if slices.Contains(result.AtFault, term.Name) {
			name.Marked, kind.Detail = true, "at fault"
		}
		t.Rows = append(t.Rows, slices.Concat([]cell{name, kind},
			plain(number(f.RMSE, 3), number(f.Max, 3), number(f.MeanRelative, 3),
				optional(f.ViolationRate, 100), optional(f.MeanViolation, 1)), []cell{count}))
	}
	return t
}

func errorTable(result trainers.Result) table {
	t := table{Caption: "Errors", Header: []string{"quantity", "RMSE", "relative L2", "largest"}}
	for _, name := range slices.Sorted(maps.Keys(result.Errors)) {
		f := result.Errors[name]
		t.Rows = append(t.Rows, plain(name, number(f.RMSE, 3), number(f.RelativeL2, 3), number(f.Max, 3)))
	}
	return t
}

func estimateTable(result trainers.Result) table {
	t := table{Caption: "Errors estimated without the truth", Header: []string{"field", "relative L2"}}
	for _, name := range slices.Sorted(maps.Keys(result.EstimatedErrors)) {
		t.Rows = append(t.Rows, plain(name, entry(result.EstimatedErrors, name, 2)))
	}
	return t
}

func runTable(result trainers.Result) table {
	seconds := func(value float64) string { return fmt.Sprintf("%.1f", value) }
	steps := cell{Text: strconv.Itoa(result.Steps)}
	if result.Interrupted {
		steps.Detail = "interrupted"
	}
	return table{Caption: "Run",
		Header: []string{"model", "method", "optimiser", "backend", "seed", "parameters", "steps", "compiling, s", "training, s", "in all, s"},
		Rows: [][]cell{slices.Concat(
			plain(result.Model, result.Method, result.Optimizer, result.Backend, strconv.Itoa(result.Seed), strconv.Itoa(result.Parameters)),
			[]cell{steps}, plain(seconds(result.Seconds.Compile), seconds(result.Seconds.Train), seconds(result.Seconds.Total)))}}
}

// entry is empty if there is no figure of that name.
func entry(figures map[string]trainers.Figure, name string, digits int) string {
	if value, ok := figures[name]; ok {
		return number(value, digits)
	}
	return ""
}
