package wake

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// solver advances the incompressible Navier-Stokes equations by incremental projection on a staggered grid.
type solver struct {
	x, y      *axis
	viscosity float64
	u, v, p   field
	// startPressure belongs to the velocity at the start of the latest step, whereas p lags its end a little.
	startPressure field

	uWall, vWall   wall
	poisson        *poisson
	uRates, vRates [2]field // of this stage and the one before
	potential      field
}

// newSolver returns a uniform stream that has not yet met the cylinder.
func newSolver(resolution int, viscosity float64) (*solver, error) {
	x, y := wakeGrid(resolution)
	poisson, err := newPoisson(x, y)
	if err != nil {
		return nil, err
	}
	likeU := func() field { return newField(x.face, y.centre) }
	likeV := func() field { return newField(x.centre, y.face) }
	likeP := func() field { return newField(x.centre, y.centre) }
	s := &solver{
		x: x, y: y, viscosity: viscosity, poisson: poisson,
		u: likeU(), v: likeV(), p: likeP(), startPressure: likeP(), potential: likeP(),
		uRates: [2]field{likeU(), likeU()}, vRates: [2]field{likeV(), likeV()},
	}
	floats.AddConst(1, s.u.data)
	s.uWall = newWall(s.u, x.gap, y.width, viscosity)
	s.vWall = newWall(s.v, x.width, y.gap, viscosity)
	return s, nil
}

// kick starts the flow with a gust across the near wake, since a symmetric start takes very long to shed.
func (s *solver) kick() {
	s.v.fillInterior(func(x, y float64) float64 { return 0.5 * math.Exp(-(x-1.5)*(x-1.5)-y*y) })
	// Alternating the two conditions nears the flow that meets both, which spares the first step a pressure spike.
	for range 20 {
		s.uWall.hold(s.u, 1)
		s.vWall.hold(s.v, 1)
		s.project()
	}
}

// adopt continues the flow of a solver on another grid.
func (s *solver) adopt(other *solver) {
	s.u.fillInterior(other.u.at)
	s.v.fillInterior(other.v.at)
	s.p.fillInterior(other.p.at)
	copy(s.u.column(s.x.n), s.u.column(s.x.n-1))
	s.project()
}

// stableStep returns the longest safe time step. The Runge-Kutta scheme is stable to 2.51 along the real axis,
// where diffusion lies, and to 1.73 along the imaginary one, where convection does.
func (s *solver) stableStep() float64 {
	const topSpeed = 2.2 // above |u| + |v| anywhere
	h := min(floats.Min(s.x.width[1:s.x.n+1]), floats.Min(s.y.width[1:s.y.n+1]))
	return min(2.3*h*h/(8*s.viscosity), 1.7*h/topSpeed)
}

// stages are the weights of a three-stage, third-order Runge-Kutta scheme that keeps only two rates.
var stages = [3]struct{ now, before float64 }{{8.0 / 15, 0}, {5.0 / 12, -17.0 / 60}, {3.0 / 4, -5.0 / 12}}

// step advances the flow by dt and returns the drag and lift coefficients, averaged over that time.
func (s *solver) step(dt float64) (drag, lift float64) {
	for k, stage := range stages {
		now, before := k%2, 1-k%2
		s.rateOfU(s.uRates[now])
		s.rateOfV(s.vRates[now])
		floats.AddScaled(s.u.data, dt*stage.now, s.uRates[now].data)
		floats.AddScaled(s.v.data, dt*stage.now, s.vRates[now].data)
		floats.AddScaled(s.u.data, dt*stage.before, s.uRates[before].data)
		floats.AddScaled(s.v.data, dt*stage.before, s.vRates[before].data)

		span := dt * (stage.now + stage.before)
		s.subtractGradient(span, s.p)
		drag += s.uWall.hold(s.u, span)
		lift += s.vWall.hold(s.v, span)
		s.project()
		floats.AddScaled(s.p.data, 1/span, s.potential.data)
		if k == 0 {
			copy(s.startPressure.data, s.p.data)
		}
	}
	const dynamicPressure = 0.5
	return drag / dt / dynamicPressure, lift / dt / dynamicPressure
}

// project makes the velocity free of divergence by taking away the gradient of s.potential.
func (s *solver) project() {
	// The pressure equation has a solution only if as much flows out as in.
	heights, out := s.y.width[1:s.y.n+1], s.u.column(s.x.n)[1:s.y.n+1]
	floats.AddConst(1-floats.Dot(out, heights)/floats.Sum(heights), out)

	s.divergence(s.potential)
	s.poisson.solve(s.potential)
	s.subtractGradient(1, s.potential)
	copy(s.v.column(s.x.n+1), s.v.column(s.x.n))
}

func (s *solver) divergence(into field) {
	for i := 1; i <= s.x.n; i++ {
		west, east, v, out := s.u.column(i-1), s.u.column(i), s.v.column(i), into.column(i)
		perWidth, perHeight := s.x.perWidth[i], s.y.perWidth
		for j := 1; j < len(v); j++ {
			out[j] = (east[j]-west[j])*perWidth + (v[j]-v[j-1])*perHeight[j]
		}
	}
}

func (s *solver) subtractGradient(scale float64, f field) {
	for i := 1; i < s.x.n; i++ {
		u, west, east, perGap := s.u.column(i), f.column(i), f.column(i+1), scale*s.x.perGap[i]
		for j := 1; j < len(u)-1; j++ {
			u[j] -= (east[j] - west[j]) * perGap
		}
	}
	for i := 1; i <= s.x.n; i++ {
		v, column, perGap := s.v.column(i), f.column(i), s.y.perGap
		for j := 1; j < len(v)-1; j++ {
			v[j] -= scale * (column[j+1] - column[j]) * perGap[j]
		}
	}
}
