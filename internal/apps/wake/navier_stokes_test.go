package wake

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func testSolver(t *testing.T, resolution int, viscosity float64) *solver {
	t.Helper()
	s, err := newSolver(resolution, viscosity)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// largestError compares all but the outermost values of f with the truth.
func largestError(f field, truth func(x, y float64) float64) float64 {
	want := f.clone()
	want.fillInterior(truth)
	return floats.Distance(f.data, want.data, math.Inf(1))
}

func checkOrder(t *testing.T, want, coarseError, fineError float64) {
	t.Helper()
	order := math.Log2(coarseError / fineError)
	t.Logf("errors %.3g and %.3g: order %.2f", coarseError, fineError, order)
	if !(math.Abs(order-want) < 0.3) {
		t.Errorf("order %.2f, want %g", order, want)
	}
}

func TestPoissonIsSecondOrder(t *testing.T) {
	// One mode is even in y and one odd. Both have no flux through the sides, and no mean at the outlet.
	const kx, ky = math.Pi / (outlet - inlet), math.Pi / (2 * halfHeight)
	mode := func(m, n, x, y float64) float64 { return math.Cos(m*kx*(x-inlet)) * math.Cos(n*ky*(y+halfHeight)) }
	errorAt := func(resolution int) float64 {
		s := testSolver(t, resolution, 0)
		s.p.fillInterior(func(x, y float64) float64 {
			return -(9*kx*kx+4*ky*ky)*mode(3, 2, x, y) - (4*kx*kx+ky*ky)*mode(2, 1, x, y)
		})
		s.poisson.solve(s.p)
		return largestError(s.p, func(x, y float64) float64 { return mode(3, 2, x, y) + mode(2, 1, x, y) })
	}
	checkOrder(t, 2, errorAt(32), errorAt(64))
}

func TestMomentumIsSecondOrder(t *testing.T) {
	// A vortex with stream function exp(-r²) rides the free stream, where the grid is stretched both ways.
	const viscosity, x0, y0 = 0.1, 2.0, 1.0
	vortex := func(x, y float64) (u, v, uRate, vRate float64) {
		x, y = x-x0, y-y0
		r2 := x*x + y*y
		g := math.Exp(-r2)
		u, v = 1-2*y*g, 2*x*g
		uRate = -u*4*x*y*g - v*(4*y*y-2)*g - viscosity*8*y*(r2-2)*g
		vRate = -u*(2-4*x*x)*g + v*4*x*y*g + viscosity*8*x*(r2-2)*g
		return u, v, uRate, vRate
	}
	errorAt := func(resolution int) float64 {
		s := testSolver(t, resolution, viscosity)
		s.u.fillInterior(func(x, y float64) float64 { u, _, _, _ := vortex(x, y); return u })
		s.v.fillInterior(func(x, y float64) float64 { _, v, _, _ := vortex(x, y); return v })
		s.rateOfU(s.uRates[0])
		s.rateOfV(s.vRates[0])
		return max(
			largestError(s.uRates[0], func(x, y float64) float64 { _, _, rate, _ := vortex(x, y); return rate }),
			largestError(s.vRates[0], func(x, y float64) float64 { _, _, _, rate := vortex(x, y); return rate }))
	}
	checkOrder(t, 2, errorAt(16), errorAt(32))
}

func TestWallIsSecondOrder(t *testing.T) {
	// log(r/radius) is harmonic and zero on the cylinder. Relax a ring around it, held at the truth outside.
	truth := func(x, y float64) float64 { return max(math.Log(math.Hypot(x, y)/radius), 0) }
	errorAt := func(cells int) float64 {
		nodes, h := linspace(-1, 1, cells+1), 2/float64(cells)
		widths := slices.Repeat([]float64{h}, len(nodes))
		f := field{x: nodes, y: nodes, data: lattice{nodes, nodes}.sample(truth)}
		w, dt := newWall(f, widths, widths, 1), h*h/5
		for range int(0.5 / dt) {
			old := f.clone()
			for i := 1; i < cells; i++ {
				west, here, east := old.column(i-1), old.column(i), old.column(i+1)
				for j := 1; j < cells; j++ {
					f.column(i)[j] += dt * (west[j] + east[j] + here[j-1] + here[j+1] - 4*here[j]) / (h * h)
				}
			}
			w.hold(f, dt)
		}
		return largestError(f, truth)
	}
	checkOrder(t, 2, errorAt(41), errorAt(82))
}

func TestStepLeavesNoDivergence(t *testing.T) {
	s := testSolver(t, 8, 0.01)
	s.kick()
	for range 10 {
		s.step(s.stableStep())
	}
	s.divergence(s.potential)
	if got := largestError(s.potential, func(_, _ float64) float64 { return 0 }); !(got < 1e-11) {
		t.Errorf("divergence %g, want zero to rounding", got)
	}
}

func TestInterpolationIsExactForCubics(t *testing.T) {
	cubic := func(x, y float64) float64 { return (x*x*x - 2*x + 1) * (y*y*y + y*y - 3) }
	x, y := wakeGrid(8)
	f := field{x: x.face, y: y.centre, data: lattice{x.face, y.centre}.sample(cubic)}
	for _, at := range [][2]float64{{inlet, -halfHeight}, {0.03, 0.7}, {7.77, -1.9}, {24.9, 7.9}} {
		if got, want := f.at(at[0], at[1]), cubic(at[0], at[1]); !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("at %v: %g, want %g", at, got, want)
		}
	}
}
