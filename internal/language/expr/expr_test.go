package expr

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/janpfeifer/must"
	"gonum.org/v1/gonum/floats/scalar"
)

// sample is an expression of two coordinates, with the same function written in Go.
type sample struct {
	e Expr
	f func(x, y float64) float64
}

var plainFunctions = map[Op]func(float64) float64{
	OpNeg: func(a float64) float64 { return -a }, OpSin: math.Sin, OpCos: math.Cos, OpTan: math.Tan, OpAsin: math.Asin,
	OpAcos: math.Acos, OpAtan: math.Atan, OpSinh: math.Sinh, OpCosh: math.Cosh, OpTanh: math.Tanh, OpExp: math.Exp,
	OpLog: math.Log, OpSqrt: math.Sqrt, OpAbs: math.Abs, OpErf: math.Erf, OpErfc: math.Erfc,
	OpSign:     func(a float64) float64 { return a / math.Abs(a) },
	OpSoftplus: func(a float64) float64 { return math.Log(1 + math.Exp(a)) },
	OpSigmoid:  func(a float64) float64 { return (1 + math.Tanh(a/2)) / 2 },
}

var plainOperators = map[Op]func(a, b float64) float64{
	OpAdd: func(a, b float64) float64 { return a + b }, OpSub: func(a, b float64) float64 { return a - b },
	OpMul: func(a, b float64) float64 { return a * b }, OpDiv: func(a, b float64) float64 { return a / b },
	OpPow: math.Pow, OpMin: math.Min, OpMax: math.Max,
}

// draw builds op of random arguments, which are squeezed into the range where it is smooth if it has one.
func draw(random *rand.Rand, op Op, depth int) sample {
	if depth == 0 {
		number := []float64{0, 1, -1, 2, 0.7}[random.IntN(5)]
		leaves := []sample{{Coord(0), func(x, _ float64) float64 { return x }}, {Coord(1), func(_, y float64) float64 { return y }},
			{Const(number), func(_, _ float64) float64 { return number }}}
		return leaves[random.IntN(5)%3]
	}
	argument := func(squeezed bool) sample {
		s := draw(random, OpNeg+Op(random.IntN(int(OpSelect-OpNeg+1))), depth-1)
		if !squeezed {
			return s
		}
		return sample{Affine(0.5, 0.3, Apply(OpSin, s.e)), func(x, y float64) float64 { return 0.5 + 0.3*math.Sin(s.f(x, y)) }}
	}
	a := argument(slices.Contains([]Op{OpTan, OpAsin, OpAcos, OpLog, OpSqrt, OpPow, OpSign}, op))
	b, c := argument(op == OpDiv), argument(false)
	switch op.Arity() {
	case 1:
		return sample{Apply(op, a.e), func(x, y float64) float64 { return plainFunctions[op](a.f(x, y)) }}
	case 2:
		return sample{Apply(op, a.e, b.e), func(x, y float64) float64 { return plainOperators[op](a.f(x, y), b.f(x, y)) }}
	}
	return sample{Select(a.e, b.e, c.e), func(x, y float64) float64 {
		if a.f(x, y) > 0 {
			return b.f(x, y)
		}
		return c.f(x, y)
	}}
}

func eachSample(t *testing.T, check func(t *testing.T, s sample, random *rand.Rand)) {
	for op := OpNeg; op <= OpSelect; op++ {
		t.Run(op.String(), func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, uint64(op)))
			for i := range 24 {
				check(t, draw(random, op, 1+i%3), random)
			}
		})
	}
}

func at(e Expr, point ...float64) float64 { return Compile(e).At(point)[0] }

func TestSimplifyingKeepsTheValue(t *testing.T) {
	eachSample(t, func(t *testing.T, s sample, random *rand.Rand) {
		x, y := 2*random.Float64()-1, 2*random.Float64()-1
		if got, want := at(s.e, x, y), s.f(x, y); !scalar.EqualWithinAbsOrRel(got, want, 1e-12, 1e-12) {
			t.Errorf("%s at (%g, %g) is %g, want %g", must.M1(json.Marshal(s.e)), x, y, got, want)
		}
	})
}

// Each order is held against differences of the order below, which keeps rounding small up to the fourth.
func TestDerivativesMatchDifferences(t *testing.T) {
	eachSample(t, func(t *testing.T, s sample, random *rand.Rand) {
		const h = 1e-5
		point, index := []float64{2*random.Float64() - 1, 2*random.Float64() - 1}, Index("")
		for range 4 {
			c, lower := random.IntN(2), Compile(Derive(s.e, index))
			shifted := func(by float64) float64 {
				moved := slices.Clone(point)
				moved[c] += by
				return lower.At(moved)[0]
			}
			want := (8*(shifted(h)-shifted(-h)) - shifted(2*h) + shifted(-2*h)) / (12 * h)
			index = index.With(c)
			if got := at(Derive(s.e, index), point...); !scalar.EqualWithinAbsOrRel(got, want, 1e-7, 1e-7) {
				t.Fatalf("derivative %v of %s at %v is %g, want %g", index.Coordinates(), must.M1(json.Marshal(s.e)), point, got, want)
			}
		}
	})
}

