package elements

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// tests are test functions that are orthonormal on some points. Residuals there are projected onto them.
type tests struct {
	modes    []legendre.Orders // the polynomial that each is, or that it is made from
	emphases []float64
	values   []float64 // of each in turn at the points, times the roots of the quadrature's weights
}

// tests gives the site's test functions, which it makes when they are first needed.
func (st *site) tests() *tests {
	st.once.Do(func() {
		if st.isWhole {
			st.made = st.wholeTests()
		} else {
			st.made = st.cutTests()
		}
	})
	return st.made
}

func (t *tests) add(mode legendre.Orders, values []float64) {
	t.modes, t.emphases, t.values = append(t.modes, mode), append(t.emphases, emphasis(mode)), append(t.values, values...)
}

func (st *site) varies(mode legendre.Orders) bool {
	for c, degree := range mode {
		if st.fixed[c] && degree > 0 {
			return false
		}
	}
	return true
}

// wholeTests gives the test functions of a site that nothing cuts, which are the modes themselves.
func (st *site) wholeTests() *tests {
	all, free := linear.Borrow(st.basis.Size(), len(st.points))
	defer free()
	st.AddModes(all, st.roots, legendre.Orders{})
	t := &tests{}
	for m, mode := range st.basis.Modes {
		if st.varies(mode) {
			t.add(mode, all.Row(m))
		}
	}
	return t
}

// cutTests come from the modes of the least box round the points, lowest first, by Gram-Schmidt. On a surface many are
// sums of earlier ones, and are left out.
func (st *site) cutTests() *tests {
	const dependent, flat = 1e-11, 1e-9
	t, n, snug := &tests{}, len(st.points), slices.Clone(st.points)
	for c := range st.basis.Axes {
		low, high := math.Inf(1), math.Inf(-1)
		for _, at := range snug {
			low, high = min(low, at[c]), max(high, at[c])
		}
		for i := range snug {
			snug[i][c] = (2*snug[i][c] - low - high) / max(high-low, flat)
			if high-low < flat {
				snug[i][c] = 0
			}
		}
	}
	all, free := linear.Borrow(st.basis.Size(), n)
	defer free()
	st.basis.At(snug).AddModes(all, st.roots, legendre.Orders{})
	order := make([]int, st.basis.Size())
	if st.fixed == [mostAxes]bool{} {
		t.values = make([]float64, 0, n*min(n, len(order)))
	}
	for m := range order {
		order[m] = m
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(length(st.basis.Modes[a]), length(st.basis.Modes[b])) })
	const together = 32
	for some := range slices.Chunk(slices.DeleteFunc(order, func(m int) bool { return !st.varies(st.basis.Modes[m]) }), together) {
		block := linear.Dense(len(some), n, make([]float64, 0, len(some)*n))
		for _, m := range some {
			block.Data = append(block.Data, all.Row(m)...)
		}
		t.takeOutOf(block)
		first := len(t.modes)
		for k := 0; k < len(some) && len(t.modes) < n; k++ {
			values := block.Row(k)
			before, norm := math.Sqrt(linear.Dot(values, values)), t.orthogonalise(values, first)
			switch { // where much has cancelled, rounding is much of what is left
			case norm <= dependent:
			case norm < 1e-3*before:
				norm = t.orthogonalise(values, 0)
			case norm < 0.1*before:
				norm = t.orthogonalise(values, first)
			}
			if norm > dependent {
				floats.Scale(1/norm, values)
				t.add(st.basis.Modes[some[k]], values)
			}
		}
	}
	return t
}

// takeOutOf takes the tests out of each row of a block, twice, as rounding leaves some. Many rows at once are far faster than one.
func (t *tests) takeOutOf(block linear.Matrix) {
	for pass := 0; pass < 2 && len(t.modes) > 0; pass++ {
		parts, free := linear.Borrow(block.Rows, len(t.modes))
		linear.AddProduct(parts, 1, block, t.matrix())
		linear.AddProduct(block, -1, parts, t.matrix().T())
		free()
	}
}

// orthogonalise takes the tests from one on out of some values, and gives the norm of what is left.
func (t *tests) orthogonalise(values []float64, first int) float64 {
	const together = 8 // which stay in the cache for their second use
	var parts [together]float64
	for earlier := range slices.Chunk(t.values[first*len(values):], together*len(values)) {
		parts = [together]float64{}
		linear.AddTimes(parts[:len(earlier)/len(values)], 1, earlier, values)
		linear.AddTransposedTimes(values, -1, earlier, parts[:len(earlier)/len(values)])
	}
	return math.Sqrt(linear.Dot(values, values))
}

// matrix has a column for each test.
func (t *tests) matrix() linear.Matrix {
	return linear.Dense(len(t.modes), len(t.values)/len(t.modes), t.values).T()
}

// of has a derivative of each mode in turn, at the points of a site that has as many, against all the tests.
func (t *tests) of(st *site, orders legendre.Orders) []float64 {
	size := st.basis.Size()
	modes, free := linear.Borrow(size, len(st.points))
	defer free()
	st.AddModes(modes, st.roots, orders)
	tested := linear.Dense(size, len(t.modes), make([]float64, size*len(t.modes)))
	linear.AddProduct(tested, 1, modes, t.matrix())
	return tested.Data
}

// against adds to out the product of each test with some values at the points.
func (st *site) against(out, values []float64) {
	if !st.isTestedByModes() {
		linear.AddTimes(out, 1, st.tests().values, values)
		return
	}
	weighted := make([]float64, len(values))
	linear.Multiply(weighted, values, st.roots)
	st.AddProjection(out, weighted, legendre.Orders{})
}

// combination is the transpose of against.
func (st *site) combination(factors []float64) []float64 {
	if !st.isTestedByModes() {
		values := make([]float64, len(st.points))
		linear.AddTransposedTimes(values, 1, st.tests().values, factors)
		return values
	}
	values := st.Sum(factors, legendre.Orders{}, 1)
	linear.Multiply(values, values, st.roots)
	return values
}

func (st *site) isTestedByModes() bool { return st.isWhole && st.fixed == [mostAxes]bool{} }
