package studies

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/trainers"
)

// Metric is a way to measure a run.
type Metric struct {
	Name   string `json:"name"`
	Label  string `json:"label"`
	Better string `json:"better,omitempty"` // "lower", "higher", or empty if neither is
	Ranked bool   `json:"ranked,omitempty"` // counts in the Borda sum
}

const (
	lower  = "lower"
	higher = "higher"
	// epsilon is the paper's guard against dividing by zero.
	epsilon = 1e-12
)

type measurement struct {
	Metric
	value float64
}

// measure gives the five metrics that the paper ranks by, then those of each term, error and unknown.
func measure(o *trainers.Outcome) []measurement {
	p, result, errors, seconds := o.Model.Problem, o.Result, o.History.Error, o.History.Seconds
	var details []measurement
	add := func(name, label, better string, value trainers.Figure) {
		details = append(details, measurement{Metric{Name: name, Label: label, Better: better}, float64(value)})
	}
	for _, name := range slices.Sorted(maps.Keys(result.Errors)) {
		add("error:"+name, "error of "+name, lower, result.Errors[name].RMSE)
	}
	for _, name := range p.TermNames() {
		add("rmse:"+name, "RMSE of "+name, lower, result.Terms[name].RMSE)
	}
	var violations []float64
	for _, name := range p.TermNames() {
		if term := result.Terms[name]; term.ViolationRate != nil && term.MeanViolation != nil {
			add("violation_rate:"+name, "violation rate of "+name, lower, *term.ViolationRate)
			add("violation:"+name, "mean violation of "+name, lower, *term.MeanViolation)
			violations = append(violations, float64(*term.MeanViolation))
		}
	}
	for _, u := range p.NamedUnknowns() {
		add("unknown:"+u.Name, u.Name, "", result.Unknowns[u.Name])
	}
	add("seconds", "training seconds", lower, trainers.Figure(result.Seconds.Train))
	ranked := []measurement{
		{Metric{"error", "final error", lower, true}, errors[len(errors)-1]},
		{Metric{"tvn", "TVN", lower, true}, tvn(errors)},
		{Metric{"nauc", "nAUC", higher, true}, nauc(seconds, errors)},
		{Metric{"half_time", "seconds to half the error", lower, true}, halfTime(seconds, errors)},
	}
	if len(violations) > 0 {
		ranked = append(ranked, measurement{Metric{"violation", "mean violation", lower, true}, floats.Sum(violations) / float64(len(violations))})
	}
	return append(ranked, details...)
}

// tvn is the total variation of the error over its range: 1 for a steady fall, more for each swing.
func tvn(errors []float64) float64 {
	return floats.Distance(errors[1:], errors[:len(errors)-1], 1) / (slices.Max(errors) - slices.Min(errors) + epsilon)
}

// nauc is the mean over time of how far the error has fallen from its highest, as a share of its range.
func nauc(seconds, errors []float64) float64 {
	highest, area := slices.Max(errors), 0.0
	for i := 1; i < len(errors); i++ {
		area += (highest - (errors[i-1]+errors[i])/2) * (seconds[i] - seconds[i-1])
	}
	return area / (highest - slices.Min(errors) + epsilon) / (seconds[len(seconds)-1] - seconds[0] + epsilon)
}

// halfTime is when the error first falls to half its start, between records by interpolation; infinite if never.
func halfTime(seconds, errors []float64) float64 {
	half := errors[0] / 2
	for i := 1; i < len(errors); i++ {
		if errors[i] <= half {
			return seconds[i-1] + (seconds[i]-seconds[i-1])*(errors[i-1]-half)/max(errors[i-1]-errors[i], math.SmallestNonzeroFloat64)
		}
	}
	return math.Inf(1)
}

// improvement is the gain over a baseline, in percent of it.
func improvement(better string, baseline, value float64) float64 {
	switch {
	case value == baseline:
		return 0
	case better == higher:
		return 100 * (value - baseline) / max(baseline, epsilon)
	case math.IsInf(baseline, 1) && value < baseline:
		return 100 // the limit, for a baseline that never got there
	}
	return 100 * (baseline - value) / max(baseline, epsilon)
}