func TestDerivativesAtAwkwardPoints(t *testing.T) {
	x := Coord(0)
	for name, test := range map[string]struct {
		e         Expr
		order     int
		at, value float64
	}{
		"a square at 0, past its degree": {Apply(OpPow, x, Const(2)), 4, 0, 0},
		"a cube of a negative number":    {Apply(OpPow, x, Const(3)), 2, -2, -12},
		"a root in a branch not taken":   {Select(x, Apply(OpSqrt, x), x), 1, -1, 1},
		"softplus far out":               {Apply(OpSoftplus, x), 0, 1000, 1000},
		"sigmoid far out":                {Apply(OpSigmoid, x), 2, -1000, 0},
	} {
		if got := at(Derive(test.e, IndexOf(make([]int, test.order)...)), test.at); got != test.value {
			t.Errorf("%s: got %g, want %g", name, got, test.value)
		}
	}
}

func TestFieldsAreDerivedAndSubstituted(t *testing.T) {
	x, y := Coord(0), Coord(1)
	u, q := Field(0, IndexOf(0, 1)), Field(1, IndexOf(0))
	if Derive(Derive(u, IndexOf(1)), IndexOf(0)) != Derive(u, IndexOf(0, 1)) || !Derive(q, IndexOf(1)).Is(0) {
		t.Error("mixed derivatives differ, or a field depends on a coordinate that it lacks")
	}
	e := Derive(Mul(Unknown(0), Mul(q, u)), IndexOf(0, 1))
	known := Substitute(e, []Expr{Mul(x, Square(y)), Square(x)}, Constants([]float64{5}))
	if got, want := at(known, 2, 3), 5*3*4*2*3.0; got != want || Order(e) != 2 {
		t.Errorf("∂x∂y 5x³y² at (2, 3) is %g of order %d, want %g of order 2", got, Order(e), want)
	}
}

func TestSlopedPassesOverConditions(t *testing.T) {
	leaves := Sloped(Select(Sub(Unknown(0), Unknown(1)), Unknown(1), Apply(OpSign, Unknown(2))))
	if !slices.Equal(leaves, []Expr{Unknown(1)}) {
		t.Errorf("got %s, want unknown 1", must.M1(json.Marshal(leaves)))
	}
}

func TestSplitsAreBinomial(t *testing.T) {
	counts := map[Index]float64{}
	for _, s := range IndexOf(0, 0, 0, 300).Splits() {
		counts[s.Left] = s.Count
	}
	if len(counts) != 8 || counts[IndexOf(0)] != 3 || counts[IndexOf(0, 0, 300)] != 3 || counts[IndexOf(300)] != 1 {
		t.Errorf("got %v", counts)
	}
}

func TestProgramServesAnyNumberOfPoints(t *testing.T) {
	program := Compile(Affine(3, 2, Coord(0)))
	for _, n := range []int{2, 0, 5, 1, 4} {
		got := program.Run(n, func(Expr) []float64 { return []float64{0, 1, 2, 3, 4} })[0]
		if want := []float64{3, 5, 7, 9, 11}[:n]; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestJSONRoundTrip(t *testing.T) {
	leaves := Fold(OpAdd, Unknown(1), Column(2), Field(0, IndexOf(0, 1)), Output(3, IndexOf(0, 200)), Const(1.0/3))
	eachSample(t, func(t *testing.T, s sample, _ *rand.Rand) {
		e := Derive(Mul(s.e, leaves), IndexOf(0, 1))
		var read Expr
		if text := must.M1(json.Marshal(e)); json.Unmarshal(text, &read) != nil || read != e {
			t.Errorf("%s does not read back", text)
		}
	})
}

func TestMalformedJSONIsRefused(t *testing.T) {
	for _, text := range []string{`null`, `[]`, `{}`, `[{"op":"gamma"}]`, `[{"op":"sin"}]`, `[{"op":"sin","args":[0]}]`,
		`[{"op":"coord"},{"op":"sin","args":[-1]}]`, `[{"op":"coord","id":-1}]`} {
		if err := json.Unmarshal([]byte(text), new(Expr)); err == nil {
			t.Errorf("%s was read", text)
		}
	}
	if _, err := json.Marshal(Expr{}); err == nil || !strings.Contains(err.Error(), "missing") {
		t.Errorf("writing no expression gave %v", err)
	}
}
