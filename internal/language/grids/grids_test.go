package grids

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/janpfeifer/must"

	"github.com/dcpinn/dcpinn/internal/language/expr"
)

// sampled has a function on uneven nodes of the unit cube, with the rows shuffled.
func sampled(axes, nodes int, f func(p [3]float64) float64) Grid {
	columns := make([][]float64, axes+1)
	for _, n := range rand.New(rand.NewPCG(1, 1)).Perm(int(math.Pow(float64(nodes), float64(axes)))) {
		var p [3]float64
		for c := range axes {
			p[c], n = math.Pow(float64(n%nodes)/float64(nodes-1), 1.2), n/nodes
			columns[c] = append(columns[c], p[c])
		}
		columns[axes] = append(columns[axes], f(p))
	}
	return must.M1(Arrange([]string{"x", "y", "z"}[:axes], columns))
}

func coordinates(n int) []expr.Expr {
	return []expr.Expr{expr.Coord(0), expr.Coord(1), expr.Coord(2)}[:n]
}

func TestPolynomialsOfTheDegreeComeOutExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, test := range []struct {
		method Method
		axes   int
		power  float64
	}{{Linear, 1, 1}, {Linear, 2, 1}, {Linear, 3, 1}, {Smooth, 1, 1}, {Smooth, 2, 3}, {Smooth, 3, 3}} {
		truth := expr.Const(1)
		for c, x := range coordinates(test.axes) {
			truth = expr.Mul(truth, expr.Apply(expr.OpPow, expr.Affine(-0.3, float64(c+1), x), expr.Const(test.power)))
		}
		_, at := Interpolate("k", sampled(test.axes, 6, func(p [3]float64) float64 { return expr.Compile(truth).At(p[:])[0] }), test.method)
		miss := expr.Sub(at(coordinates(test.axes)...), truth)
		for _, index := range []expr.Index{"", expr.IndexOf(0), expr.IndexOf(0, test.axes-1)} {
			for range 20 {
				p := []float64{random.Float64(), random.Float64(), random.Float64()}
				if got := expr.Compile(expr.Derive(miss, index)).At(p)[0]; !(math.Abs(got) < 1e-10) {
					t.Fatalf("%v: the derivative %v misses by %g at %v", test, index.Coordinates(), got, p)
				}
			}
		}
	}
}

func TestNearestAndBeyondTheNodes(t *testing.T) {
	g := Grid{[][]float64{{0, 1, 3}}, []float64{1, 3, 4}}
	for method, want := range map[Method][4]float64{Nearest: {1, 1, 4, 4}, Linear: {-1, 1.5, 3.75, 5}} {
		_, at := Interpolate("k", g, method)
		for i, x := range []float64{-1, 0.25, 2.5, 5} {
			if got := at(expr.Const(x)); !got.Is(want[i]) {
				t.Errorf("method %d at %g is not %g", method, x, want[i])
			}
		}
	}
}

func TestASmoothTableOfPositiveValuesStaysPositive(t *testing.T) {
	_, at := Interpolate("k", sampled(2, 9, func(p [3]float64) float64 { return 1 + 999*max(math.Copysign(1, p[0]-0.5), 0) }), Smooth)
	program := expr.Compile(at(coordinates(2)...))
	for x := 0.0; x <= 1; x += 0.003 {
		if got := program.At([]float64{x, 0.4})[0]; !(got > 0.1) {
			t.Fatalf("it is %g at x = %g", got, x)
		}
	}
}

func TestEnclosuresHoldAndShrink(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for trial := range 300 {
		axes, width := 1+trial%3, math.Pow(10, -4*random.Float64())
		table, _ := Interpolate("k", sampled(axes, 4, func([3]float64) float64 { return random.NormFloat64() }), Method(trial/3%3))
		var low, high [3]float64
		var orders expr.Orders
		for c := range axes {
			low[c], orders[c] = 1.4*random.Float64()-0.3, random.IntN(min(table.Axes[c].Width, 2))
			high[c] = low[c] + width
		}
		least, most := table.Enclose(orders, low, high)
		for range 20 {
			var args [3][]float64
			for c := range axes {
				args[c] = []float64{[]float64{low[c], high[c], low[c] + width*random.Float64()}[random.IntN(3)]}
			}
			value := []float64{0}
			if table.Evaluate(value, orders, args); !(least <= value[0] && value[0] <= most) {
				t.Fatalf("trial %d: %g is not in [%g, %g]", trial, value[0], least, most)
			}
		}
		if orders == (expr.Orders{}) && table.Axes[0].Width > 1 && most-least > 500*width {
			t.Errorf("trial %d: a box %g wide has the range [%g, %g]", trial, width, least, most)
		}
	}
}

func FuzzArrange(f *testing.F) {
	f.Add([]byte{0, 0, 1, 0, 1, 2, 1, 0, 3, 1, 1, 4}, uint8(1))
	f.Fuzz(func(t *testing.T, cells []byte, axes uint8) {
		names := []string{"x", "y", "z"}[:1+axes%3]
		columns := make([][]float64, len(names)+1)
		for k, cell := range cells[:len(cells)/len(columns)*len(columns)] {
			columns[k%len(columns)] = append(columns[k%len(columns)], float64(cell))
		}
		g, err := Arrange(names, columns)
		if err != nil {
			return
		}
		for method := range Nearest + 1 {
			_, at := Interpolate("k", g, method)
			for row, want := range columns[len(names)] {
				var args []expr.Expr
				for _, column := range columns[:len(names)] {
					args = append(args, expr.Const(column[row]))
				}
				if got, _ := at(args...).Number(); !(math.Abs(got-want) < 1e-6) {
					t.Fatalf("method %d gives %g for the node %g", method, got, want)
				}
			}
		}
	})
}
