package graphs

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/gomlx/gomlx/pkg/core/dtypes"
	"github.com/gomlx/gomlx/pkg/core/shapes"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

func TestSplitProductsInFloat32ComeNearFloat64(t *testing.T) {
	const rows, length = 5, 2 * exactTerms
	random, x := rand.New(rand.NewPCG(1, 0)), make([]float64, rows*length)
	for i := range (rows - 1) * length { // the last row is 0
		if x[i] = math.Pow(1e3, float64(i/length-2)) * (1 - random.Float64()/8); i > 2*length {
			x[i] *= math.Pow(random.NormFloat64(), 5)
		}
	}
	g := newEngine(t, 1).compileOn(1, dtypes.Float64, "square", []shapes.Shape{shapes.Make(dtypes.Float64, rows, length)},
		func(b builder, in []node) []node { return []node{b.splitSquare(in[0])} })
	got := fetch(g, array{tensors.FromFlatDataAndDimensions(x, rows, length)})
	exact := func(i, j int) float64 {
		sum := new(big.Rat)
		for k := range length {
			product := new(big.Rat).SetFloat64(x[i*length+k])
			sum.Add(sum, product.Mul(product, new(big.Rat).SetFloat64(x[j*length+k])))
		}
		rounded, _ := sum.Float64()
		return rounded
	}
	for k, value := range got {
		if i, j := k/rows, k%rows; !(math.Abs(value-exact(i, j)) <= 0x1p-44*math.Sqrt(exact(i, i)*exact(j, j))) {
			t.Errorf("element (%d, %d) is %.17g; want %.17g", i, j, value, exact(i, j))
		}
	}
}
