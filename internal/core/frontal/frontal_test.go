package frontal

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// bordered is a random positive definite matrix on the corners of a grid of cells. A multiplier ties each column of cells.
type bordered struct {
	elements     []Element
	values       []*mat.Dense
	isMultiplier []bool
}

func newBordered(side int, random *rand.Rand) (b bordered) {
	corners := (side + 1) * (side + 1)
	b.isMultiplier = append(make([]bool, corners), slices.Repeat([]bool{true}, side)...)
	for k := range side * side {
		i, j := k/side, k%side
		first, root, values := i*(side+1)+j, mat.NewDense(6, 4, nil), mat.NewDense(6, 6, nil)
		root.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, root)
		values.Slice(0, 4, 0, 4).(*mat.Dense).Mul(root.T(), root)
		values.Set(0, 5, 1)
		values.Set(5, 0, 1)
		values.Set(4, 4, 0.5) // of a variable that is listed twice
		b.elements = append(b.elements, Element{[]int{first, first + 1, first + side + 1, first + side + 2, first, corners + i}, [3]int{i, j}})
		b.values = append(b.values, values)
	}
	return b
}

func (b bordered) fill(e int, out linear.Matrix) bool {
	copy(out.Data, b.values[e].RawMatrix().Data)
	return true
}

func TestSolutionsMatchTheDenseMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, side := range []int{1, 2, 7, 20} {
		b := newBordered(side, random)
		n := len(b.isMultiplier)
		whole, right, diagonal := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
		for e, element := range b.elements {
			for i, row := range element.Variables {
				for j, column := range element.Variables {
					whole.Set(row, column, whole.At(row, column)+b.values[e].At(i, j))
				}
			}
		}
		for v := range right {
			if right[v] = random.NormFloat64(); !b.isMultiplier[v] {
				diagonal[v] = random.Float64()
				whole.Set(v, v, whole.At(v, v)+diagonal[v])
			}
		}
		var want mat.VecDense
		factors := NewPlan(b.elements, b.isMultiplier).NewFactors()
		if err := errors.Join(want.SolveVec(whole, mat.NewVecDense(n, right)), factors.Factor(t.Context(), b.fill, diagonal), factors.Factor(t.Context(), b.fill, diagonal)); err != nil {
			t.Fatal(err)
		}
		if miss := floats.Distance(factors.Solve(right), want.RawVector().Data, 2); !(miss < 1e-6*want.Norm(2)) {
			t.Errorf("on %d cells a side, the solution is off by %.1e", side, miss)
		}
	}
}

func TestNegativeCurvatureCountsOnlyWhereTheConstraintsAllowIt(t *testing.T) {
	b := newBordered(1, rand.New(rand.NewPCG(3, 4)))
	factors := NewPlan(b.elements, b.isMultiplier).NewFactors()
	for variable, want := range []error{nil, ErrIndefinite} { // the multiplier holds the first still
		diagonal := make([]float64, len(b.isMultiplier))
		diagonal[variable] = -1
		if variable == 1 {
			diagonal[variable] = -1e3
		}
		if err := factors.Factor(t.Context(), b.fill, diagonal); !errors.Is(err, want) {
			t.Errorf("with a negative diagonal for variable %d: got %v, want %v", variable, err, want)
		}
	}
}
