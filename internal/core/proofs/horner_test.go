package proofs

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Small whole numbers make every sum exact, so the machine's kernel, the portable one and mul must agree to the bit.
func TestEveryKernelGivesTheSameProduct(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 0))
	for axes := 1; axes <= MaxCoordinates; axes++ {
		g := newAlgebra(newBasis(axes, 5))
		a, b, product := g.newTaylor(), g.newTaylor(), g.newTaylor()
		left, right := make([]vector, g.size()), make([]vector, g.size())
		g.reset(&a, g.order)
		g.reset(&b, g.order)
		const lane = 2
		for i := range left {
			a.c[i], b.c[i] = float64(min(i, 1)*(random.IntN(19)-9)), float64(random.IntN(19)-9)
			left[i][lane], right[i][lane] = a.c[i], b.c[i]
		}
		g.mul(&product, &a, &b)
		own, portable := make([]vector, g.size()-1), make([]vector, g.size()-1)
		products(own, left, right, g.scheduleFor(g.order))
		plainProducts(portable, left, right, g.scheduleFor(g.order))
		if !slices.Equal(own, portable) || !slices.EqualFunc(own, product.c[1:], func(v vector, c float64) bool { return v == vector{lane: c} }) {
			t.Errorf("the products differ in %d variables", axes)
		}
		if want := (vector{lane: total(b.c)}); sizes(right) != want || plainSizes(right) != want {
			t.Errorf("the sizes are %v and %v, want %v", sizes(right), plainSizes(right), want)
		}
	}
}
