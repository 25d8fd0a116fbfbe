package networks

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

func TestASparseFirstLayerEqualsTheDenseOne(t *testing.T) {
	const coordinates, n = 70, 5
	random, set, network := rand.New(rand.NewPCG(1, 2)), points.Set{}, Network{Hidden: []int{6}, Outputs: 1, Activation: "tanh"}
	var all []int
	for c := range coordinates {
		all, set.Coordinates = append(all, c), append(set.Coordinates, points.Spaced(-random.Float64(), 1, n))
		network.Inputs = append(network.Inputs, expr.Mul(expr.Square(expr.Coord(c)), expr.Coord(0)))
	}
	a, u := &Ansatz{Networks: []Network{network}}, expr.Output(0, expr.IndexOf(all...))
	p := a.passes([]expr.Expr{expr.Derive(u, expr.IndexOf(0, 3)), expr.Derive(u, expr.IndexOf(5, 69, 69))})[0]
	parameters := make([]float64, a.Size())
	for i := range parameters {
		parameters[i] = random.NormFloat64()
	}
	p.affine(p.layers[0], parameters, p.inputStreams(set), n)
	dense := p.z
	p.z = make([][]float64, len(dense))
	p.sparseAffine(p.layers[0], parameters, set)
	for s, want := range dense {
		if !floats.EqualApprox(p.z[s], want, 1e-13) {
			t.Errorf("the stream %v is %v; want %v", p.streams[s].Coordinates(), p.z[s], want)
		}
	}
}
