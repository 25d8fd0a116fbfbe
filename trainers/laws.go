package trainers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/laws"
	"github.com/dcpinn/dcpinn/internal/core/verdicts"
	"github.com/dcpinn/dcpinn/models"
)

// LawFigures tell where a learnt law is known.
type LawFigures struct {
	// Visited has, for each argument, the least and the greatest value at which the model's terms take the law.
	Visited map[string][2]Figure `json:"visited"`
}

// judgeLaws gives each law's relative error, where the model visits it.
func (t *training) judgeLaws(m *models.Model, e *estimates.Estimate) (judged []verdicts.Law) {
	if e == nil {
		return nil
	}
	for _, l := range t.problem.Laws {
		at := laws.Visited(m, l, t.task.Probe)
		relative := numbers.RMS(laws.StandardErrors(l, laws.Changes(m, e.Directions, e.StandardErrors), at)) / numbers.RMS(laws.Values(m, l, at)[0])
		judged = append(judged, verdicts.Law{Name: l.Name, Error: numbers.PositiveOr(relative, math.Inf(1))})
	}
	return judged
}

// addLaws adds to the result each law's error and where it is known.
func (t *training) addLaws(m *models.Model, judged []verdicts.Law) {
	result := &t.outcome.Result
	for _, l := range judged {
		result.EstimatedErrors[l.Name] = Figure(l.Error)
	}
	if t.solver == nil || len(t.problem.Laws) == 0 {
		return
	}
	result.Laws = map[string]LawFigures{}
	for _, l := range t.problem.Laws {
		at, figures := laws.Visited(m, l, t.task.Probe), LawFigures{map[string][2]Figure{}}
		var ranges []string
		for c, r := range l.Ranges {
			low, high := slices.Min(at.Coordinates[c]), slices.Max(at.Coordinates[c])
			figures.Visited[r.Name], ranges = [2]Figure{Figure(low), Figure(high)}, append(ranges, fmt.Sprintf("%s from %.3g to %.3g", r.Name, low, high))
		}
		result.Laws[l.Name] = figures
		if share := laws.Beyond(l, at); share > 0 {
			t.note(fmt.Sprintf("the law %s is taken at %s, and %.2g%% of that lies outside its range, where it only goes on straight; widen the range",
				l.Name, strings.Join(ranges, ", "), 100*share))
		}
		if values := laws.Values(m, l, at); len(values) > 1 {
			misses := floats.SubTo(make([]float64, at.Len()), values[0], values[1])
			result.Errors[l.Name] = ErrorFigures{Figure(numbers.RMS(misses)), Figure(numbers.RMS(misses) / numbers.RMS(values[1])), Figure(floats.Norm(misses, math.Inf(1)))}
		}
	}
}
