package studies

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/dcpinn/dcpinn/trainers"
)

// Spread sums up a figure over the seeds.
type Spread struct {
	Median trainers.Figure `json:"median"`
	Min    trainers.Figure `json:"min"`
	Max    trainers.Figure `json:"max"`
}

// SpreadOf takes a NaN, from a run that failed, to be larger than every number.
func SpreadOf(values []float64) Spread {
	sorted := slices.SortedFunc(slices.Values(values), func(a, b float64) int { return cmp.Compare(-b, -a) })
	n := len(sorted)
	return Spread{trainers.Figure((sorted[(n-1)/2] + sorted[n/2]) / 2), trainers.Figure(sorted[0]), trainers.Figure(sorted[n-1])}
}

func (s *Study) score() {
	if len(s.Entries) == 0 {
		return
	}
	listed := map[Metric]bool{}
	for _, entry := range s.Entries {
		values := map[string][]float64{}
		for _, run := range entry.Runs {
			for _, m := range measure(run.Outcome) {
				values[m.Name] = append(values[m.Name], m.value)
				if !listed[m.Metric] {
					s.Metrics, listed[m.Metric] = append(s.Metrics, m.Metric), true
				}
			}
		}
		entry.Figures, entry.Improvement, entry.Ranks = map[string]Spread{}, map[string]trainers.Figure{}, map[string]float64{}
		for name, each := range values {
			entry.Figures[name] = SpreadOf(each)
		}
	}
	baseline := s.Entries[max(slices.IndexFunc(s.Entries, func(e *Entry) bool { return e.Set[methodKey] == "pinn" }), 0)]
	s.Baseline = baseline.Name
	for _, metric := range s.Metrics {
		medians := make([]float64, len(s.Entries))
		for k, entry := range s.Entries {
			medians[k] = entry.median(metric.Name)
			if metric.Better != "" {
				entry.Improvement[metric.Name] = trainers.Figure(improvement(metric.Better, baseline.median(metric.Name), medians[k]))
			}
		}
		if metric.Ranked {
			for k, rank := range ranks(metric.Better, medians) {
				s.Entries[k].Ranks[metric.Name] = rank
				s.Entries[k].Borda += rank
			}
		}
	}
}

func (e *Entry) median(metric string) float64 {
	if spread, ok := e.Figures[metric]; ok {
		return float64(spread.Median)
	}
	return math.NaN()
}

// ranks counts from 1 for the best. Ties share their mean rank, and NaN comes last.
func ranks(better string, values []float64) []float64 {
	sign := map[string]float64{lower: -1, higher: 1}[better]
	order := func(a, b float64) int { return cmp.Compare(sign*b, sign*a) }
	sorted, ranks := slices.SortedFunc(slices.Values(values), order), make([]float64, len(values))
	for k, value := range values {
		ahead := sort.Search(len(sorted), func(i int) bool { return order(sorted[i], value) >= 0 })
		notBehind := sort.Search(len(sorted), func(i int) bool { return order(sorted[i], value) > 0 })
		ranks[k] = float64(ahead+1+notBehind) / 2
	}
	return ranks
}
