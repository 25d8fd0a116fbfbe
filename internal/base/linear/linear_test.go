package linear

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func randomValues(random *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func TestProductAgreesWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][3]int{{1, 1, 1}, {4, 12, 3}, {5, 13, 2}, {8, 41, 5}, {97, 25, 257}, {200, 190, 300}} {
		m, n, k := size[0], size[1], size[2]
		a, b, c := randomValues(random, m*k), randomValues(random, n*k), randomValues(random, m*n)
		var want mat.Dense
		want.Mul(mat.NewDense(m, k, a), mat.NewDense(n, k, b).T())
		floats.AddScaledTo(want.RawMatrix().Data, c, -2, want.RawMatrix().Data)
		AddProduct(Dense(m, n, c), -2, Dense(m, k, a), Dense(n, k, b).T())
		if !floats.EqualApprox(c, want.RawMatrix().Data, 1e-12) {
			t.Errorf("the product of sizes %v differs", size)
		}
	}
}

func TestProductsWithAVectorAgreeWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 3))
	for _, size := range [][2]int{{1, 1}, {4, 8}, {9, 5}, {43, 70}} {
		rows, columns := size[0], size[1]
		m, x, y := randomValues(random, rows*columns), randomValues(random, columns), randomValues(random, rows)
		var wantX, wantY mat.VecDense
		wantY.MulVec(mat.NewDense(rows, columns, m), mat.NewVecDense(columns, x))
		wantX.MulVec(mat.NewDense(rows, columns, m).T(), mat.NewVecDense(rows, y))
		gotX, gotY := slices.Clone(x), slices.Clone(y)
		AddTimes(gotY, -2, m, x)
		AddTransposedTimes(gotX, -2, m, y)
		floats.AddScaled(x, -2, wantX.RawVector().Data)
		floats.AddScaled(y, -2, wantY.RawVector().Data)
		if !floats.EqualApprox(gotX, x, 1e-13) || !floats.EqualApprox(gotY, y, 1e-13) {
			t.Errorf("the products of size %v differ", size)
		}
	}
}

func TestKernelsAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	a, b, c := randomValues(random, 9*tileRows), randomValues(random, 9*tileColumns), randomValues(random, 20*tileRows)
	want := slices.Clone(c)
	kernel(9, a, b, c, 20)
	plainKernel(9, a, b, want, 20)
	if !floats.EqualApprox(c, want, 1e-13) {
		t.Error("the kernels differ")
	}
}

func TestCholeskySolves(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{1, 16, 17, 75, 301} {
		a, x := randomValues(random, 2*n*n), randomValues(random, n)
		var half, b mat.VecDense
		half.MulVec(mat.NewDense(n, 2*n, a).T(), mat.NewVecDense(n, x))
		b.MulVec(mat.NewDense(n, 2*n, a), &half)
		gram := Dense(n, n, make([]float64, n*n))
		AddGram(gram, 1, Dense(n, 2*n, a))
		if !Cholesky(gram) {
			t.Fatalf("n = %d: a Gram matrix was refused", n)
		}
		Solve(gram, b.RawVector().Data)
		if miss := floats.Distance(b.RawVector().Data, x, math.Inf(1)); miss > 1e-11 {
			t.Errorf("n = %d: the solution misses by %g", n, miss)
		}
	}
	if Cholesky(Dense(2, 2, []float64{1, 2, 2, 1})) {
		t.Error("an indefinite matrix was factored")
	}
}

