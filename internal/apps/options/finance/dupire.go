package finance

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const (
	referenceResolution = 1500
	farStrike           = 20  // in spots; a call there is taken to be worthless
	denseWidth          = 0.1 // in spots; strikes crowd within this distance of the spot
	rannacherSteps      = 2
)

// valuation is a call's price with its derivatives by strike x and maturity t.
type valuation struct {
	u, ux, uxx, ut float64
}

// dupire solves u_t = σ²x²u_xx/2 − r x u_x from u = (S₀ − x)⁺, with u = S₀ at x = 0, by Crank-Nicolson.
// The resolution counts both the strikes below the spot and the steps in the first year; the error is of second order.
func (m market) dupire(ctx context.Context, contracts []contract, resolution int) ([]valuation, error) {
	solver := newDupireSolver(m, resolution)
	// Steps are even in √t, as the kink at the spot spreads.
	steps := schedule(contracts, func(n int) float64 { return math.Pow(float64(n)/float64(resolution), 2) })
	valuations := make([]valuation, len(contracts))
	for n, s := range steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var solved bool
		if n < rannacherSteps {
			// Implicit half steps damp the kink, which Crank-Nicolson alone would leave ringing in u_xx.
			middle := (s.start + s.end) / 2
			solved = solver.advance(s.start, middle, 1) && solver.advance(middle, s.end, 1)
		} else {
			solved = solver.advance(s.start, s.end, 0.5)
		}
		if !solved {
			return nil, errors.New("the Dupire solve met a singular system")
		}
		for _, i := range s.maturing {
			valuations[i] = solver.at(contracts[i])
		}
	}
	return valuations, nil
}

// stencil weighs a node's left neighbour, the node and its right neighbour.
type stencil [3]float64

func (s stencil) apply(u []float64, i int) float64 { return s[0]*u[i-1] + s[1]*u[i] + s[2]*u[i+1] }

// dupireSolver holds the prices u at the strikes x for one maturity.
type dupireSolver struct {
	market
	x, u, next    []float64
	first, second []stencil
	system        lapack64.Tridiagonal
}

// newDupireSolver lays out strikes by a sinh map, with nodes at 0 and at the kink.
func newDupireSolver(m market, resolution int) *dupireSolver {
	spacing := math.Asinh(1/denseWidth) / float64(resolution)
	x := []float64{0}
	for i := 1 - resolution; x[len(x)-1] < farStrike*m.spot; i++ {
		x = append(x, m.spot*(1+denseWidth*math.Sinh(float64(i)*spacing)))
	}
	n := len(x)
	s := &dupireSolver{
		market: m, x: x, u: make([]float64, n), next: make([]float64, n),
		first: make([]stencil, n), second: make([]stencil, n),
		system: lapack64.Tridiagonal{N: n, DL: make([]float64, n-1), D: make([]float64, n), DU: make([]float64, n-1)},
	}
	for i := range x {
		s.u[i] = max(m.spot-x[i], 0)
	}
	for i := 1; i < n-1; i++ {
		a, b := x[i]-x[i-1], x[i+1]-x[i]
		s.first[i] = stencil{-b / (a * (a + b)), (b - a) / (a * b), a / (b * (a + b))}
		s.second[i] = stencil{2 / (a * (a + b)), -2 / (a * b), 2 / (b * (a + b))}
	}
	return s
}

// coefficients returns the factors of u_xx and u_x in Dupire's equation.
func (m market) coefficients(x, t float64) (diffusion, drift float64) {
	sigma := m.volatility(x, t)
	return sigma * sigma * x * x / 2, -m.rate * x
}

// advance takes one step of the θ-scheme, and tells whether its system could be solved.
func (s *dupireSolver) advance(start, end, theta float64) bool {
	dt, last := end-start, len(s.x)-1
	s.system.D[0], s.system.DU[0], s.next[0] = 1, 0, s.spot
	s.system.D[last], s.system.DL[last-1], s.next[last] = 1, 0, 0
	for i := 1; i < last; i++ {
		diffusion, drift := s.coefficients(s.x[i], start+theta*dt)
		var change stencil
		for j := range change {
			change[j] = dt * (diffusion*s.second[i][j] + drift*s.first[i][j])
		}
		s.system.DL[i-1], s.system.D[i], s.system.DU[i] = -theta*change[0], 1-theta*change[1], -theta*change[2]
		s.next[i] = s.u[i] + (1-theta)*change.apply(s.u, i)
	}
	s.u, s.next = s.next, s.u
	return lapack64.Gtsv(blas.NoTrans, s.system, blas64.General{Rows: len(s.u), Cols: 1, Stride: 1, Data: s.u})
}

// at interpolates the price and its differences by a cubic through four inner nodes, and takes u_t from the equation.
func (s *dupireSolver) at(c contract) valuation {
	above, _ := slices.BinarySearch(s.x, c.strike)
	from := min(max(above-2, 1), len(s.x)-5)
	var v valuation
	for i := from; i < from+4; i++ {
		weight := 1.0
		for j := from; j < from+4; j++ {
			if j != i {
				weight *= (c.strike - s.x[j]) / (s.x[i] - s.x[j])
			}
		}
		v.u += weight * s.u[i]
		v.ux += weight * s.first[i].apply(s.u, i)
		v.uxx += weight * s.second[i].apply(s.u, i)
	}
	diffusion, drift := s.coefficients(c.strike, c.maturity)
	v.ut = diffusion*v.uxx + drift*v.ux
	return v
}
