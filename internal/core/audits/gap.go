package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/estimates"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
)

// Gap is a part of the domain that is much farther from the observations than they are from each other.
type Gap struct {
	Place string // its farthest point, if it is wide
	// Fields holds each field's relative error from gaps, where no equation carries the data across them. A fit's own
	// estimate cannot know what the truth does there.
	Fields []float64
}

func (a *auditor) gapInData(terms []sampledTerm) (gap Gap) {
	// A fit is taken to stray with the square of the distance, by its whole spread at this share of the domain.
	const reach, wide = 0.2, 0.05
	p := a.problem
	if len(p.Data) == 0 || p.Settings.Estimate == "data" {
		return gap
	}
	inside := residuals.InsidePoints(p)
	beyond := slices.Repeat([]float64{math.Inf(1)}, inside.Len())
	for _, t := range terms {
		if t.Data == nil {
			continue
		}
		spacing := a.spacingOf(t.Coordinates)
		for i := range beyond {
			beyond[i] = min(beyond[i], max(math.Sqrt(floats.Min(a.squaredDistances(inside.Point(i), t.Coordinates)))-2*spacing, 0))
		}
	}
	if farthest := floats.MaxIdx(beyond); beyond[farthest] > wide {
		gap.Place = inside.Describe(p, farthest)
	}
	if hasEquation(p) {
		return gap
	}
	floats.Mul(beyond, beyond)
	for k := range p.Fields {
		gap.Fields = append(gap.Fields, numbers.RMS(beyond)/(reach*reach)*a.sizes.Spreads[k]/estimates.Judged(a.model, a.scales, k).Size)
	}
	return gap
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
