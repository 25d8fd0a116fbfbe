package leastsquares_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/core/leastsquares"
)

func jacobianOf(m mat.Matrix) leastsquares.Jacobian {
	rows, columns := m.Dims()
	j := leastsquares.Jacobian{Columns: columns}
	for from := 0; from < rows; from += leastsquares.BlockRows {
		b := leastsquares.Block{Rows: min(leastsquares.BlockRows, rows-from), Data: make([]float64, columns*leastsquares.BlockRows)}
		for c := range columns {
			copy(b.Data[c*leastsquares.BlockRows:], mat.Col(nil, c, m)[from:][:b.Rows])
		}
		j.Blocks = append(j.Blocks, b)
	}
	return j
}

func gaussians(n int, random *rand.Rand) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

// ridgeStep is the damped step by gonum's QR.
func ridgeStep(j *mat.Dense, residuals, damping []float64) []float64 {
	roots := slices.Clone(damping)
	for i := range roots {
		roots[i] = math.Sqrt(roots[i])
	}
	var stacked mat.Dense
	var step mat.VecDense
	stacked.Stack(j, mat.NewDiagDense(len(roots), roots))
	right := slices.Concat(residuals, make([]float64, len(roots)))
	must.M(step.SolveVec(&stacked, mat.NewVecDense(len(right), right)))
	step.ScaleVec(-1, &step)
	return step.RawVector().Data
}

func TestDenseAgreesWithQR(t *testing.T) {
	const rows, first, columns = 700, 300, 9
	random := rand.New(rand.NewPCG(1, 2))
	whole, residuals := mat.NewDense(rows, columns, gaussians(rows*columns, random)), gaussians(rows, random)
	damping := []float64{1, 2, 3, 4, 5, 6, 7, 8, 900}
	top, bottom := whole.Slice(0, first, 0, columns).(*mat.Dense), whole.Slice(first, rows, 0, columns)
	var d leastsquares.Dense
	d.Reset(jacobianOf(top), slices.Clone(residuals[:first]))
	d.Append(jacobianOf(bottom), residuals[first:])
	var later []int
	for row := first; row < rows; row++ {
		later = append(later, row)
	}
	without := d.Without(later, jacobianOf(bottom))
	for name, c := range map[string]struct {
		l    leastsquares.Linearisation
		want []float64
	}{"appended": {&d, ridgeStep(whole, residuals, damping)}, "without": {without, ridgeStep(top, residuals[:first], damping)}} {
		descent, factored := c.l.Damped(damping)
		if got := descent(c.l.TransposedTimes(c.l.Residuals())); !factored || !floats.EqualApprox(got, c.want, 1e-12) {
			t.Errorf("%s: the step is %v; want %v", name, got, c.want)
		}
	}
	var product mat.VecDense
	product.MulVec(whole, mat.NewVecDense(columns, damping))
	if !floats.EqualApprox(d.Times(damping), product.RawVector().Data, 1e-10) {
		t.Error("J·v is not gonum's")
	}
}

// squares is a Problem that is given by its residuals, and differentiated by finite differences.
type squares func(x []float64) []float64

type local struct{ leastsquares.Dense }

func (s squares) Evaluate(x []float64) []float64 { return s(x) }

func (squares) Cost(r []float64) float64 { return floats.Dot(r, r) }

func (s squares) Linearise(x, r []float64) (leastsquares.Local[[]float64], error) {
	j, l := mat.NewDense(len(r), len(x), nil), &local{}
	fd.Jacobian(j, func(y, x []float64) { copy(y, s(x)) }, x, &fd.JacobianSettings{Formula: fd.Central})
	l.Reset(jacobianOf(j), r)
	return l, nil
}

func (*local) ResidualsIn(r []float64) []float64 { return r }

func (*local) Widen([]float64, float64) (bool, error) { return false, nil }

