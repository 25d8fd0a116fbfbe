package main

import "strconv"

// entry is a built-in example, and what the gallery says and shows of it.
type entry struct {
	name    string
	seconds int
	charts  []string // their titles in the report
	text    string
}

func (e entry) arguments() []string {
	return []string{"train", e.name, "--seconds", strconv.Itoa(e.seconds)}
}

func entries() (all []entry) {
	for _, g := range groups {
		all = append(all, g.entries...)
	}
	return all
}

const streamlines = "speed of the flow, with streamlines"

var groups = []struct {
	title   string
	entries []entry
}{
	{"Ordinary differential equations", []entry{
		{"logistic", 20, []string{"N", "N_t"},
			"A population grows to its limit. This is the smallest example: one equation, one initial condition and one constraint."},
		{"predator-prey", 20, []string{"hares", "lynxes"},
			"Lotka and Volterra's hares and lynxes, over six cycles."},
		{"kinetics", 20, []string{"A", "B"},
			"Robertson's three reactions are a stiff system, with rates nine orders of magnitude apart. Time is on a logarithmic axis."},
		{"eigenvalue", 20, []string{"psi", "Unknown energy"},
			"The ground state of a quantum oscillator. The energy is an unknown, and the constraint `psi >= 0` rules out the higher states."},
	}},
	{"Heat and waves", []entry{
		{"heat", 20, []string{"u", "u"},
			"A rod cools by the heat equation, under the constraints that its temperature stays concave and only falls."},
		{"heat-nd", 20, []string{"u at t = 0", "u_t at x2 = 0.5"},
			"The heat equation in n space dimensions, here two. `--set n=8` chooses another number."},
		{"advection", 20, []string{"u", "Error of u"},
			"A sine wave is carried nearly five times round a periodic domain."},
		{"burgers", 20, []string{"u", "u"},
			"Under Burgers' equation with little viscosity, a sine wave steepens into a thin front."},
		{"helmholtz", 20, []string{"u", "Error of u"},
			"Helmholtz's equation on a square, with a source that oscillates."},
		{"membrane", 20, []string{"u at t = 0", "u at t = 0.5"},
			"A square drum is let go from rest: the wave equation in two space dimensions."},
	}},
	{"Flows", []entry{
		{"cylinder", 20, []string{"phi", "speed"},
			"Potential flow round a cylinder, which is a hole in the domain with a Neumann condition on its edge."},
		{"cavity", 20, []string{streamlines, "p (mean-adjusted)"},
			"The lid-driven cavity: the steady Navier-Stokes equations at a Reynolds number of 400, in a box whose lid slides."},
		{"kovasznay", 20, []string{streamlines, "Error of u"},
			"Kovasznay's flow behind a grid, an exact solution of the steady Navier-Stokes equations."},
	}},
	{"Solids", []entry{
		{"beam", 20, []string{"w", "moment"},
			"The deflection and the bending moment of a steel cantilever under an even load: a fourth-order equation, in SI units."},
		{"plate", 20, []string{"sxx", "sxy"},
			"A quarter of a steel plate with a round hole, in plane stress. At the top of the hole the stress is three times the pull."},
	}},
	{"Free boundaries and optimisation", []entry{
		{"obstacle", 20, []string{"u", "u_xx"},
			"A string is pulled tight over a hill. It is curved only where it touches, and one complementarity equation finds where that is."},
		{"american-put", 20, []string{"V", "V_S"},
			"The price of an American put and its delta, by the spot S and the time to expiry t. The delta is −1 where it pays to exercise early."},
		{"torsion", 20, []string{"u", "yield is active"},
			"A round shaft is twisted past yield. Its stress function minimises an energy under a bound on its gradient, which is active where the shaft is plastic."},
		{"control", 20, []string{"x", "push"},
			"Optimal control: turn a cart round in one second with the least effort, without passing a wall at x = 0.1."},
	}},
	{"Inverse problems", []entry{
		{"source", 20, []string{"q", "u"},
			"An unknown heat source q(x) is found from the temperature at the final time."},
		{"friction", 20, []string{"swings.x", "Law F"},
			"A law of friction F(v) is learnt from noisy, simulated readings of a spring's swings. Its band widens at speeds that the spring never reached."},
		{"volatility", 20, []string{"u", "prices.u against the observed values"},
			"Call prices u, by strike x and maturity t, are fitted to noisy, simulated quotes under Dupire's equation and the no-arbitrage inequalities."},
		{"wake", 120, []string{"speed of the flow, with streamlines at t = 10", "p (mean-adjusted) at t = 10"},
			"Two coefficients of the Navier-Stokes equations and the pressure are found from velocities behind a cylinder. " +
				"The first run [simulates those](wake-simulation.md), and [the figures](figures.md) have a longer run."},
	}},
}
