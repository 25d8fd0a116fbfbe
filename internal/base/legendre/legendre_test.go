package legendre

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*max(1, math.Abs(want))) {
		t.Errorf("%s is %v; want %v", what, got, want)
	}
}

func TestValuesMatchTheClosedForm(t *testing.T) {
	const x = 0.3
	values := make([]float64, 5)
	for order, want := range []float64{(35*x*x*x*x - 30*x*x + 3) / 8, (140*x*x*x - 60*x) / 8, (420*x*x - 60) / 8, 105 * x, 105, 0} {
		Values(values, x, order)
		near(t, "a derivative of degree 4", values[4], 3*want)
	}
}

func TestGaussIsExact(t *testing.T) {
	for _, n := range []int{1, 2, 7, MostDegree + 2} {
		rule, mean := Gauss(n), 0.0
		for i, x := range rule.Nodes {
			mean += rule.Weights[i] * math.Pow(x, float64(2*n-2))
		}
		near(t, "the mean of the highest even power", mean, 1/float64(2*n-1))
	}
}

func valueAt(b *Basis, series []float64, at ...float64) float64 {
	var along [MostAxes][]float64
	for a, x := range at {
		along[a] = make([]float64, b.Degree+1)
		Values(along[a], x, 0)
	}
	return b.Sum(series, &along)
}

func TestASeriesKeepsItsValuesInAnotherBasis(t *testing.T) {
	b, higher := NewBasis(3, Orders{5, 5, 2}), NewBasis(3, Orders{7, 6, 3})
	series := make([]float64, b.Size())
	for m := range series {
		series[m] = math.Sin(float64(m + 1))
	}
	want := valueAt(b, series, 0.2, 0.75, -0.4)
	near(t, "the raised series", valueAt(higher, higher.Raise(series, b), 0.2, 0.75, -0.4), want)
	below, above := b.Restrict(series, 1, -1, 0), b.Restrict(series, 1, 0, 1)
	near(t, "the restricted series", valueAt(b, above, 0.2, 0.5, -0.4), want)
	near(t, "the joined halves", valueAt(b, b.Extend(below, 1, -1, 0), 0.2, 0.75, -0.4)+valueAt(b, b.Extend(above, 1, 0, 1), 0.2, 0.75, -0.4), want)
}

func TestATableSumsAndProjects(t *testing.T) {
	points := [][MostAxes]float64{{0.2, 0.75, -0.4}, {-1, 0.1, 0.3}}
	for axes := 1; axes <= MostAxes; axes++ {
		b := NewBasis(axes, Orders{5, 4, 2})
		series, projection := make([]float64, b.Size()), make([]float64, b.Size())
		for m := range series {
			series[m] = math.Sin(float64(m + 1))
		}
		values := b.At(points).Sum(series, Orders{}, 2)
		near(t, "the sum", values[0], 2*valueAt(b, series, points[0][:axes]...))
		b.At(points).AddProjection(projection, []float64{0, 2}, Orders{})
		near(t, "the projection", floats.Dot(projection, series), values[1])
	}
}

func TestALineIsContinuedAndAWaveIsHeld(t *testing.T) {
	b := NewBasis(1, Orders{4})
	line, wave := []float64{1, 2, 0, 0, 0}, []float64{1, 0, 0, 0, 1}
	near(t, "the line", valueAt(b, b.Continue(line, 0, 2), 1), valueAt(b, line, 5))
	end := valueAt(b, wave, 1)
	if got := valueAt(b, b.Continue(wave, 0, 1), 1); math.Abs(got-end) > 2*end {
		t.Errorf("the wave goes from %v to %v", end, got)
	}
}
