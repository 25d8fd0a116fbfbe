package estimates

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/models"
)

// Unsettled names the unknowns whose standard errors are over a third of their values, and over their scales.
func Unsettled(m *models.Model, standardErrors, scales []float64) (names []string) {
	for k, value := range m.Unknowns()[:len(m.Problem.NamedUnknowns())] {
		if !(standardErrors[k] < max(math.Abs(value)/3, scales[k])) {
			names = append(names, m.Problem.Unknowns[k].Name)
		}
	}
	return names
}

// Confounded names the groups of unknowns that the data cannot tell apart. Each is uncertain by over a fifth of its value, and
// would be known ten times better if the others were given.
func Confounded(m *models.Model, e Estimate) (groups [][]string) {
	const uncertain, gain, related, rounding = 0.2, 10, 0.1, 1e-7 // the third is a correlation
	directions := e.Directions[:max(len(e.Directions)-1, 0)]
	n := len(m.Problem.NamedUnknowns())
	if n < 2 || len(directions) == 0 {
		return nil
	}
	// A row for each unknown, of length 1, so that their products are the correlations. The last columns keep the rank full.
	spread, errors := mat.NewDense(n, len(directions)+n, nil), make([]float64, n)
	for d, direction := range directions {
		spread.SetCol(d, m.Ansatz.Unknowns(direction)[:n])
	}
	for k := range n {
		errors[k] = floats.Norm(spread.RawRowView(k), 2)
		floats.Scale(1/numbers.PositiveOr(errors[k], 1), spread.RawRowView(k))
		spread.Set(k, len(directions)+k, rounding)
	}
	var correlations, precisions mat.Dense
	correlations.Mul(spread, spread.T())
	_ = precisions.Inverse(&correlations) // which only warns of the condition
	var suspects []int
	for k, value := range m.Unknowns()[:n] {
		if errors[k] > uncertain*math.Abs(value) && precisions.At(k, k) > gain*gain {
			suspects = append(suspects, k)
		}
	}
	for len(suspects) > 0 {
		group := []int{suspects[0]}
		for next := 0; next < len(group); next++ {
			for _, other := range suspects {
				if math.Abs(correlations.At(group[next], other)) > related && !slices.Contains(group, other) {
					group = append(group, other)
				}
			}
		}
		suspects = slices.DeleteFunc(suspects, func(k int) bool { return slices.Contains(group, k) })
		var names []string
		for _, k := range slices.Sorted(slices.Values(group)) {
			names = append(names, m.Problem.Unknowns[k].Name)
		}
		if len(names) > 1 {
			groups = append(groups, names)
		}
	}
	return groups
}
