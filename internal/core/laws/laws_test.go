package laws

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/numbers"
	"github.com/dcpinn/dcpinn/internal/language/points"
	"github.com/dcpinn/dcpinn/internal/language/problems/problemtest"
)

// Isotonic regression replaces each run of values that falls by its mean.
func TestLeastWithinLimitsIsIsotonicRegression(t *testing.T) {
	values, want := []float64{1, 4, 3, 2, 5, 7, 0, 9}, []float64{1, 3, 3, 3, 4, 4, 4, 9}
	n := len(values)
	normal, limits := numbers.Zeros(n+1, n+1), []row{}
	for i, value := range values {
		normal[i][i], normal[n][i] = 1, -value
		for later := i + 1; later < n; later++ { // many of which follow from the others
			r := row{slopes: make([]float64, n), size: 1, margin: 1e-9}
			r.slopes[i], r.slopes[later] = 1, -1
			limits = append(limits, r)
		}
	}
	if got := leastWithin(normal, limits); !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v; want %v", got, want)
	}
}

// direct is a law of x that is observed itself, with noise of a known size.
type direct struct {
	*Fitter
	data [][]float64
}

func observe(t *testing.T, x, y []float64, noise float64) direct {
	p := problemtest.Read(t, "domain.x = [0, 1]\nfields.u = {}\nfunctions.f.of.x = [0, 1]\nequations.e = 'u = f'")
	l := p.Laws[0]
	var scales []float64
	for m := range l.Modes {
		scales = append(scales, l.Share(m))
	}
	columns := points.Set{Coordinates: [][]float64{x}}.Evaluate(l.Polynomials(false)...)
	columns = append(columns, floats.SubTo(make([]float64, len(y)), slices.Repeat([]float64{1}, len(y)), y)) // the law starts at 1
	d, units := direct{NewFitter(p, scales), numbers.Zeros(len(columns), len(columns))}, append(slices.Clone(scales), 1)
	for i, a := range columns {
		for j, b := range columns {
			d.data[i][j] = floats.Dot(a, b) * units[i] * units[j] / (noise * noise)
		}
	}
	return d
}

func TestTheDataChoosesHowFarALawMayBend(t *testing.T) {
	const noise = 0.01
	for _, c := range []struct{ rate, least, most float64 }{{0.01, 1.9, 3.5}, {20, 15, 30}} {
		x, y := problemtest.Noisy(200, noise, func(x float64) float64 { return 1 + x + math.Sin(c.rate*x) })
		d := observe(t, x, y, noise)
		starts := d.problem.Starts()
		got := Freedom(d.data, d.Regularised(d.data, starts, d.Choose(d.data, 0, starts)))
		problemtest.Near(t, fmt.Sprint("at the rate ", c.rate, ", the degrees of freedom"), got, (c.least+c.most)/2, (c.most-c.least)/2)
	}
}

func TestABendThatNoDataSeesIsNotTakenToBeAbsent(t *testing.T) {
	d := observe(t, []float64{0.1, 0.9}, []float64{1, 2}, 0.01)
	starts := d.problem.Starts()
	between := func(s Smoothness) float64 {
		axes := Axes(d.Regularised(d.data, starts, s))
		for _, axis := range axes {
			floats.Mul(axis, d.scales)
		}
		return StandardErrors(d.problem.Laws[0], axes, points.Set{Coordinates: [][]float64{{0.5}}})[0]
	}
	chosen := d.Choose(d.data, 0, starts)
	if sure, honest := between(chosen), between(d.Loosest(d.data, starts, chosen)); sure > 0.02 || honest < 1 {
		t.Errorf("between two points the standard error is %g with the chosen prior, and %g with the loosest", sure, honest)
	}
}
