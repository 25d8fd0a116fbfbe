package elements

import (
	"cmp"
	"math"
	"slices"

	"github.com/dcpinn/dcpinn/internal/base/legendre"
	"github.com/dcpinn/dcpinn/internal/base/linear"
)

// tests are functions that are orthonormal on some points. Residuals there are taken against them.
type tests struct {
	modes    []legendre.Orders // the polynomial that each is, or that it is made from
	emphases []float64
	values   []float64 // of each in turn at the points, times the roots of the quadrature's weights
}

// tests makes a site's when they are first needed.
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

// wholeTests are the modes themselves.
func (st *site) wholeTests() *tests {
	t, n, all := &tests{}, len(st.points), st.matrix(legendre.Orders{})
	values := make([]float64, n)
	for m, mode := range st.basis.Modes {
		if st.varies(mode) {
			linear.Multiply(values, all[m*n:], st.roots)
			t.add(mode, values)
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
	all, order := modesAt(st.basis, snug, legendre.Orders{}), make([]int, st.basis.Size())
	for m := range order {
		order[m] = m
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(length(st.basis.Modes[a]), length(st.basis.Modes[b])) })
	for _, m := range order {
		if !st.varies(st.basis.Modes[m]) || len(t.modes) == n {
			continue
		}
		values := all[m*n:][:n]
		linear.Multiply(values, values, st.roots)
		norm := t.orthogonalise(values)
		if norm < 0.01 && norm > dependent { // much has cancelled, and rounding with it
			norm = t.orthogonalise(values)
		}
		if norm > dependent {
			for i := range values {
				values[i] /= norm
			}
			t.add(st.basis.Modes[m], values)
		}
	}
	return t
}

// orthogonalise takes the tests out of some values, and gives the norm of what is left.
func (t *tests) orthogonalise(values []float64) float64 {
	for earlier := range slices.Chunk(t.values, len(values)) {
		linear.AddScaled(values, -linear.Dot(values, earlier), earlier)
	}
	return math.Sqrt(linear.Dot(values, values))
}

// matrix has a column for each test.
func (t *tests) matrix() linear.Matrix {
	return linear.Dense(len(t.modes), len(t.values)/len(t.modes), t.values).T()
}

// of takes functions, each given at all the points, against the tests. It spoils them.
func (t *tests) of(values, roots []float64) []float64 {
	n := len(roots)
	for function := range slices.Chunk(values, n) {
		linear.Multiply(function, function, roots)
	}
	tested := linear.Dense(len(values)/n, len(t.modes), make([]float64, len(values)/n*len(t.modes)))
	linear.AddProduct(tested, 1, linear.Dense(tested.Rows, n, values), t.matrix())
	return tested.Data
}
