package reports

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/results/charts"
)

// resolveTransient puts the curves of a problem of one coordinate on a logarithmic axis, if evenly spaced points would step over
// most of what a field does, as at the start of a stiff reaction.
func (s *survey) resolveTransient() {
	from := s.transientOnset()
	if from == 0 {
		return
	}
	for _, pl := range s.plots {
		// A table keeps the axis of its rows, which may begin at 0.
		if v := pl.view; !v.scattered && v.lattice == nil && pl.observations == nil && v.low[0] == 0 && v.high[0] > from {
			v.logFrom = from
		}
	}
}

// transientOnset is where the fields begin to move, if one of them covers half its range within a curve's first step. Otherwise it is 0.
func (s *survey) transientOnset() (onset float64) {
	const decades, unseen = 15, 0.01 // the second is a share of a field's range
	p := s.problem
	if len(p.Coordinates) != 1 || p.Coordinates[0].Min != 0 {
		return 0
	}
	end := p.Coordinates[0].Max
	probes := floats.LogSpan(make([]float64, 4*decades+1), end*math.Pow10(-decades), end)
	set := points.Set{Coordinates: [][]float64{slices.Concat(probes, points.Spaced(end/finestCurve, end, finestCurve))}}
	for k := range p.Fields {
		values := s.model.Evaluate(set, p.FieldValue(k))[0]
		r := charts.RangeOf(values)
		firstPast := func(share float64) int {
			return slices.IndexFunc(values[:len(probes)], func(v float64) bool { return math.Abs(v-values[0]) > share*(r.Max-r.Min) })
		}
		isRounding := r.Max-r.Min < 1e-6*max(-r.Min, r.Max)
		if half := firstPast(0.5); half > 0 && probes[half] < end/finestCurve && !isRounding {
			if from := probes[firstPast(unseen)-1]; onset == 0 || from < onset {
				onset = from
			}
		}
	}
	return onset
}