func TestLevenbergMarquardt(t *testing.T) {
	rosenbrock := func(x []float64) []float64 { return []float64{10 * (x[1] - x[0]*x[0]), 1 - x[0]} }
	pull := func(x []float64) []float64 { return []float64{x[0] - 3, x[1] - x[0]} }
	for name, c := range map[string]struct {
		problem squares
		bounds  leastsquares.Bounds
		ridge   float64
		want    []float64
		end     leastsquares.Outcome
	}{
		"a curved valley":                       {rosenbrock, nil, 0, []float64{1, 1}, leastsquares.Stuck},
		"a bound":                               {pull, leastsquares.Bounds{{Low: -5, High: 2}}, 0, []float64{2.5, 2}, leastsquares.Stuck},
		"a ridge, which spares what is bounded": {pull, leastsquares.Bounds{{Low: -5, High: 5}}, 2, []float64{1, 1}, leastsquares.Stuck},
		"no number":                             {func(x []float64) []float64 { return []float64{math.Sqrt(x[0])} }, nil, 0, []float64{-1.2, 1}, leastsquares.NotFinite},
	} {
		l := leastsquares.LevenbergMarquardt[[]float64]{Parameters: []float64{-1.2, 1}, Damping: 0.01, Bounds: c.bounds, Ridge: c.ridge}
		l.Current = c.problem(l.Parameters)
		outcome := leastsquares.Improved
		for step := 0; step < 60 && outcome == leastsquares.Improved; step++ {
			before := l.Cost(c.problem)
			outcome = must.M1(l.Step(c.problem))
			if after := l.Cost(c.problem); outcome == leastsquares.Improved && !(after < before) {
				t.Errorf("%s: a step took the cost from %g to %g", name, before, after)
			}
		}
		if outcome != c.end || !floats.EqualApprox(l.Parameters, c.want, 1e-6) {
			t.Errorf("%s: it ended at %v with the outcome %d; want %v and %d", name, l.Parameters, outcome, c.want, c.end)
		}
	}
}

func TestSignsAndRidges(t *testing.T) {
	// Freely the least is at (-1, 3, 1). With x₀ ≥ 0 and a ridge of 1 on x₂ it is at (0, 2, 0.5).
	problem := squares(func(x []float64) []float64 { return []float64{x[0] + 1, 10 * (x[0] + x[1] - 2), x[2] - 1} })
	l := leastsquares.LevenbergMarquardt[[]float64]{Parameters: []float64{0.1, 1, 1}, Damping: 1e-9, Signs: []int{1, 1, 0}, Ridges: []float64{0, 0, 1}}
	l.Current = problem(l.Parameters)
	if must.M1(l.Step(problem)); l.Parameters[0] != 0 || !floats.EqualApprox(l.Parameters, []float64{0, 2, 0.5}, 1e-6) {
		t.Errorf("one step of a linear problem ended at %v", l.Parameters)
	}
}

func TestBlocksThatAreNotKeptGiveTheSameCovariance(t *testing.T) {
	const rows, columns = 600, 5
	random, j := rand.New(rand.NewPCG(1, 2)), mat.NewDense(rows, columns, nil)
	j.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, j)
	built := jacobianOf(j)
	for k, b := range built.Blocks[1:] {
		built.Blocks[k+1] = leastsquares.Block{Rows: b.Rows, Build: func(data []float64) { copy(data, b.Data) }}
	}
	var d leastsquares.Dense
	d.Reset(built, make([]float64, rows))
	damping := []float64{1, 20, 300, 4, 5}
	var normal, inverse, hat mat.Dense
	normal.Mul(j.T(), j)
	normal.Add(&normal, mat.NewDiagDense(columns, damping))
	must.M(inverse.Inverse(&normal))
	hat.Product(j, &inverse, j.T())
	c, _ := d.Covariance(damping)
	if !mat.EqualApprox(mat.NewDiagDense(rows, c.Leverages), hat.DiagView(), 1e-12) || !mat.EqualApprox(mat.NewDiagDense(columns, c.Variances), inverse.DiagView(), 1e-12) ||
		math.Abs(c.LogDeterminant-math.Log(mat.Det(&normal))) > 1e-10 {
		t.Errorf("the variances are %v, and the logarithm of the determinant %g", c.Variances, c.LogDeterminant)
	}
	first := leastsquares.TransposedTimesEach(&d, leastsquares.TimesEach(&d, [][]float64{{0, 1, 0, 0, 0}, {1, 0, 0, 0, 0}}))[1]
	if first[0] += damping[0]; !floats.EqualApprox(first, normal.RawRowView(0), 1e-10) {
		t.Errorf("the first row of the normal matrix is %v", first)
	}
}
