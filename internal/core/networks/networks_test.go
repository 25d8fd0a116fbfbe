package networks

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"github.com/dcpinn/dcpinn/internal/language/expr"
	"github.com/dcpinn/dcpinn/internal/language/points"
)

var plainActivations = map[string]func(float64) float64{
	"tanh": math.Tanh, "sin": math.Sin,
	"softplus": func(z float64) float64 { return math.Log(1 + math.Exp(z)) },
	"sigmoid":  func(z float64) float64 { return 1 / (1 + math.Exp(-z)) },
	"swish":    func(z float64) float64 { return z / (1 + math.Exp(-z)) },
}

// perceptron is a network written out plainly. It returns the parameters that it did not use.
func perceptron(activate func(float64) float64, parameters, h []float64, widths ...int) (outputs, rest []float64) {
	for depth, width := range widths {
		z := make([]float64, width)
		for i := range z {
			if z[i] = floats.Dot(parameters[i*len(h):][:len(h)], h) + parameters[width*len(h)+i]; depth < len(widths)-1 {
				z[i] = activate(z[i])
			}
		}
		h, parameters = z, parameters[width*(len(h)+1):]
	}
	return h, parameters
}

// twoNetworks gives u and v of (x, y), with y periodic, and q of x.
func twoNetworks(activation string) *Ansatz {
	x, y, both := expr.Coord(0), expr.Coord(1), expr.IndexOf(0, 1)
	return &Ansatz{
		Networks: []Network{
			{[]expr.Expr{expr.Affine(-1, 2, x), expr.Apply(expr.OpCos, y), expr.Apply(expr.OpSin, y)}, []int{5, 4}, 2, activation, nil},
			{[]expr.Expr{x}, []int{3}, 1, activation, nil}},
		Fields:        []expr.Expr{expr.Output(0, both), expr.Mul(x, expr.Output(1, both)), expr.Apply(expr.OpExp, expr.Output(2, expr.IndexOf(0)))},
		UnknownScales: []float64{0.25},
	}
}

func TestEvaluateMatchesAPlainNetwork(t *testing.T) {
	both := expr.IndexOf(0, 1)
	value := expr.Add(expr.Mul(expr.Field(0, both), expr.Field(2, expr.IndexOf(0))), expr.Mul(expr.Unknown(0), expr.Field(1, both)))
	for activation := range activations {
		t.Run(activation, func(t *testing.T) {
			a, random := twoNetworks(activation), rand.New(rand.NewPCG(1, 2))
			parameters := make([]float64, a.Size())
			for i := range parameters {
				parameters[i] = 0.6 * random.NormFloat64()
			}
			// More points than a chunk, and not a multiple of it.
			set := points.Product([][]float64{points.Spaced(0, 1, 15), points.Spaced(-3, 3, 10)})
			for i, got := range a.Evaluate(parameters, set, value)[0] {
				x, y := set.Coordinates[0][i], set.Coordinates[1][i]
				uv, rest := perceptron(plainActivations[activation], parameters, []float64{2*x - 1, math.Cos(y), math.Sin(y)}, 5, 4, 2)
				q, rest := perceptron(plainActivations[activation], rest, []float64{x}, 3, 1)
				if want := uv[0]*math.Exp(q[0]) + 0.25*rest[0]*x*uv[1]; math.Abs(got-want) > 1e-13 {
					t.Fatalf("at (%g, %g) got %g, want %g", x, y, got, want)
				}
			}
			checkDerivatives(t, set, func(set points.Set, index expr.Index) []float64 {
				return a.Evaluate(parameters, set, expr.Derive(value, index))[0]
			})
		})
	}
}

// checkDerivatives holds each derivative up to the fourth against differences of one an order lower.
func checkDerivatives(t *testing.T, set points.Set, evaluate func(points.Set, expr.Index) []float64) {
	const h = 1e-4
	for _, coordinates := range [][]int{{0, 0, 0, 0}, {1, 1, 1, 1}, {1, 0, 0, 0}, {0, 1, 1, 0}, {1, 1, 1, 0}} {
		for order, c := range coordinates {
			lower, want := expr.IndexOf(coordinates[:order]...), make([]float64, set.Len())
			for k, weight := range []float64{1, -8, 0, 8, -1} {
				moved := set.Where(func(int) bool { return true })
				floats.AddConst(float64(k-2)*h, moved.Coordinates[c])
				floats.AddScaled(want, weight/(12*h), evaluate(moved, lower))
			}
			for i, got := range evaluate(set, lower.With(c)) {
				if !scalar.EqualWithinAbsOrRel(got, want[i], 1e-7, 1e-7) {
					t.Fatalf("derivative %v at %v is %g, want %g", coordinates[:order+1], set.Point(i), got, want[i])
				}
			}
		}
	}
}

func TestGlorot(t *testing.T) {
	a := &Ansatz{Networks: []Network{{[]expr.Expr{expr.Coord(0)}, []int{100, 300}, 1, "tanh", nil}}, UnknownScales: []float64{4}}
	parameters, layer := a.Glorot(rand.New(rand.NewPCG(1, 2)), []float64{3}), a.Layers()[0][1]
	if variance := stat.Variance(parameters[layer.Start:layer.Biases()], nil); math.Abs(variance*400/2-1) > 0.02 {
		t.Errorf("the weights have variance %g, want 2/400", variance)
	}
	if floats.Norm(parameters[layer.Biases():layer.End()], 1) != 0 || !slices.Equal(a.Unknowns(parameters), []float64{3}) {
		t.Errorf("a bias is not 0, or the unknown, %v, is not at its start", a.Unknowns(parameters))
	}
}

func TestCheck(t *testing.T) {
	if err := twoNetworks("tanh").Check(2); err != nil {
		t.Fatal(err)
	}
	for name, spoil := range map[string]func(*Ansatz){
		"no network":      func(a *Ansatz) { a.Networks = nil },
		"activation":      func(a *Ansatz) { a.Networks[0].Activation = "relu" },
		"empty layer":     func(a *Ansatz) { a.Networks[0].Hidden[1] = 0 },
		"coordinate":      func(a *Ansatz) { a.Networks[1].Inputs[0] = expr.Coord(2) },
		"output":          func(a *Ansatz) { a.Fields[0] = expr.Output(3, "") },
		"output as input": func(a *Ansatz) { a.Networks[1].Inputs[0] = expr.Output(0, "") },
		"unknown":         func(a *Ansatz) { a.Fields[0] = expr.Unknown(1) },
		"missing field":   func(a *Ansatz) { a.Fields[0] = expr.Expr{} },
	} {
		a := twoNetworks("tanh")
		if spoil(a); a.Check(2) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
