package linear

import "testing"

func TestQRWithNarrowerRegisters(t *testing.T) {
	defer func(v, w bool) { vectorised, wide = v, w }(vectorised, wide)
	wide = false
	checkQR(t)
	vectorised = false
	checkQR(t)
}
