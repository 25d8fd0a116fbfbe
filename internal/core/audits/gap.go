package audits

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/core/residuals"
)

// gapInData gives the point of the domain that is farthest from any observation, if that is much farther than the
// observations are from each other.
func (a *auditor) gapInData(terms []sampledTerm) string {
	const wide, share = 3, 0.08 // times the usual spacing, and of the domain
	inside := residuals.InsidePoints(a.problem)
	nearest, spacings := slices.Repeat([]float64{math.Inf(1)}, inside.Len()), []float64{}
	distances := func(to []float64, set [][]float64) []float64 {
		squares := make([]float64, len(set[0]))
		for c, column := range set {
			for i, value := range column {
				squares[i] += numbers.Square((value - to[c]) / a.problem.Coordinates[c].Width())
			}
		}
		return squares
	}
	for _, t := range terms {
		if t.Data == nil {
			continue
		}
		for i := range nearest {
			nearest[i] = min(nearest[i], floats.Min(distances(inside.Point(i), t.Coordinates)))
		}
		for i := 0; i < t.Len(); i += t.Len()/50 + 1 {
			others := slices.DeleteFunc(distances(t.Point(i), t.Coordinates), func(square float64) bool { return square == 0 })
			spacings = append(spacings, slices.Min(append(others, 1)))
		}
	}
	if len(spacings) == 0 {
		return ""
	}
	slices.Sort(spacings)
	farthest := floats.MaxIdx(nearest)
	if math.Sqrt(nearest[farthest]) < max(wide*math.Sqrt(spacings[len(spacings)*3/4]), share) {
		return ""
	}
	return inside.Describe(a.problem, farthest)
}
