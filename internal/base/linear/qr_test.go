package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
)

func randomStaircase(heights []int) (Staircase, [][]float64) {
	random, s := rand.New(rand.NewPCG(1, 2)), NewStaircase(heights)
	var columns [][]float64
	for j, height := range heights {
		for i := range height {
			s.Column(j)[i] = random.NormFloat64()
		}
		columns = append(columns, slices.Clone(s.Column(j)))
	}
	return s, columns
}

// checkQR wants the residual of least squares to be normal to every column.
func checkQR(t *testing.T) {
	for _, shape := range []struct{ columns, first, rise int }{{1, 1, 0}, {3, 7, 0}, {37, 50, 0}, {70, 3, 2}, {45, 512, 0}} {
		heights := make([]int, shape.columns)
		for j := range heights {
			heights[j] = shape.first + shape.rise*j
		}
		s, columns := randomStaircase(heights)
		q := must.M1(s.Factor(t.Context(), new(Spare)))
		b, x := make([]float64, q.Rows()), make([]float64, shape.columns)
		for i := range b {
			b[i] = math.Sin(float64(i + 1))
		}
		y := slices.Clone(b)
		q.Reflect(y)
		q.BackSubstitute(x, y[:len(x)])
		for j, column := range columns {
			AddScaled(b, -x[j], column)
		}
		for j, column := range columns {
			if product := Dot(b, column); !(math.Abs(product) < 1e-11) {
				t.Fatalf("%+v: the residual has %g of column %d", shape, product, j)
			}
		}
	}
}

func TestQRSolvesLeastSquares(t *testing.T) { checkQR(t) }

func BenchmarkQR(b *testing.B) {
	const rows, columns = 600, 400
	_, filled := randomStaircase(slices.Repeat([]int{rows}, columns))
	for b.Loop() {
		s := NewStaircase(slices.Repeat([]int{rows}, columns))
		for j, column := range filled {
			copy(s.Column(j), column)
		}
		must.M1(s.Factor(b.Context(), new(Spare)))
	}
	b.ReportMetric(2*columns*columns*(rows-columns/3.0)*float64(b.N)/b.Elapsed().Seconds()/1e9, "Gflop/s")
}
