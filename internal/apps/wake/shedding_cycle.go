package wake

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var errNoShedding = errors.New("the simulated wake does not shed vortices; try another resolution")

// wholePeriods returns the first and last times at which signal rises through zero, and the periods between.
func wholePeriods(t, signal []float64) (first, last float64, periods int) {
	var rises []float64
	for k := 1; k < len(t); k++ {
		if signal[k-1] < 0 && signal[k] >= 0 {
			rises = append(rises, t[k]-(t[k]-t[k-1])*signal[k]/(signal[k]-signal[k-1]))
		}
	}
	if len(rises) == 0 {
		return 0, 0, 0
	}
	return rises[0], rises[len(rises)-1], len(rises) - 1
}

// meanBetween averages a signal whose values each stand for one even step, centred on their times.
func meanBetween(t, signal []float64, from, to float64) float64 {
	half, sum := (t[1]-t[0])/2, 0.0
	for k, value := range signal {
		sum += value * max(min(t[k]+half, to)-max(t[k]-half, from), 0)
	}
	return sum / (to - from)
}

func amplitude(signal []float64) float64 { return (floats.Max(signal) - floats.Min(signal)) / 2 }

const harmonics = 8

// series is a Fourier series: the mean, then the cosine and the sine of each harmonic.
type series [1 + 2*harmonics]float64

// fourierBasis returns the functions that a series multiplies.
func fourierBasis(phase float64) series {
	basis := series{1}
	sin, cos := math.Sincos(phase)
	turn, power := complex(cos, sin), complex(1, 0)
	for k := 1; k <= harmonics; k++ {
		power *= turn
		basis[2*k-1], basis[2*k] = real(power), imag(power)
	}
	return basis
}

// cycle is the periodic flow in the window: for each of u, v and p, a field for each term of the series.
type cycle [3][len(series{})]field

// fitCycle fits a series to every point of the window by least squares. Its constant term is the mean over
// whole periods, however long the record. The misfit is the RMS of what it leaves of u and v.
func fitCycle(times []float64, values [3]*mat.Dense, frequency float64) (c *cycle, misfit float64, err error) {
	design := mat.NewDense(len(times), len(series{}), nil)
	for k, t := range times {
		basis := fourierBasis(2 * math.Pi * frequency * t)
		design.SetRow(k, basis[:])
	}
	c = new(cycle)
	var misfits [3]float64
	for component, observed := range values {
		var terms, rest mat.Dense
		if err := terms.Solve(design, observed); err != nil {
			return nil, 0, fmt.Errorf("cannot fit the shedding cycle: %w", err)
		}
		for k := range c[component] {
			c[component][k] = field{x: window.x, y: window.y, data: mat.Row(nil, k, &terms)}
		}
		rest.Mul(design, &terms)
		rest.Sub(&rest, observed)
		misfits[component] = rest.Norm(2)
	}
	return c, math.Hypot(misfits[0], misfits[1]) / math.Sqrt(float64(2*len(times)*window.size())), nil
}

// at returns the series of one component at a place.
func (c *cycle) at(component int, x, y float64) series {
	var s series
	for k, term := range c[component] {
		s[k] = term.at(x, y)
	}
	return s
}
