package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

// Gap is a part of the domain that is much farther from the observations than they are from each other.
type Gap struct {
	Place string // its farthest point, if it is wide
	// Fields holds each field's relative error from gaps, where no equation carries the data across them. A fit's own
	// estimate cannot know what the truth does there.
	Fields []float64
}

// gapInData finds how far the domain reaches beyond the observations, and the error that may hide there.
func (a *auditor) gapInData(terms []sampledTerm) (gap Gap) {
	// A fit is taken to stray with the square of the distance, by its whole spread at this share of the domain.
	// It is safer between observations than past them.
	const reach, safer, wide = 0.2, 8, 0.05
	p := a.problem
	if len(p.Data) == 0 || p.Settings.Estimate == "data" {
		return gap
	}
	inside := residuals.InsidePoints(p)
	beyond, enclosed := a.beyondData(inside, terms, 0)
	// With no equation to tie them, one experiment's rows fill no gap in another's.
	for k := 1; p.Experiments != nil && k <= len(p.Experiments.Labels) && !hasEquation(p); k++ {
		own, between := a.beyondData(inside, terms, k)
		for i := range beyond {
			beyond[i], enclosed[i] = max(beyond[i], own[i]), enclosed[i] && between[i]
		}
	}
	if farthest := floats.MaxIdx(beyond); beyond[farthest] > wide {
		gap.Place = inside.Describe(p, farthest)
	}
	if hasEquation(p) {
		return gap
	}
	floats.Mul(beyond, beyond)
	for i := range beyond {
		if enclosed[i] {
			beyond[i] /= safer
		}
	}
	for k := range p.Fields {
		gap.Fields = append(gap.Fields, numbers.RMS(beyond)/(reach*reach)*a.sizes.Spreads[k]/estimates.Judged(a.model, a.profile.Scales, k).Size)
	}
	return gap
}

// beyondData gives each point's distance past the reach of the nearest table, and whether it lies between observations. It takes
// the rows of one experiment, counted from 1, or all for 0.
func (a *auditor) beyondData(inside points.Set, terms []sampledTerm, experiment int) (beyond []float64, enclosed []bool) {
	beyond, enclosed = slices.Repeat([]float64{math.Inf(1)}, inside.Len()), make([]bool, inside.Len())
	for _, t := range terms {
		if t.Data == nil || t.IsPrior() {
			continue
		}
		rows := t.Set
		if experiment > 0 {
			rows = t.Where(func(i int) bool { return t.Columns[a.problem.PieceColumn()][i] == float64(experiment-1) })
		}
		if rows.Len() == 0 {
			continue
		}
		spacing := a.spacingOf(rows.Coordinates)
		for i := range beyond {
			distance, between := a.distanceToData(inside.Point(i), rows.Coordinates)
			beyond[i] = min(beyond[i], max(distance-2*spacing, 0))
			enclosed[i] = enclosed[i] || between
		}
	}
	return beyond, enclosed
}

// distanceToData also tells whether some observation lies on the other side of the point from the nearest.
func (a *auditor) distanceToData(at []float64, observed [][]float64) (distance float64, between bool) {
	squares := a.squaredDistances(at, observed)
	nearest := floats.MinIdx(squares)
	toward := make([]float64, len(squares))
	for c, column := range observed {
		for i, value := range column {
			toward[i] += (value - at[c]) * (column[nearest] - at[c]) / numbers.Square(a.problem.Coordinates[c].Width())
		}
	}
	for i, dot := range toward {
		between = between || dot < -0.9*math.Sqrt(squares[i]*squares[nearest])
	}
	return math.Sqrt(squares[nearest]), between
}

// spacingOf is the median distance from an observation to the nearest that is not at the same place.
func (a *auditor) spacingOf(observed [][]float64) float64 {
	const sampled = 50
	var squares []float64
	for i := 0; i < len(observed[0]); i += len(observed[0])/sampled + 1 {
		at := make([]float64, len(observed))
		for c := range at {
			at[c] = observed[c][i]
		}
		if others := slices.DeleteFunc(a.squaredDistances(at, observed), func(square float64) bool { return square == 0 }); len(others) > 0 {
			squares = append(squares, slices.Min(others))
		}
	}
	if len(squares) == 0 {
		return 0
	}
	slices.Sort(squares)
	return math.Sqrt(squares[len(squares)/2])
}

// squaredDistances has each coordinate in units of its range.
func (a *auditor) squaredDistances(to []float64, set [][]float64) []float64 {
	squares := make([]float64, len(set[0]))
	for c, column := range set {
		width := a.problem.Coordinates[c].Width()
		for i, value := range column {
			apart := math.Abs(value-to[c]) / width
			if a.problem.Coordinates[c].Periodic {
				apart = math.Abs(math.Remainder(apart, 1))
			}
			squares[i] += apart * apart
		}
	}
	return squares
}
