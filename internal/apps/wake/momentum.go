package wake

// Convection and diffusion by central differences in flux form. Velocities are averaged with equal weights and
// mass fluxes by area, so convection conserves kinetic energy on a stretched grid: all the damping is viscous.

// rateOfU writes -∇·(uV) + ν∇²u into rate.
func (s *solver) rateOfU(rate field) {
	x, y, viscosity := s.x, s.y, s.viscosity
	for i := 1; i < x.n; i++ {
		west, u, east := s.u.column(i-1), s.u.column(i), s.u.column(i+1)
		vWest, vEast, out := s.v.column(i), s.v.column(i+1), rate.column(i)
		shareWest, shareEast := x.width[i]*x.perGap[i]/2, x.width[i+1]*x.perGap[i]/2
		perWest, perEast, perGap := x.perWidth[i], x.perWidth[i+1], x.perGap[i]
		fluxNorth := func(j int) float64 {
			return (shareWest*vWest[j]+shareEast*vEast[j])*(u[j]+u[j+1])/2 - viscosity*(u[j+1]-u[j])*y.perGap[j]
		}
		south := fluxNorth(0)
		for j := 1; j <= y.n; j++ {
			uWest, uEast := (west[j]+u[j])/2, (u[j]+east[j])/2
			fluxWest := uWest*uWest - viscosity*(u[j]-west[j])*perWest
			fluxEast := uEast*uEast - viscosity*(east[j]-u[j])*perEast
			north := fluxNorth(j)
			out[j] = (fluxWest-fluxEast)*perGap + (south-north)*y.perWidth[j]
			south = north
		}
	}

	// The free stream carries vortices out through the outlet.
	before, last, out := s.u.column(x.n-1), s.u.column(x.n), rate.column(x.n)
	for j := 1; j <= y.n; j++ {
		out[j] = (before[j] - last[j]) * x.perWidth[x.n]
	}
}

// rateOfV writes -∇·(vV) + ν∇²v into rate.
func (s *solver) rateOfV(rate field) {
	x, y, viscosity := s.x, s.y, s.viscosity
	for i := 1; i <= x.n; i++ {
		west, v, east := s.v.column(i-1), s.v.column(i), s.v.column(i+1)
		uWest, uEast, out := s.u.column(i-1), s.u.column(i), rate.column(i)
		perWest, perEast, perWidth := x.perGap[i-1], x.perGap[i], x.perWidth[i]
		fluxNorth := func(j int) float64 {
			mean := (v[j] + v[j+1]) / 2
			return mean*mean - viscosity*(v[j+1]-v[j])*y.perWidth[j+1]
		}
		south := fluxNorth(0)
		for j := 1; j < y.n; j++ {
			shareSouth, shareNorth := y.width[j]*y.perGap[j]/2, y.width[j+1]*y.perGap[j]/2
			fluxWest := (shareSouth*uWest[j]+shareNorth*uWest[j+1])*(west[j]+v[j])/2 - viscosity*(v[j]-west[j])*perWest
			fluxEast := (shareSouth*uEast[j]+shareNorth*uEast[j+1])*(v[j]+east[j])/2 - viscosity*(east[j]-v[j])*perEast
			north := fluxNorth(j)
			out[j] = (fluxWest-fluxEast)*perWidth + (south-north)*y.perGap[j]
			south = north
		}
	}
}
