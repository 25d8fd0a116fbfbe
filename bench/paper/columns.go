package main

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/studies"
	"github.com/dcpinn/dcpinn/trainers"
)

type figure func(*trainers.Outcome) float64

type column struct {
	label string
	of    figure
	ours  bool // the paper has no such column; these come last
}

func errorOf(name string) figure {
	return func(o *trainers.Outcome) float64 { return float64(o.Result.Errors[name].RMSE) }
}

func rmseOf(term string) figure {
	return func(o *trainers.Outcome) float64 { return float64(o.Result.Terms[term].RMSE) }
}

// onGrid is the RMSE of the first term, an equation, on the paper's 101 × 101 grid.
func onGrid(o *trainers.Outcome) float64 {
	p := o.Model.Problem
	var axes [][]float64
	for _, c := range p.Coordinates {
		axes = append(axes, points.Spaced(c.Min, c.Max, 101))
	}
	residuals := o.Model.Residuals(p.Terms[0], points.Product(axes))[0]
	return floats.Norm(residuals, 2) / math.Sqrt(float64(len(residuals)))
}

// violation is the sum of the RMSEs of the constraints' violations.
func violation(o *trainers.Outcome) float64 {
	sum := 0.0
	for _, term := range o.Model.Problem.Terms {
		if term.Kind == problems.Constraint {
			sum += rmseOf(term.Name)(o)
		}
	}
	return sum
}

func unknown(name string) figure {
	return func(o *trainers.Outcome) float64 { return float64(o.Result.Unknowns[name]) }
}

func seconds(o *trainers.Outcome) float64 { return o.Result.Seconds.Train }

// logOf is the natural logarithm of the largest of figures.
func logOf(figures ...figure) figure {
	return func(o *trainers.Outcome) float64 {
		largest := 0.0
		for _, f := range figures {
			largest = max(largest, f(o))
		}
		return math.Log(largest)
	}
}

func (f figure) over(entry *studies.Entry) studies.Spread {
	var values []float64
	for _, run := range entry.Runs {
		values = append(values, f(run.Outcome))
	}
	return studies.SpreadOf(values)
}

var (
	heatColumns = []column{{label: "u", of: errorOf("u")}, {label: "residual", of: onGrid}, {label: "walls", of: rmseOf("walls")},
		{label: "u_xx", of: errorOf("u_xx")}, {label: "u_t", of: errorOf("u_t")}, {"violation", violation, true}}
	volatilityColumns = []column{{label: "u", of: errorOf("u")}, {label: "edges", of: rmseOf("edges")},
		{label: "residual", of: rmseOf("dupire")}, {label: "u_x", of: errorOf("u_x")}, {label: "u_xx", of: errorOf("u_xx")},
		{label: "u_t", of: errorOf("u_t")}, {"violation", violation, true}}
	wakeColumns = []column{{label: "u", of: errorOf("u")}, {label: "v", of: errorOf("v")}, {label: "residual x", of: rmseOf("momentum_x")},
		{label: "residual y", of: rmseOf("momentum_y")}, {label: "violation", of: violation}, {label: "mu1", of: unknown("mu1")},
		{label: "mu2", of: unknown("mu2")}}
	sweepColumns = map[string][]column{
		"heat": {{label: "log initial", of: logOf(rmseOf("initial"))}, {label: "log residual", of: logOf(onGrid)},
			{label: "log walls", of: logOf(rmseOf("walls"))}, {label: "log violation", of: logOf(violation)}},
		"volatility": {{label: "log u", of: logOf(errorOf("u"))}, {label: "log edges", of: logOf(rmseOf("edges"))},
			{label: "log residual", of: logOf(rmseOf("dupire"))}, {label: "log violation", of: logOf(violation)}},
		"wake": {{label: "log u, v, p", of: logOf(errorOf("u"), errorOf("v"), errorOf("p"))},
			{label: "log residual", of: logOf(rmseOf("momentum_x"), rmseOf("momentum_y"))}, {label: "log violation", of: logOf(violation)},
			{label: "mu1", of: unknown("mu1")}, {label: "mu2", of: unknown("mu2")}},
	}
)
