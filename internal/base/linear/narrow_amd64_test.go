package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNarrowerRegisters(t *testing.T) {
	defer func(v, w bool) { vectorised, wide = v, w }(vectorised, wide)
	wide = false
	for _, vectorised = range []bool{vectorised, false} {
		checkQR(t)
		TestProductAgreesWithGonum(t)
		TestProductsWithAVectorAgreeWithGonum(t)
		TestEliminationSolves(t)
	}
}

func TestWideRegistersChangeNoElement(t *testing.T) {
	defer func(w bool) { wide = w }(wide)
	random, hasWide := rand.New(rand.NewPCG(1, 1)), wide
	for n := range 40 {
		a, b := make([]float64, n), make([]float64, n)
		for i := range a {
			a[i], b[i] = random.NormFloat64()*math.Exp(3*random.NormFloat64()), random.NormFloat64()
		}
		for k, operation := range []func(out, a, b []float64){Add, Subtract, Multiply, Accumulate, func(out, a, _ []float64) { Tanh(out, a) }} {
			got, want := slices.Clone(b), slices.Clone(b)
			wide = hasWide
			operation(got, a, b)
			wide = false
			operation(want, a, b)
			if !slices.Equal(got, want) {
				t.Errorf("operation %d on %d elements gives %v in wide registers, and else %v", k, n, got, want)
			}
		}
	}
}
