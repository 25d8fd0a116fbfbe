package wake

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/dcpinn/dcpinn/internal/base/faults"
	"github.com/dcpinn/dcpinn/internal/language/tables"
)

// MeanComparison says how far observations lie from the simulated wake, as RMS differences in units of the inflow.
type MeanComparison struct {
	Points  int `json:"points"`
	Ignored int `json:"ignored"` // rows with a gap, or outside the sampled window
	// Strouhal is the frequency of the observations. It is 0 if they span less than a period.
	Strouhal float64 `json:"strouhal"`
	// MeanU and MeanV compare the mean wakes, averaged over squares half a diameter wide.
	MeanU float64 `json:"mean_rms_u"`
	MeanV float64 `json:"mean_rms_v"`
	// PointU and PointV compare single samples at equal phase, so they hold differences in the shedding too.
	PointU float64 `json:"point_rms_u"`
	PointV float64 `json:"point_rms_v"`
}

const (
	minObservations = 20
	maxSpan         = 2000 // of the observations' times; the search for their frequency grows with it
	frequencyRange  = 0.25 // searched on each side of the simulated frequency, as a share of it
	squareSide      = 0.5
)

// observation is a measured velocity, beside the simulated cycle at its place.
type observation struct {
	x, y, t   float64 // t counts from the middle of the observed span
	velocity  [2]float64
	simulated [2]series
}

// difference is the observed velocity less the simulated one at a phase.
func (o *observation) difference(phase float64) (du, dv float64) {
	basis := fourierBasis(phase)
	return o.velocity[0] - floats.Dot(basis[:], o.simulated[0][:]), o.velocity[1] - floats.Dot(basis[:], o.simulated[1][:])
}

// CompareMean compares the mean wake with a file of samples that has the columns x, y, t, u and v.
//
// Scattered samples are too few to average the shedding away. So two numbers are fitted, their frequency and
// phase, and the simulated cycle is subtracted. What remains is the difference of the means, plus a small
// difference of the oscillations that does average away.
func (w *Wake) CompareMean(path string) (MeanComparison, error) {
	observed, ignored, span, err := readObservations(path)
	if err != nil {
		return MeanComparison{}, err
	}
	result := MeanComparison{Points: len(observed), Ignored: ignored}
	for k, o := range observed {
		observed[k].simulated = [2]series{w.cycle.at(0, o.x, o.y), w.cycle.at(1, o.x, o.y)}
	}
	omega, phase, err := synchronise(observed, 2*math.Pi*w.Strouhal, span)
	if err != nil {
		return MeanComparison{}, fmt.Errorf("cannot find the phase of %s: %w", path, err)
	}
	if span*w.Strouhal >= 1 {
		result.Strouhal = omega / (2 * math.Pi)
	}

	column := func(nodes []float64, value float64) int {
		return int(min(value-nodes[0], nodes[len(nodes)-1]-nodes[0]-squareSide/2) / squareSide)
	}
	wide, high := column(window.x, math.Inf(1))+1, column(window.y, math.Inf(1))+1
	squares := make([]struct{ u, v, count float64 }, wide*high)
	for k := range observed {
		o := &observed[k]
		du, dv := o.difference(omega*o.t + phase)
		result.PointU += du * du
		result.PointV += dv * dv
		square := &squares[column(window.x, o.x)*high+column(window.y, o.y)]
		square.u += du
		square.v += dv
		square.count++
	}
	for _, square := range squares {
		if square.count > 0 {
			result.MeanU += square.u * square.u / square.count
			result.MeanV += square.v * square.v / square.count
		}
	}
	for _, sum := range []*float64{&result.MeanU, &result.MeanV, &result.PointU, &result.PointV} {
		*sum = math.Sqrt(*sum / float64(len(observed)))
	}
	return result, nil
}

// CheckSamples finds the mistakes for which CompareMean would refuse a file, before a simulation is spent on it.
func CheckSamples(path string) error {
	_, _, _, err := readObservations(path)
	return err
}

func readObservations(path string) (observed []observation, ignored int, span float64, err error) {
	table, err := tables.Read(path)
	if err != nil {
		return nil, 0, 0, err
	}
	numbers, err := table.Numbers("x", "y", "t", "u", "v")
	if err != nil {
		return nil, 0, 0, err
	}
	const rounding, topSpeed = 1e-6, 10
	covers := func(nodes []float64, value float64) bool {
		return value >= nodes[0]-rounding && value <= nodes[len(nodes)-1]+rounding
	}
	columns, first, last := numbers.Columns, math.Inf(1), math.Inf(-1)
	for k, line := range numbers.Lines {
		o := observation{x: columns[0][k], y: columns[1][k], t: columns[2][k], velocity: [2]float64{columns[3][k], columns[4][k]}}
		if !covers(window.x, o.x) || !covers(window.y, o.y) {
			continue
		}
		if speed := math.Hypot(o.velocity[0], o.velocity[1]); speed > topSpeed {
			return nil, 0, 0, faults.At(path, line, "the speed is %g; give u and v in units of the inflow", speed)
		}
		first, last = min(first, o.t), max(last, o.t)
		observed = append(observed, o)
	}
	if len(observed) < minObservations {
		return nil, 0, 0, faults.At(path, 0, "%d samples lie in x from 1 to 8 and y from -2 to 2; give at least %d, "+
			"in diameters from the centre of the cylinder", len(observed), minObservations)
	}
	span = last - first
	if span > maxSpan {
		return nil, 0, 0, faults.At(path, 0, "the times span %g; give at most %d, in diameters over the inflow", span, maxSpan)
	}
	for k := range observed {
		observed[k].t -= first + span/2
	}
	return observed, len(numbers.Skipped) + len(numbers.Lines) - len(observed), span, nil
}

// synchronise finds the angular frequency, near ours, and the phase at which the cycle fits the observations best.
func synchronise(observed []observation, ours, span float64) (omega, phase float64, err error) {
	// The misfit has many minima. Correlating with the first harmonic finds the right one, and its phase.
	step := 0.5 / max(span, 1)
	reach := int(frequencyRange * ours / step)
	strongest := -1.0
	for k := -reach; k <= reach; k++ {
		trial := ours + float64(k)*step
		if c := correlation(observed, trial); cmplx.Abs(c) > strongest {
			strongest, omega, phase = cmplx.Abs(c), trial, cmplx.Phase(c)
		}
	}

	misfit := func(shift []float64) float64 {
		var sum float64
		for k := range observed {
			du, dv := observed[k].difference((omega+shift[0]*step)*observed[k].t + phase + shift[1])
			sum += du*du + dv*dv
		}
		return sum / float64(len(observed))
	}
	settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: 1e-14, Iterations: 20}}
	best, err := optimize.Minimize(optimize.Problem{Func: misfit}, []float64{0, 0}, settings, &optimize.NelderMead{})
	if err != nil {
		return 0, 0, err
	}
	return omega + best.X[0]*step, phase + best.X[1], nil
}

func correlation(observed []observation, omega float64) complex128 {
	var sum complex128
	for k := range observed {
		o, turn := &observed[k], cmplx.Rect(1, -omega*observed[k].t)
		for c := range o.simulated {
			s := &o.simulated[c]
			sum += complex(o.velocity[c]-s[0], 0) * complex(s[1], s[2]) * turn
		}
	}
	return sum
}