func TestEliminationSolves(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 7))
	for _, size := range [][2]int{{1, 0}, {9, 9}, {31, 13}, {300, 270}} {
		n, rows := size[0], size[1]
		a, x := randomValues(random, 2*n*n), randomValues(random, n)
		var half, b mat.VecDense
		half.MulVec(mat.NewDense(n, 2*n, a).T(), mat.NewVecDense(n, x))
		b.MulVec(mat.NewDense(n, 2*n, a), &half)
		gram, rest := NewSymmetric(n), NewSymmetric(n-rows)
		AddGram(gram.Matrix, 1, Dense(n, 2*n, a))
		first := must.M1(gram.Eliminate(t.Context(), rows, 1e-9, new(Spare)))
		for i := range rest.Rows {
			copy(rest.Row(i)[i:], first.Row(rows+i))
		}
		second, got := must.M1(rest.Eliminate(t.Context(), n-rows, 1e-9, new(Spare))), b.RawVector().Data
		first.Forward(got, rows)
		second.Forward(got[rows:], n-rows)
		second.Backward(got[rows:], n-rows)
		first.Backward(got, rows)
		if miss := floats.Distance(got, x, math.Inf(1)); !(miss < 1e-11) {
			t.Errorf("%v: the solution misses by %g", size, miss)
		}
	}
	nearlySingular := NewSymmetric(2)
	AddGram(nearlySingular.Matrix, 1, Dense(2, 2, []float64{1, 1, 1, 1 + 1e-5}))
	if _, err := nearlySingular.Eliminate(t.Context(), 2, 1e-9, new(Spare)); !errors.Is(err, ErrSmallPivot) {
		t.Errorf("a nearly singular matrix gave %v", err)
	}
}

func TestElementsAgreeWithPlainLoops(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for n := range 14 {
		a, b, before := randomValues(random, n), randomValues(random, n), randomValues(random, n+1)
		for name, each := range map[string]struct {
			apply func(out, a, b []float64)
			want  func(i int) float64
		}{
			"Add":        {Add, func(i int) float64 { return a[i] + b[i] }},
			"Subtract":   {Subtract, func(i int) float64 { return a[i] - b[i] }},
			"Multiply":   {Multiply, func(i int) float64 { return a[i] * b[i] }},
			"Accumulate": {Accumulate, func(i int) float64 { return math.FMA(a[i], b[i], before[i]) }},
			"Tanh": {func(out, a, _ []float64) { Tanh(out, a) }, func(i int) float64 {
				alone := []float64{0}
				Tanh(alone, a[i:])
				return alone[0]
			}},
		} {
			got, want := slices.Clone(before), slices.Clone(before)
			each.apply(got[:n], a, b)
			for i := range n {
				want[i] = each.want(i)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s of %d elements gives %v, not %v", name, n, got, want)
			}
		}
	}
}

// exactTanh sums the series of sinh and cosh in 200 bits.
func exactTanh(x float64) *big.Float {
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(200) }
	sums, term := [2]*big.Float{number(0), number(0)}, number(1)
	for k := range 150 {
		sums[k%2].Add(sums[k%2], term)
		term.Quo(term.Mul(term, number(x)), number(float64(k+1)))
	}
	return sums[1].Quo(sums[1], sums[0])
}

func TestTanhIsRightToTheLastPlaces(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	var a []float64
	for range 1000 {
		a = append(a, random.NormFloat64(), 44*random.Float64()-22, math.Pow(10, -300*math.Pow(random.Float64(), 4)))
	}
	got := make([]float64, len(a))
	Tanh(got, a)
	for i, x := range a {
		exact := exactTanh(x)
		miss, _ := exact.Sub(exact, big.NewFloat(got[i])).Float64()
		if place := math.Nextafter(math.Abs(got[i]), 2) - math.Abs(got[i]); !(math.Abs(miss) <= 3*place) {
			t.Errorf("tanh(%v) misses by %.2g places", x, miss/place)
		}
	}
	special := []float64{0, math.Copysign(0, -1), math.Inf(1), math.Inf(-1), math.NaN(), 5e-324, -math.MaxFloat64}
	Tanh(got[:len(special)], special)
	for i, x := range special {
		if want := math.Tanh(x); math.Float64bits(got[i]) != math.Float64bits(want) && !(math.IsNaN(got[i]) && math.IsNaN(want)) {
			t.Errorf("tanh(%v) is %v", x, got[i])
		}
	}
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "broken" {
			t.Errorf("the caller recovered %v", cause)
		}
	}()
	var both sync.WaitGroup
	both.Add(min(2, runtime.GOMAXPROCS(0)))
	Share(2, true, func(int) {
		both.Done()
		both.Wait()
		panic("broken")
	})
}
