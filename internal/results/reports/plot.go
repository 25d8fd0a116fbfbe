package reports

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/problems"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// topic is the section of a report that a plot belongs to.
type topic int

const (
	solutions topic = iota
	profiles
	activity
	violations
	residuals
	fits
	frames // of the slider
)

// centring removes what a problem leaves free.
type centring int

const (
	asItIs centring = iota
	lessMean
	lessMeanAtEachTime
)

// plot is one expression of a model over one view.
type plot struct {
	problem *problems.Problem
	topic   topic
	name    string
	where   string // such as " at t = 1"
	view    *view

	value, truth    expr.Expr   // there may be no truth
	band            expr.Expr   // the value's standard error, if that is drawn round it
	isStandardError bool        // the value is one
	outside         expr.Expr   // positive where the plot stays blank
	velocity        []expr.Expr // across and up, if streamlines are drawn
	centring        centring
	inequality      bool
	truthName       string
	observations    [][]charts.Point // for each curve

	values, truths, bands []float64
	velocities            [][]float64
	blanks                bool
	cover                 [][]bool // the blanks, on a finer grid
}

func (pl *plot) expressions() []expr.Expr {
	return slices.DeleteFunc(append([]expr.Expr{pl.value, pl.truth, pl.band, pl.outside}, pl.velocity...), func(e expr.Expr) bool { return !e.Exists() })
}

// fill takes the plot's numbers from the values of its expressions.
func (pl *plot) fill(columns map[expr.Expr][]float64) {
	pl.values, pl.truths, pl.bands = slices.Clone(columns[pl.value]), slices.Clone(columns[pl.truth]), columns[pl.band]
	for _, part := range pl.velocity {
		pl.velocities = append(pl.velocities, columns[part])
	}
	for i, outside := range columns[pl.outside] {
		if outside > 0 {
			pl.values[i], pl.blanks = math.NaN(), true
			if pl.truths != nil {
				pl.truths[i] = math.NaN()
			}
		}
	}
	if pl.centring != asItIs {
		pl.centre()
	}
}

// centre takes the model's mean and the truth's over the same points, so that their difference has mean zero.
func (pl *plot) centre() {
	groups := map[float64][]int{}
	for i := range pl.values {
		var time float64
		// Scattered points may each have a time of their own, and so may those of a line.
		if pl.centring == lessMeanAtEachTime && !pl.view.scattered && pl.view.axes[0] != pl.problem.Time() {
			time = pl.view.set.Coordinates[pl.problem.Time()][i]
		}
		groups[time] = append(groups[time], i)
	}
	for _, group := range groups {
		counted := slices.DeleteFunc(slices.Clone(group), func(i int) bool {
			return !numbers.IsFinite(pl.values[i]) || pl.truths != nil && !numbers.IsFinite(pl.truths[i])
		})
		for _, column := range [][]float64{pl.values, pl.truths} {
			if column == nil {
				continue
			}
			mean := stat.Mean(pick(column, counted), nil)
			for _, i := range group {
				column[i] -= mean
			}
		}
	}
}

// errors is the model less the truth.
func (pl *plot) errors() []float64 {
	if pl.truths == nil {
		return nil
	}
	return floats.SubTo(make([]float64, len(pl.values)), pl.values, pl.truths)
}

// label names the plot's values on an axis.
func (pl *plot) label() string {
	if pl.centring != asItIs {
		return pl.name + " (mean-adjusted)"
	}
	return pl.name
}
