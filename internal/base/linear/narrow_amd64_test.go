package linear

import "testing"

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
